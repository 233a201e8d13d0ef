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

# JSBSim also ships these, and no level trim is found for them: they have no engine, are not
# aeroplanes, or need cockpit procedures. They are neither listed nor searched.
untrimmed:
  [ah1s, B17, ball, ballx, blank, C130, f22, F450, fokker50, J246, L410, minisgs, mk82, p51d,
   paraglider, Pterosaur, SGS, sgs126, sgs233, Shuttle, Submarine_Scout, weather-balloon,
   wrightFlyer1903, X15, x24b, ZLT-NT]
