"""Switches each mechanism of the autopilot off in turn, and counts the flights that it saves.

Usage: python benchmarks/ablation.py [--seeds N] [--jobs N] [WORD ...]

A mechanism is flown on a row of the shipped campaigns that it is there for, on its first N
seeds. With words, only the mechanisms whose names hold one of them are flown.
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

from pcac_autopilot.autopilot import monitor
from pcac_autopilot.autopilot.estimation import filters, state
from pcac_autopilot.autopilot.guidance import authority
from pcac_autopilot.autopilot.identification import changes, estimator, hypotheses
from pcac_autopilot.autopilot.loops import attitude, nominal, speed, surface
from pcac_autopilot.autopilot.loops.tuning import LOOPS
from pcac_autopilot.control.robust import rate_pcac, supervisor
from pcac_autopilot.control.robust.glr import GlrTuning
from pcac_autopilot.sim.campaign.grading import fly_and_score
from pcac_autopilot.sim.campaign.plan import Case, Plan

Switch = Callable[[], AbstractContextManager[Any]]
#: The campaign of each row.
CAMPAIGNS = {
    "tailless": "tailless",
    "structural_mode": "elevator_dynamics",
    "slosh": "elevator_dynamics",
    "nonminimum_phase": "elevator_dynamics",
    "static_margin": "damage",
    "elevator_in_fast_gusts": "reversals",
    "aileron_in_fast_gusts": "reversals",
    "stalled": "upsets",
    "fast_gusts": "fast_gusts",
    "any_wiring": "wiring",
}


class Mechanism(NamedTuple):
    name: str
    condition: str
    off: Switch


def tuned(module: ModuleType, name: str = "TUNING", **values: Any) -> Switch:
    return lambda: patch.object(module, name, replace(getattr(module, name), **values))


def loops(*names: str, **values: Any) -> Switch:
    changed = {n: LOOPS[n]._replace(tuning=replace(LOOPS[n].tuning, **values)) for n in names}
    return lambda: patch.dict(LOOPS, changed)


def set_to(owner: Any, name: str, value: Any) -> Switch:
    return lambda: patch.object(owner, name, value)


def supervised(module: ModuleType, **values: Any) -> Switch:
    return set_to(module, "SUPERVISION", supervisor.SUPERVISION._replace(**values))


def _step_in_gusts(bank: estimator.Estimator, *sample: Any) -> estimator.Evidence:
    bank._innovations.moments.fill(0.0)
    return _STEP(bank, *sample)


_STEP, _NEVER = estimator.Estimator.step, math.inf
_NO_STEP = GlrTuning(step_spread=0.0, lost_stiffness=0.0, lost_stiffness_spread=0.0)
_UNCOUPLED = tuned(nominal, "PRIOR", coupling=0, coupled_total=0, angle_total=0)
MECHANISMS = (
    Mechanism(
        "The loops' RLS", "slosh", set_to(surface.SurfaceLoop, "_supervise", lambda *_, **__: None)
    ),
    Mechanism("Coupled outputs", "tailless", _UNCOUPLED),
    Mechanism("An early hand-over in roll", "tailless", loops("roll", early_hand_over=0.0)),
    Mechanism("A slower pitch filter at speed", "slosh", tuned(attitude, fast_airspeed=1e9)),
    Mechanism(
        "Refusing a model that runs away",
        "structural_mode",
        supervised(rate_pcac, most_growth=_NEVER),
    ),
    Mechanism(
        "RLS's own trial of a sign", "structural_mode", supervised(supervisor, trial_steps=0)
    ),
    Mechanism(
        "Resetting the covariance", "static_margin", supervised(supervisor, most_inflation=_NEVER)
    ),
    Mechanism("The test for a reversal", "elevator_in_fast_gusts", tuned(changes, trial=_NEVER)),
    Mechanism(
        "Trying it before an alarm",
        "aileron_in_fast_gusts",
        tuned(changes, trial=changes.TUNING.alarm),
    ),
    Mechanism(
        "Taking gusts out",
        "elevator_in_fast_gusts",
        set_to(estimator.Estimator, "step", _step_in_gusts),
    ),
    Mechanism("The rival of a step in moment", "static_margin", tuned(estimator, glr=_NO_STEP)),
    Mechanism(
        "Taking a reversal back",
        "static_margin",
        tuned(changes, shortest_trial=0.0, longest_trial=0.0),
    ),
    Mechanism("Doubting a stick at its stop", "slosh", tuned(changes, losing=0.0)),
    Mechanism(
        "Inverse-response hypotheses", "nonminimum_phase", set_to(hypotheses, "_INVERSE", ())
    ),
    Mechanism("Miswired hypotheses", "any_wiring", tuned(hypotheses, "PRIORS", miswired_odds=0)),
    Mechanism(
        "Caution behind a slow servo", "nonminimum_phase", tuned(attitude, slow_servo=_NEVER)
    ),
    Mechanism(
        "Slower outer loops behind one",
        "nonminimum_phase",
        tuned(authority, tolerated_delay=_NEVER),
    ),
    Mechanism("Backing off a limit cycle", "slosh", tuned(monitor, backoff=1.0)),
    Mechanism("Returning to trim in doubt", "stalled", tuned(surface, return_time=_NEVER)),
    Mechanism("Gentler pitch while relearning", "static_margin", tuned(attitude, surprise=_NEVER)),
    Mechanism("No thrust learned in a stall", "stalled", tuned(speed, recovery_time=-_NEVER)),
    Mechanism("Stall recovery", "stalled", tuned(filters, stalled_alpha=_NEVER)),
    Mechanism("Restarting the pitot's checks", "stalled", set_to(state, "UPRIGHT_TIME", 0.0)),
    Mechanism("Soft attitude limits", "fast_gusts", loops("pitch", "roll", excess_weight=0.0)),
    Mechanism("More bandwidth in an upset", "fast_gusts", tuned(attitude, smooth_error=_NEVER)),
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
    parser.add_argument("--seeds", type=int, default=30)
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

        for index, (name, condition, _) in enumerate(MECHANISMS):
            if any(word in name for word in options.words):
                on, off = flown(condition, None), flown(condition, index)
                pairs = list(zip(on, off, strict=True))
                counts = (
                    len(on),
                    sum(on),
                    sum(off),
                    pairs.count((True, False)),
                    pairs.count((False, True)),
                )
                print(f"| {name} | `{condition}` |", " | ".join(map(str, counts)), "|", flush=True)


if __name__ == "__main__":
    main()
