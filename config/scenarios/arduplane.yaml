version: 1
description: An ArduPlane vehicle, or its SITL. Watches until it is engaged, then holds its course.

plant:
  type: mavlink
  connection: tcp:127.0.0.1:5762  # SITL's SERIAL1; on a companion computer, /dev/ttyAMA0

autopilot: {}
