"""Chooses a PID's gains by flying them."""

import math

import numpy as np
from scipy.optimize import minimize

from ...autopilot.loops.pid_config import PidConfig, PidGains
from ...records import Floats
from ...scenario.config import Scenario
from .grading import Score, fly_and_score
from .marks import Marks

# The first trials triple one gain each, and none goes further than this factor from its start.
FIRST_FACTOR = 3.0
MAX_FACTOR = 50.0
FAILURE_COST = 1.0
LOSS_COST = 10.0


def tune_pid(flights: list[tuple[Scenario, Marks]], trials: int) -> PidGains:
    """Nelder-Mead on the gains' logarithms, for the least mean cost over the flights."""
    start = (flights[0][0].pid or PidConfig()).gains.model_dump()

    def gains(logarithms: Floats) -> PidGains:
        scaled = np.array(list(start.values())) * np.exp(logarithms)
        rounded = (float(f"{min(gain, 1000):.3g}") for gain in scaled)
        return PidGains(**dict(zip(start, rounded, strict=True)))

    def mean_cost(logarithms: Floats) -> float:
        trial = gains(logarithms)
        return float(np.mean([_fly(scenario, marks, trial) for scenario, marks in flights]))

    size = len(start)
    simplex = np.vstack([np.zeros(size), math.log(FIRST_FACTOR) * np.eye(size)])
    result = minimize(
        mean_cost,
        simplex[0],
        method="Nelder-Mead",
        bounds=[(-math.log(MAX_FACTOR), math.log(MAX_FACTOR))] * size,
        options={"initial_simplex": simplex, "maxfev": trials},
    )
    return gains(result.x)


def _fly(scenario: Scenario, marks: Marks, gains: PidGains) -> float:
    pid = (scenario.pid or PidConfig()).model_copy(update={"gains": gains})
    return cost(fly_and_score(scenario.model_copy(update={"pid": pid}), marks))


def cost(score: Score) -> float:
    """Each RMS as a share of its mark, summed. Of two lost flights, the longer is the better."""
    if score.outcome != "completed":
        return LOSS_COST * (1 + 1 / math.log(math.e + score.seconds))
    shares = sum(value / score.marks[name] for name, value in score.rms.items())
    return min(shares + (0.0 if score.passed else FAILURE_COST), LOSS_COST)
