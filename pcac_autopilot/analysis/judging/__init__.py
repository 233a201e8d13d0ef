"""Judges a flight by what the aircraft did, whatever flew it."""
