"""Says when the autopilot is not in control, and backs off a loop that oscillates."""

import math
from collections.abc import Sequence

from ...events import Event
from ...records import Phase
from ..estimation.screening import Sample, StateScreen
from ..estimation.state import StateEstimator
from ..reference import AXES, PITCH, ROLL, YAW, Reference
from ..timing import LONG, SAMPLE_TIME, SLOW, STRIDE
from .envelope import MARGIN
from .oscillation import LARGE_AMPLITUDE, OscillationDetector
from .outer_loops import OuterLoops

STEP = STRIDE * SAMPLE_TIME
# Errors that need to shrink, by PROGRESS of these every few seconds.
PITCH_ERROR, BANK_ERROR = math.radians(8.0), math.radians(15.0)
ALTITUDE_ERROR = 15.0  # m
PROGRESS = 0.3
# Each limit cycle multiplies a loop's move weight by this, and divides its gain on the angle by
# the square root. It is undone over minutes.
BACKOFF, MOST_BACKOFF, RECOVERY_TIME = 4.0, 250.0, 600.0
_SPEED = len(AXES)  # the speed loop's place among the phases


class Progress:
    """An error is out of hand once it has been over its limit for a while, and not shrunk.

    An attitude's gets no credit for shrinking, or an oscillation would earn it twice a cycle.
    """

    def __init__(self, limit: float, patience: float, attitude: bool = False) -> None:
        self._limit, self._patience = limit, patience
        self._progress = math.inf if attitude else PROGRESS * limit
        self._error = self._largest = self._time = 0.0
        self.stalled = False

    def step(self, error: float) -> bool:
        size = abs(error) if math.isfinite(error) else 0.0
        self._error = error = self._error + STEP * (size - self._error)
        if error < self._limit:
            self._largest = self._time = 0.0
            self.stalled = self.stalled and error > self._limit / 2
        elif error < self._largest - self._progress:
            self._largest, self._time = error, 0.0
        else:
            self._largest, self._time = max(self._largest, error), self._time + STEP
            self.stalled = self.stalled or self._time > self._patience
        return self.stalled


class Monitor:
    """`warnings` has what is wrong now. Each is an event as it begins, and again as it ends."""

    def __init__(self, screen: StateScreen, events: list[Event]) -> None:
        self._screen, self._events = screen, events
        self._detectors = [OscillationDetector() for _ in AXES]
        self._cycling = [0.0 for _ in AXES]  # s for which each is still taken to oscillate
        self._backoffs = [1.0 for _ in AXES]
        self._errors = {
            "pitch": Progress(PITCH_ERROR, SLOW + 1, attitude=True),
            "bank": Progress(BANK_ERROR, SLOW + 1, attitude=True),
            "altitude": Progress(ALTITUDE_ERROR, 2 * SLOW),
            "heading": Progress(BANK_ERROR, LONG),
            "airspeed": Progress(MARGIN + MARGIN / 2, 2 * SLOW),
        }
        self._fitted: set[str] = set()  # the signals that have been measured at some time
        self.warnings: dict[str, Event] = {}
        self.phases: tuple[Phase, ...] = ("learning", "learning", "learning", "learning")
        self.backoffs: tuple[float, ...] = (1.0, 1.0, 1.0)
        self.calm, self._starved = True, False

    def listen(
        self, reference: Reference, controls: Sequence[float], noise: Sequence[float], flying: bool
    ) -> None:
        """Looks for limit cycles, at every step."""
        state, (x, y, z) = reference.state, controls
        rates = state.pitch_rate, state.roll_rate, state.yaw_rate
        for axis, model in enumerate(
            (reference.pitch_axis, reference.roll_axis, reference.yaw_axis)
        ):
            a, b, c = model.effects or (math.nan, 0.0, 0.0)
            detector = self._detectors[axis]
            if not flying:  # a pilot's weaving is no evidence against our loops
                detector.clear()
            push = a * x + b * y + c * z
            if detector.step(rates[axis], push, model.damping, noise[axis]):
                self._cycling[axis] = SLOW + 2 * SLOW * min(detector.period, 2.0)
                if not model.backlash:  # which a gentler loop would only take longer to cross
                    self._backoffs[axis] = min(BACKOFF * self._backoffs[axis], MOST_BACKOFF)

    def review(
        self,
        reference: Reference,
        estimator: StateEstimator,
        outer_loops: OuterLoops,
        learned: Sequence[Phase],
        flying: bool,
    ) -> None:
        """Every STRIDE steps. `learned` are the axes' phases as far as identification goes."""
        state = reference.state
        phases: list[Phase] = [*learned, "tracking"]
        pitch_error, bank_error = state.pitch - reference.pitch, state.bank - reference.bank
        self.calm = (abs(pitch_error) < PITCH_ERROR or learned[PITCH] == "failed") and abs(
            bank_error
        ) < BANK_ERROR
        self._check_sensors(estimator)
        starved = reference.underspeed or (self._starved and "altitude" in self.warnings)
        self._starved = starved = starved and learned[PITCH] != "failed"
        off_speed = state.airspeed / reference.airspeed - 1.0 if learned[PITCH] != "failed" else 0.0
        errors = (
            ("pitch", pitch_error * (learned[PITCH] != "failed"), PITCH),
            ("bank", bank_error, ROLL),
            ("altitude", outer_loops.altitude_error, _SPEED if starved else PITCH),
            ("heading", outer_loops.heading_error, ROLL),
            ("airspeed", off_speed * estimator.has_airspeed, _SPEED),
        )
        for name, error, loop in errors:
            stalled = self._errors[name].step(error * flying)
            self._note(
                name, stalled, "not_tracking", "guidance", "the {} does not follow its command"
            )
            if stalled and phases[loop] == "tracking":
                phases[loop] = "failed"
        backoffs = [self._review_axis(axis, phases, reference) for axis in range(len(AXES))]
        if "airspeed sensor" in self.warnings or not estimator.has_airspeed:
            phases[_SPEED] = "failed"
        self.phases, self.backoffs = tuple(phases), tuple(backoffs)

    def _review_axis(self, axis: int, phases: list[Phase], reference: Reference) -> float:
        """Returns its backoff."""
        name, detector = AXES[axis], self._detectors[axis]
        angle, rate = self._screen.axes[axis]
        blind = angle.missing and rate.missing
        if reference.probes and reference.probes[axis] and detector.amplitude < LARGE_AMPLITUDE:
            detector.clear()
        self._cycling[axis] -= STEP
        cycling = self._cycling[axis] > 0.0
        if cycling or f"{name} rate" in self.warnings:
            size = f"{math.degrees(detector.amplitude):.0f} deg/s every {detector.period:.1f} s"
            self._note(
                f"{name} rate", cycling, "oscillation", name, f"the {{}} oscillates by {size}"
            )
        if blind:
            phases[axis] = "failed"
        elif cycling and phases[axis] == "tracking":
            phases[axis] = "relearning"
        self._backoffs[axis] **= 1.0 - STEP / RECOVERY_TIME
        # An observer, or the differences of a compass, are only good for a gentle loop.
        gentle = blind or (axis == YAW and rate.missing)
        return self._backoffs[axis] * (2 * BACKOFF if gentle else 1.0)

    def _check_sensors(self, estimator: StateEstimator) -> None:
        for name, gate in zip(Sample._fields, self._screen.gates, strict=True):
            refused = name == "airspeed" and estimator.pitot.refused
            if not (gate.bad_steps or refused or self.warnings):
                self._fitted.add(name)
            elif name in self._fitted or not gate.bad_steps:
                self._fitted.add(name)
                cause = "is stuck" if gate.stuck else "gives no usable value"
                if not (gate.stuck or gate.missing):
                    cause = "disagrees with the accelerometer and the angle of attack"
                wrong = gate.stuck or gate.missing or refused
                self._note(f"{name} sensor", wrong, "sensor", "guidance", f"the {{}} {cause}")

    def _note(self, subject: str, wrong: bool, kind: str, source: str, text: str) -> None:
        if wrong and subject not in self.warnings:
            self.warnings[subject] = Event(kind, source, text.format(subject.replace("_", " ")))
            self._events.append(self.warnings[subject])
        elif not wrong and subject in self.warnings:
            ended = self.warnings.pop(subject)
            self._events.append(Event("recovered", ended.source, f"no longer so: {ended.text}"))
