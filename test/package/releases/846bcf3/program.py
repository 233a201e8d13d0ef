"""A user's program, written against 846bcf3 and run there. Never change it."""

from pathlib import Path

from pcac_autopilot import (
    AircraftState,
    Autopilot,
    Command,
    Controls,
    Pcac,
    PcacConfig,
    read_flight,
)

here = Path(__file__).parent

options = {"incremental": True, "noise_filter": [0.5], "blocks": 4, "y_max": 3, "psi_max": 1e6}
probe = {"size": 0.2, "steps": 20}
loop = Pcac(PcacConfig(outputs=1, inputs=1, order=2, horizon=15, probe=probe, u_max=5, **options))
y = u = 0.0
for _ in range(200):
    (request,) = loop.step([y], [u], [1.0])
    y, u = 0.9 * y + 0.5 * u + 0.1, request
assert abs(y - 1) < 0.05 and loop.system(0.05).dt == 0.05

known = {"signs": {"elevator": -1, "aileron": 1}, "slew_rate": 1.5, "bandwidths": {"roll": 0.8}}
autopilot = Autopilot(Controls(throttle=0.6), here / "model.yaml", probe_size=0.1, **known)
controls = Controls(throttle=0.6)
for step in range(20):
    level = {"pitch": 0.0001 * step, "bank": 0.0, "heading": 0.0}
    rates = {"pitch_rate": 0.002, "roll_rate": 0.0, "yaw_rate": 0.0}
    state = AircraftState(0.05 * step, altitude=1500.0, airspeed=50.0, **level, **rates)
    command = Command(altitude=1500.0, heading=0.0, airspeed=50.0)
    controls = autopilot.step(state, command, applied=controls)
    assert abs(controls.elevator) <= 1 and 0 <= controls.throttle <= 1
assert all(event.kind and event.source and event.text for event in autopilot.take_events())
assert autopilot.phases["pitch"] == "tracking"

flight = read_flight(here / "bag")
assert len(flight["altitude"]) == len(flight.loops["pitch"].theta) == 11
print("done")
