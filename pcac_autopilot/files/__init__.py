"""The files that people type, and those that the package ships."""
