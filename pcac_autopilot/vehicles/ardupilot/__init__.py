"""An ArduPlane vehicle, flown from a companion computer over MAVLink."""
