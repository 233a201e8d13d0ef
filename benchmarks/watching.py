"""Counts false events, and times the naming of faults, on random airframes with real sensing.

Usage: python benchmarks/watching.py quiet|faults|engage [--flights N] [--first-seed S]

Each flight is in turbulence, with turns of up to 120 deg at the bank limit, and climbs.
- quiet: nothing fails in 10 minutes, but flaps and gear move and the aircraft climbs for 4 minutes.
  The autopilot flies half of the flights, and watches the fixed PID fly the others.
- faults: it watches the PID, and something fails after 75 to 90 s.
- engage: it watches the PID for 60 s, and is then given the controls.
"""

import argparse
import math
import multiprocessing
from collections.abc import Iterator
from contextlib import closing
from dataclasses import astuple
from functools import cache
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np

from pcac_autopilot import Autopilot, Command, Controls
from pcac_autopilot.events import ALARMS, Event
from pcac_autopilot.scenario import blocks
from pcac_autopilot.scenario.config import Scenario
from pcac_autopilot.scenario.referee import Referee
from pcac_autopilot.signals import CONTROLS
from pcac_autopilot.sim.campaign.plan import Case, Plan, _design
from pcac_autopilot.sim.control_blocks import ControlBlocks

QUIET_TIME, WATCHED_TIME, AFTERWARDS = 600.0, 60.0, 20.0  # s
LONG_CLIMB = (300.0, 540.0)  # s
USED = 0.05  # stick, by which a surface has moved since its fault when it is first used
ASKED = 0.7  # of its usual value, at which a throttle is in use
#: The fault, its control, and the words that name it.
FAULTS = {
    "elevator reversed": ({"type": "reversed"}, "elevator", "elevator is reversed"),
    "aileron reversed": ({"type": "reversed"}, "aileron", "aileron is reversed"),
    "elevator stuck": ({"type": "jammed"}, "elevator", "elevator is stuck"),
    "aileron stuck": ({"type": "jammed"}, "aileron", "aileron is stuck"),
    "elevator at 30%": ({"type": "weakened", "effectiveness": 0.3}, "elevator", "elevator is weak"),
    "engine dead": ({"type": "engine_failure"}, "throttle", "engine is dead"),
}


class Flown(NamedTuple):
    seconds: float
    completed: bool
    events: list[tuple[float, Event]]
    controls: list[tuple[float, ...]]  # by step


@cache
def _plan() -> Plan:
    return Plan("random_airframes", real_sensing=True)


def scenario(seed: int, duration: float, faults: list[dict[str, Any]]) -> Scenario:
    base = _plan().scenario(Case("random", "turbulence", seed, "fixed_pid"))
    data, luck = base.model_dump(mode="json", exclude_none=True), np.random.default_rng(seed)
    rate = 0.05 * min(_design(base).cruise_speed, 60.0)  # m/s

    def times(start: float, least: float, most: float) -> Iterator[tuple[float, float]]:
        while start + least < duration:
            yield start, float(luck.choice([-1, 1]))
            start += luck.uniform(least, most)

    turns = [{"step": way * luck.uniform(20, 120), "start": at} for at, way in times(5, 20, 40)]
    climbs = [
        {"ramp": way * luck.uniform(4, 12) * rate, "start": at, "end": at + 12}
        for at, way in times(12, 25, 45)
        if at + 12 < LONG_CLIMB[0]
    ]
    start, end = LONG_CLIMB
    climbs += [{"ramp": (end - start) * rate, "start": start, "end": end}] * (duration > end)
    data |= {"duration": duration, "commands": {"heading_deg": turns, "altitude": climbs}}
    data["plant"]["faults"] += faults
    return Scenario.model_validate(data)


def fly(flight: Scenario, engage_at: float) -> Flown:
    """The PID flies until `engage_at`. Whoever flies, a move is applied one step later."""
    with closing(blocks.build_plant(flight)) as plant:
        pid, referee = ControlBlocks(flight, False), Referee(flight)
        saturation = blocks.build_saturation(flight, plant.handover)
        autopilot, applied = Autopilot(plant.handover), plant.handover
        events: list[tuple[float, Event]] = []
        controls: list[tuple[float, ...]] = []
        while True:
            step, state = len(controls), plant.measured
            records = {"truth": plant.truth, "state": state, "applied": saturation.applied}
            requests, targets = pid.step(step, records), records["command"]
            command = Command(**dict(zip(targets.names, targets.values.tolist(), strict=False)))
            watching = state.time < engage_at
            own = autopilot.step(state, command, applied if watching else None)
            events += [(state.time, event) for event in autopilot.take_events()]
            if ending := referee.ending(step, plant.truth, targets):
                return Flown(state.time, ending.kind == "completed", events, controls)
            applied = saturation.applied.controls if watching else own
            controls.append(astuple(applied))
            plant.advance(applied)
            saturation.step(requests)


def quiet_flight(seed: int) -> Flown:
    luck = np.random.default_rng([seed, 1])
    moves = [
        {
            "type": "flaps",
            "time": start + luck.uniform(0, 30),
            "duration": luck.uniform(30, 50),
            "lift_rise": lift * luck.uniform(0.2, 0.6),
            "drag_rise": luck.uniform(0.2, 0.7),
            "trim_change": luck.uniform(-0.1, 0.1),
            "travel_time": luck.uniform(2, 6),
        }
        for start, lift in ((60, 1), (180, seed % 4 // 2))
    ]
    return fly(scenario(seed, QUIET_TIME, moves), math.inf if seed % 2 else 0.0)


def faulty_flight(job: tuple[str, int]) -> tuple[float, float, bool]:
    """s from the control's first use until anything is said, and until the fault is named.

    Also whether a wrong name was given.
    """
    (keys, control, words), seed = FAULTS[job[0]], job[1]
    onset = round(np.random.default_rng([seed, 2]).uniform(75, 90), 1)
    fault = {**keys, "time": onset} | ({} if control == "throttle" else {"surface": control})
    flight = scenario(seed, round(onset + AFTERWARDS), [fault])
    flown, first = fly(flight, math.inf), round(onset / flight.sample_time)
    if len(flown.controls) <= first:
        return math.inf, math.inf, False
    before, after = np.split(np.array(flown.controls)[:, CONTROLS.index(control)], [first])
    used = after > ASKED * before.mean() if control == "throttle" else abs(after - after[0]) > USED
    start = onset + flight.sample_time * int(used.argmax())
    said = [(at - start, one.text) for at, one in flown.events if at > onset and one.kind in ALARMS]
    named = [at for at, text in said if words in text]
    wrong = any(words not in text and "something" not in text for _, text in said)
    return min((at for at, _ in said), default=math.inf), min(named, default=math.inf), wrong


def engaged_flight(seed: int) -> Flown:
    return fly(scenario(seed, WATCHED_TIME + 2 * AFTERWARDS, []), WATCHED_TIME)


def show_alarms(name: str, flights: dict[int, Flown]) -> None:
    alarms = [(s, at, e) for s, one in flights.items() for at, e in one.events if e.kind in ALARMS]
    hours = sum(one.seconds for one in flights.values()) / 3600
    lost = [seed for seed, one in flights.items() if not one.completed]
    print(f"{name}: {hours:.1f} h, {len(alarms)} events, lost {lost}")
    for seed, at, event in alarms:
        print(f"  seed {seed} at {at:.0f} s: {event.kind}: {event.text}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("quiet", "faults", "engage"))
    parser.add_argument("--flights", type=int, help="default: 120 for quiet, else 50")
    parser.add_argument("--first-seed", type=int, default=3001)
    options = parser.parse_args()
    count = options.flights or (120 if options.what == "quiet" else 50)
    seeds = range(options.first_seed, options.first_seed + count)
    Autopilot(Controls())  # compiles once, for every worker
    with multiprocessing.Pool() as pool:
        if options.what == "quiet":
            flights = dict(zip(seeds, pool.map(quiet_flight, seeds, 1), strict=True))
            for name, odd in (("watching", 1), ("flying", 0)):
                show_alarms(name, {seed: one for seed, one in flights.items() if seed % 2 == odd})
        elif options.what == "engage":
            flights = dict(zip(seeds, pool.map(engaged_flight, seeds, 1), strict=True))
            times = [at for one in flights.values() for at, e in one.events if e.kind == "learned"]
            print(f"learned in {len(times)} of {count}, after {median(times):.0f} s as a rule")
            show_alarms("engaged", flights)
        else:
            print("| Fault | Named in 1 s | 2 s | 5 s | At all | Said in 5 s | Misnamed |")
            for name in FAULTS:
                jobs = [(name, seed) for seed in seeds]
                said, named, wrong = zip(*pool.map(faulty_flight, jobs, 1), strict=True)
                shares = [fmean(at <= most for at in named) for most in (1, 2, 5, AFTERWARDS)]
                shares += [fmean(at <= 5 for at in said), fmean(wrong)]
                print(f"| {name} | {' | '.join(f'{share:.0%}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main()
