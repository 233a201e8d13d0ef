"""Learns a saved model from the log of a flight: one of our bags, or ArduPilot's own."""
