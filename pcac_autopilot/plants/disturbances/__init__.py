"""What lies between an ideal airframe and a real one: servos, noise, turbulence and faults."""
