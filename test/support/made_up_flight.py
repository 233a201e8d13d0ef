"""A flight whose every number is known, for tests of bags and of what is read from them."""

import math
from dataclasses import replace

import numpy as np

from pcac_autopilot.bags.writing.writer import BagWriter
from pcac_autopilot.events import Event
from pcac_autopilot.frames import to_odometry
from pcac_autopilot.records import Applied, LoopStatus, Request, Targets
from pcac_autopilot.scenario.loading import scenario_from_text, scenario_text
from pcac_autopilot.signals import AircraftState, Controls

DT = 0.1
SCENARIO = """
name: made up
duration: 30
sample_time: 0.1
plant: {type: jsbsim}
loops:
  long: {outputs: altitude, inputs: elevator, tracked: altitude, order: 1, horizon: 2}
  lat: {outputs: heading, inputs: aileron, tracked: heading, order: 1, horizon: 2}
"""
LOWER = Controls(-1.0, -1.0, 0.0, 0.5)
UPPER = Controls(1.0, 1.0, 0.0, 0.5)


def scenario(**changes):
    return scenario_from_text(SCENARIO).model_copy(update=changes)


def records(step):
    """True altitude is 2 m above its command, and measured 1 m above that."""
    truth = AircraftState(
        time=step * DT,
        altitude=102.0,
        airspeed=20.0,
        pitch=0.0,
        bank=0.0,
        heading=math.radians(-179.0),
        north=-2.0 * step,
        east=0.0,
    )
    elevator = step / 1000
    controls = Controls(elevator, 0.0, 0.0, 0.5)
    found = {
        "truth": truth,
        "state": replace(truth, altitude=103.0),
        "applied": Applied(controls, replace(controls, elevator=2 * elevator), LOWER, UPPER),
        "command": Targets(("altitude", "heading"), np.tile([100.0, math.radians(178.0)], 3)),
        "/clock": step * DT,
        "odom": to_odometry(truth),
        "/tf": to_odometry(truth),
    }
    for loop, output, control in (("long", "altitude", "elevator"), ("lat", "heading", "aileron")):
        found[f"loops/{loop}/request"] = Request((control,), (2 * (elevator + 0.001),))
        found[f"loops/{loop}/status"] = LoopStatus(
            phase="learning" if step < 25 else "tracking",
            outputs=(output,),
            inputs=(control,),
            order=1,
            sample_time=DT,
            theta=np.array([-0.5, 2.0]),
            identification_error=np.array([1.0 if step < 25 else 0.001]),
            forgetting_factor=1.0,
            solver_status="solved",
            solver_failures=0,
            step_time=1e-4,
        )
    return found


def fly(sink, plan, steps, edit=lambda step, found: None, ending="completed"):
    """`edit` may change, add or drop the records of a step."""
    sink("scenario", 0, scenario_text(plan))
    sink("handover", 0, Controls(throttle=0.5))
    for step in range(steps):
        found = records(step)
        edit(step, found)
        for topic, record in found.items():
            sink(topic, step, record)
    if ending:
        sink("events", steps - 1, Event(ending, "plant", "as planned"))


def write_bag(folder, steps=301, namespace="", plan=None, **options):
    plan = plan or scenario()
    with BagWriter(folder, plan, namespace=namespace) as bag:
        fly(bag.write, plan, steps, **options)
    return folder
