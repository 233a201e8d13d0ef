"""Simulated aircraft, with their sensors, actuators, weather and faults."""
