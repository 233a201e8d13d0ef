# A 2 kg trainer of 1.8 m span that cruises at 15 m/s. generate.py turns this into the models of
# both Gazebos. SI units; x forward, y left, z up, from the centre of mass.
#
# With centred surfaces it trims at 15 m/s with the fuselage level, which is how it stands on its
# skids. So the throttle alone takes it off, and it climbs until the autopilot takes over.
version: 1
name: pcac_trainer
mass: 2.0
inertia: [0.12, 0.12, 0.22]
fuselage: {size: [1.1, 0.1, 0.1], at: [-0.2, 0, 0]}
skids: [[0.25, 0.3, -0.15], [0.25, -0.3, -0.15], [-0.6, 0, -0.15]]
propeller: {at: [0.36, 0, 0], diameter: 0.28, max_thrust: 8.0}

physics_step: 0.005
sensor_rate: 40  # Hz, of the odometry and the IMU
servo: {travel: 0.35, rate: 6.0}  # rad, rad/s

# Each surface is a stock LiftDrag. Every moment comes from where a surface sits, since the two
# Gazebos differ in `cma`. `roll` tilts a surface about x: dihedral, or upright for the fin.
surfaces:
  left_aileron:
    {at: [0, 0.45, 0.05], span: 0.9, area: 0.22, roll: 0.13, a0: 0.069, cla: 4.8, cda: 0.25, flap: 0.9}
  right_aileron:
    {at: [0, -0.45, 0.05], span: 0.9, area: 0.22, roll: -0.13, a0: 0.069, cla: 4.8, cda: 0.25, flap: 0.9}
  elevator:
    {at: [-0.7, 0, 0], span: 0.5, area: 0.07, roll: 0, a0: 0, cla: 3.5, cda: 0.2, flap: 2.0}
  rudder:
    {at: [-0.7, 0, 0.1], span: 0.25, area: 0.035, roll: 1.5707963, a0: 0, cla: 3.0, cda: 0.2, flap: 1.5}
stall: {alpha_stall: 0.3, cla_stall: -2.0, cda_stall: 1.5}
drag_area: 0.013  # m2, drag coefficient times area at zero lift
