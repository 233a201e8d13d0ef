# The true airspeed, in m/s, at which an aircraft flies at 5000 ft when its scenario gives none.
# Each trims there with throttle to spare. Other aircraft get a speed by search.
version: 1
altitude: 1524
airspeed:
  c172p: 50
  c182: 55
  J3Cub: 30
  DHC6: 62
  t6texan2: 100
  T38: 170
  A4: 160
  f16: 180
  "737": 140
  A320: 140
  B747: 150
  global5000: 140
  uav_small: 17
  uav_large: 25
