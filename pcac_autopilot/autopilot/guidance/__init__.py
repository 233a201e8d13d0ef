"""The outer loops, the flight envelope and routes."""
