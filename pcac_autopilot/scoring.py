"""The scorer of reports and campaigns: which steps count, and a signal's RMS and peak error."""

import math

import numpy as np

from .records import Flags, Floats, Indices

DEFAULT_SETTLE_TIME = 20.0  # s
#: In these, what counts is how the aircraft meets the ground, and not how it follows a command.
UNSCORED_MODES = ("takeoff", "approach", "flare", "go_around", "landed")


def step_times(steps: Indices, sample_time: float) -> Floats:
    """Rounded, so that step 3 of 0.1 s is at 0.3 s."""
    return np.round(steps * sample_time, 9)


def scored_from(time: Floats, settle_time: float) -> float:
    """The settling time. A flight that ends by then is scored whole, so that none goes unscored."""
    first, last = time[[0, -1]].tolist() if len(time) else (0.0, 0.0)
    return max(first, settle_time) if settle_time < last else first


def scored_steps(time: Floats, settle_time: float, engaged: Flags) -> Flags:
    """Those from `scored_from` on, less any that the pilot flew."""
    return (time >= scored_from(time, settle_time)) & engaged


def tracking_error(signal: str, response: Floats, command: Floats) -> Floats:
    """Response less command; for a heading, the short way round."""
    with np.errstate(invalid="ignore"):
        error = response - command
        return wrapped(error) if signal == "heading" else error


def wrapped(angles: Floats) -> Floats:
    return (angles + math.pi) % math.tau - math.pi


def rms(values: Floats) -> float | None:
    """Of the finite values; None if there is none."""
    values = values[np.isfinite(values)]
    if not len(values):
        return None
    # hypot, because the squares of a diverged flight overflow.
    return float(np.hypot.reduce(values / math.sqrt(len(values)), initial=0))


def peak(values: Floats) -> float | None:
    """The largest magnitude among the finite values; None if there is none."""
    values = values[np.isfinite(values)]
    return float(np.abs(values).max()) if len(values) else None


class AltitudeError:
    """The error, less what is left of the first one and of the jumps in the command."""

    # No ramp that an aircraft can follow is this steep, so a faster change is a jump.
    _JUMP_RATE = 100.0  # m/s

    def __init__(self, sample_time: float) -> None:
        self._least_jump = self._JUMP_RATE * sample_time
        self._command, self._allowance = math.nan, math.inf

    def step(self, altitude: float, command: float) -> float:
        change = abs(command - self._command)
        if change > self._least_jump:
            self._allowance += change
        self._command = command
        error = abs(altitude - command)
        self._allowance = min(self._allowance, error)
        return error - self._allowance
