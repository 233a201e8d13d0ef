"""A user's program, written against 4b58fbc and run there. Never change it."""

import sys
from pathlib import Path

from pcac_autopilot import (
    AircraftState,
    Autopilot,
    Command,
    Controls,
    Forgetting,
    InputError,
    Pcac,
    PcacConfig,
    read_flight,
)

here, scratch = Path(__file__).parent, Path(sys.argv[1])

forgetting = Forgetting(eta=0.1, tau_n=10, tau_d=50, alpha=0.01)
loop = Pcac(PcacConfig(outputs=1, inputs=1, order=2, horizon=10, u_max=5, forgetting=forgetting))
y = u = 0.0
for _ in range(150):
    (request,) = loop.step([y], [u], [1.0])
    y, u = 0.9 * y + 0.5 * u, request
assert abs(y - 1) < 0.05 and loop.solver_status == "solved" and len(loop.theta) == 4
assert PcacConfig(outputs=1, inputs=1, order=2, horizon=2000).horizon == 2000

autopilot = Autopilot(Controls(throttle=0.6), here / "model.yaml", max_bank_deg=25)
for step in range(8):
    autopilot.save_model(scratch / "model.yaml")
    autopilot = autopilot if step else Autopilot(Controls(throttle=0.6), scratch / "model.yaml")
    level = {"pitch": 0.001 * step, "bank": 0.0, "heading": 0.0}
    rates = {"pitch_rate": 0.02, "roll_rate": 0.0, "yaw_rate": 0.0}
    state = AircraftState(0.05 * step, altitude=1500.0, airspeed=50.0, **level, **rates)
    controls = autopilot.step(state, Command(altitude=1500.0, heading=0.0, airspeed=50.0))
    assert abs(controls.elevator) <= 1 and 0 <= controls.throttle <= 1
assert autopilot.phases.keys() == autopilot.status().keys() == {"pitch", "roll", "yaw", "speed"}

flight = read_flight(here / "bag")
assert len(flight["altitude"]) == len(flight.time) == 11

try:
    Autopilot(Controls(throttle=2.0))
except InputError:
    print("done")
