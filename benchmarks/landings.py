"""Lands random airframes, and flies them at a fence, with real sensing in light turbulence.

Usage: python benchmarks/landings.py [ROW ...] [--flights N] [--first-seed S] [--pid]
                                     [--turbulence W]

The runway lies anywhere within 20 s of flight, and points any way. A crosswind of up to 15% of the
airspeed blows across it, and the barometer is up to 4 m out. One airframe in five is tailless.
"""

import argparse
import cmath
import math
import multiprocessing
from contextlib import closing
from functools import cache
from statistics import median
from typing import Any

import numpy as np

from pcac_autopilot.autopilot.navigation.airspace import Airspace
from pcac_autopilot.plants.catalog import cruise_speed
from pcac_autopilot.scenario.blocks import build_plant
from pcac_autopilot.scenario.config import Scenario
from pcac_autopilot.signals import GRAVITY
from pcac_autopilot.sim.campaign.grading import Score, fly_and_score
from pcac_autopilot.sim.campaign.marks import Marks
from pcac_autopilot.sim.campaign.plan import Case, Plan, _design
from pcac_autopilot.sim.campaign.signs import draw_reversals, with_signs
from pcac_autopilot.sim.direct import DirectFlight

ROWS = ("cold", "damaged", "mission", "no_rangefinder", "c172p", "737", "fence")
CROSSWIND, FENCE_WIND = 0.15, 0.3  # of the airspeed
LIGHT = 7.62  # m/s of wind at 20 ft, which is light turbulence by MIL-F-8785C
FAULT_TIME = 20.0  # s
LONGEST = 3000.0  # s
FENCE_TURNS = 6.0  # radii of a turn at 30 deg of bank, in the fence's radius


@cache
def _common() -> dict[str, Any]:
    """The noise and the servos of every campaign on random airframes."""
    flight = Plan("random_airframes", True).scenario(Case("random", "turbulence", 1, "pcac"))
    data = flight.model_dump(mode="json", exclude_none=True)
    data["plant"]["noise"] |= {"position": 0.5, "ground_speed": 0.1}
    data["plant"] |= {"faults": [], "wind": {}}
    return data | {"commands": {}, "duration": LONGEST}


def _airframe(row: str, seed: int) -> dict[str, Any]:
    if row in ("c172p", "737"):
        return {"aircraft": row}
    if row == "damaged" and seed % 2:  # heavier ones may have too little aileron for it
        loss = {"type": "wing_loss", "share": [0.1, 0.2], "time": FAULT_TIME}
        return {"airframe": {"mass": [1, 2000]}, "faults": [loss]}
    surface = "elevator" if seed % 4 else "aileron"
    faults = [{"type": "reversed", "surface": surface, "time": FAULT_TIME}] * (row == "damaged")
    return {"airframe": {"tailless": {}} if seed % 5 == 0 else {}, "faults": faults}


def _point(place: complex, **more: float) -> dict[str, float]:
    return {"north": place.real, "east": place.imag, **more}


def scenario(row: str, seed: int, pid: bool = False, turbulence: float = LIGHT) -> Scenario:
    luck = np.random.default_rng([seed, 3])
    plant = _common()["plant"] | _airframe(row, seed) | {"altitude": 100.0}
    data = _common() | {"seed": seed, "plant": plant} | ({"pid": {}} if pid else {})
    speed = cruise_speed(row, 100.0) or _design(Scenario.model_validate(data)).cruise_speed
    radius = speed**2 / (GRAVITY * math.tan(math.radians(30)))
    plant["altitude"] = round(max(70.0, 2 * speed))
    runway = luck.uniform(0, 360) * (row != "mission")
    wind = speed * luck.uniform(-1, 1) * (FENCE_WIND if row == "fence" else CROSSWIND)
    plant["wind"] = plant["wind"] | {
        "speed": abs(wind),
        "from_deg": (runway + math.copysign(90, wind)) % 360,
    }
    plant["wind"]["turbulence"] = {"wind_at_20ft": turbulence}
    plant["sensors"] = {"bias": {"altitude": luck.uniform(-4, 4)}}
    aim = cmath.rect(luck.uniform(0, 20) * speed, luck.uniform(0, math.tau))
    data["route"] = {"landing": _point(aim, heading_deg=runway)}
    if row == "no_rangefinder":  # the bias is then all of the barometer's error
        plant["sensors"] = {"bias": {"altitude": luck.uniform(-1, 1)}, "drift": {"altitude": 0}}
        plant["rangefinder"] = False
        with closing(build_plant(Scenario.model_validate(data))) as built:  # as it reads at rest
            data["route"]["landing"]["altitude"] = built.truth.altitude - built.truth.height
    if row == "mission":
        plant["on_ground"], leg = True, 25 * speed + 2 * radius
        corners = (2 * leg, 2 * leg + leg * 1j, -leg + leg * 1j)
        data["route"] = {
            "waypoints": [_point(corner, altitude=plant["altitude"]) for corner in corners],
            "landing": _point(complex(5 * speed), heading_deg=0),
        }
    if row == "fence":
        size = FENCE_TURNS * radius + 10 * speed
        square = [_point(size * 1j ** (corner + 0.5) * 1.2) for corner in range(4)]
        data["fence"] = {"polygon": square} if seed % 2 else {"radius": size}
        data["commands"] = {"heading_deg": {"step": luck.uniform(-90, 90), "start": 10}}
        data |= {"route": None, "duration": round(size / speed + 5 * math.pi * radius / speed + 30)}
    told = {"autopilot": {"signs": {"elevator": -1, "aileron": 1}}} if row == "mission" else {}
    flight = Scenario.model_validate(data | told)
    # The take-off and the roll-out need the signs, which a PID does not learn.
    keys = with_signs(flight, draw_reversals(flight, "random"), row == "mission" or pid)
    return Scenario.model_validate(keys)


def land(job: tuple[str, int, bool, float]) -> Score:
    return fly_and_score(scenario(*job), Marks())


def fly_at_fence(job: tuple[str, int, bool, float]) -> tuple[float, float]:
    """The farthest that it gets outside, and the most that it may, in m. Infinite if it is lost."""
    flight, places = scenario(*job), []

    def keep(topic: str, step: int, record: Any) -> None:
        if topic == "truth":
            places.append(complex(record.north, record.east))

    with closing(DirectFlight(flight, keep, internals=False)) as flying:
        while not (ending := flying.step(len(places))):
            pass
    airspace = Airspace(flight.fence, None)
    outside = -airspace.clearance(places).min() if ending.kind == "completed" else math.inf
    return outside, max(10.0, 0.02 * airspace.clearance([0j]).item())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of: {', '.join(ROWS)}")
    parser.add_argument("--flights", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=3001)
    parser.add_argument("--pid", action="store_true", help="fly the fixed PID, told the signs")
    parser.add_argument("--turbulence", type=float, default=LIGHT, help="m/s of wind at 20 ft")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.flights)
    for row in options.rows or ROWS:
        DirectFlight(scenario(row, seeds[0]), lambda *_: None).close()  # compiles once
        jobs = [(row, seed, options.pid, options.turbulence) for seed in seeds]
        with multiprocessing.Pool() as pool:
            if row == "fence":
                found = dict(zip(seeds, pool.map(fly_at_fence, jobs, 1), strict=True))
                failed = {seed: f"{far:.0f} m" for seed, (far, most) in found.items() if far > most}
                farthest = max(far for far, _ in found.values())
                more = f"; at worst {farthest:.1f} m outside"
            else:
                scores = dict(zip(seeds, pool.map(land, jobs, 1), strict=True))
                failed = {seed: score.cause for seed, score in scores.items() if not score.passed}
                sinks = [one.touchdown["sink_rate"] for one in scores.values() if one.touchdown]
                lost = sum(score.outcome == "lost" for score in scores.values())
                more = f"; {lost} lost; median sink {median(sinks or [math.nan]):.2f} m/s"
        print(f"{row}: {len(seeds) - len(failed)} of {len(seeds)} good{more}", flush=True)
        for seed, cause in failed.items():
            print(f"  seed {seed}: {cause}")


if __name__ == "__main__":
    main()
