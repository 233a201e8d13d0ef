"""Switches each mechanism of the autopilot off in turn, and counts the flights that it saves.

Usage: python benchmarks/ablation.py [--seeds N] [--jobs N] [WORD ...]

A mechanism is flown on the rows of the shipped campaigns that it is there for, on the first N seeds
of each. With words, only the mechanisms whose names hold one of them are flown.
"""

import argparse
import math
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple
from unittest.mock import patch

from pcac_autopilot.autopilot.estimation import filters, state
from pcac_autopilot.autopilot.guidance import authority, monitor
from pcac_autopilot.autopilot.identification import estimator, hypotheses, identifier
from pcac_autopilot.autopilot.loops import attitude, nominal, surface
from pcac_autopilot.autopilot.loops.tuning import LOOPS
from pcac_autopilot.control.robust import supervisor
from pcac_autopilot.sim.campaign.grading import fly_and_score
from pcac_autopilot.sim.campaign.plan import Case, Plan

Switch = Callable[[], AbstractContextManager[Any]]
#: The campaign of each condition.
CAMPAIGNS = {
    "tailless": "tailless",
    "slosh": "elevator_dynamics",
    "nonminimum_phase": "elevator_dynamics",
    "static_margin": "damage",
    "elevator_in_fast_gusts": "reversals",
    "stalled": "upsets",
    "fast_gusts": "fast_gusts",
    "any_wiring": "wiring",
}


class Mechanism(NamedTuple):
    name: str
    conditions: tuple[str, ...]
    off: Switch


def tuned(module: ModuleType, name: str = "TUNING", **values: Any) -> Switch:
    return lambda: patch.object(module, name, replace(getattr(module, name), **values))


def loops(*names: str, **values: Any) -> Switch:
    changed = {n: LOOPS[n]._replace(tuning=replace(LOOPS[n].tuning, **values)) for n in names}
    return lambda: patch.dict(LOOPS, changed)


def set_to(owner: Any, name: str, value: Any) -> Switch:
    return lambda: patch.object(owner, name, value)


_NO_RESET = supervisor.SUPERVISION._replace(most_inflation=math.inf)
_ROLLS_FILTER = LOOPS["roll"].tuning.noise_filter
_SHIFT, _REVERSAL = ("static_margin",), ("elevator_in_fast_gusts",)
MECHANISMS = (
    Mechanism(
        "The loops' RLS",
        ("slosh",),
        set_to(surface.SurfaceLoop, "_supervise", lambda *_, **__: None),
    ),
    Mechanism(
        "Coupled outputs",
        ("tailless",),
        tuned(nominal, "PRIOR", coupling=0, coupled_total=0, angle_total=0),
    ),
    Mechanism(
        "The pitch RLS's slower filter",
        ("slosh",),
        loops("pitch", noise_filter=_ROLLS_FILTER, spare_pole=0.0),
    ),
    Mechanism(
        "Hand-over on evidence", ("fast_gusts",), loops("pitch", "roll", "yaw", hand_over=math.inf)
    ),
    Mechanism("Resetting the covariance", _SHIFT, set_to(supervisor, "SUPERVISION", _NO_RESET)),
    Mechanism("The change test", _REVERSAL, tuned(identifier, alarm=math.inf, sign_doubt=math.inf)),
    Mechanism("The test for a step in moment", _SHIFT, tuned(identifier, moment_margin=-math.inf)),
    Mechanism("Doubting a suspect sign", _REVERSAL, tuned(identifier, sign_doubt=math.inf)),
    Mechanism(
        "The former sign as a rival", _SHIFT + _REVERSAL, tuned(estimator, former_sign=-math.inf)
    ),
    Mechanism(
        "Inverse-response hypotheses", ("nonminimum_phase",), set_to(hypotheses, "_INVERSE", ())
    ),
    Mechanism("Miswired hypotheses", ("any_wiring",), tuned(hypotheses, "PRIORS", miswired_odds=0)),
    Mechanism("Stall recovery", ("stalled",), tuned(filters, stalled_alpha=math.inf)),
    Mechanism("Restarting the pitot's checks", ("stalled",), set_to(state, "UPRIGHT_TIME", 0.0)),
    Mechanism("Banking towards a swing", ("tailless",), tuned(authority, swing_gain=0.0)),
    Mechanism("Backing off a limit cycle", ("nonminimum_phase",), tuned(monitor, backoff=1.0)),
    Mechanism("Soft attitude limits", ("fast_gusts",), loops("pitch", "roll", excess_weight=0.0)),
    Mechanism(
        "More bandwidth in an upset", ("fast_gusts",), tuned(attitude, smooth_error=math.inf)
    ),
)


@cache
def plan_of(condition: str) -> Plan:
    return Plan(CAMPAIGNS[condition])


def passes(condition: str, seed: int, mechanism: int | None) -> bool:
    plan, case = plan_of(condition), Case("random", condition, seed, "pcac")
    with nullcontext() if mechanism is None else MECHANISMS[mechanism].off():
        return fly_and_score(plan.scenario(case), plan.marks(case)).passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("words", nargs="*", default=[""])
    options = parser.parse_args()
    print("| Mechanism | Flown on | Flights | Passed with it | Without | Saves | Costs |")
    print("|---|---|---|---|---|---|---|")
    with ProcessPoolExecutor(options.jobs) as pool:

        @cache
        def flown(condition: str, mechanism: int | None) -> list[bool]:
            seeds = plan_of(condition).campaign.seeds_of(condition)[: options.seeds]
            jobs = [pool.submit(passes, condition, seed, mechanism) for seed in seeds]
            return [job.result() for job in jobs]

        for index, (name, conditions, _) in enumerate(MECHANISMS):
            if any(word in name for word in options.words):
                on, off = ([x for c in conditions for x in flown(c, m)] for m in (None, index))
                pairs = list(zip(on, off, strict=True))
                counts = (
                    len(on),
                    sum(on),
                    sum(off),
                    pairs.count((True, False)),
                    pairs.count((False, True)),
                )
                rows = ", ".join(f"`{condition}`" for condition in conditions)
                print(f"| {name} | {rows} |", " | ".join(map(str, counts)), "|", flush=True)


if __name__ == "__main__":
    main()
