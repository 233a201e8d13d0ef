"""Scenario files, and the blocks and topics that each one asks for."""
