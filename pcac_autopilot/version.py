"""Raise it, and the one in package.xml, with the first change after each release."""

__version__ = "0.2.0"
