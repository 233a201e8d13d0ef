"""Says when the autopilot is not in control, and backs off a loop that oscillates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..events import Event
from ..records import Phase
from .estimation.gyros import GyroCheck
from .estimation.screening import Sample, StateScreen
from .estimation.state import StateEstimator
from .guidance.outer_loops import OuterLoops
from .oscillation import OscillationDetector
from .reference import AXES, PITCH, ROLL, YAW, Reference
from .timing import SAMPLE_TIME, STRIDE

STEP = STRIDE * SAMPLE_TIME
_SPEED = len(AXES)  # the speed loop's place among the phases


class Tolerance(NamedTuple):
    error: float
    patience: float  # s for which it may be exceeded with no progress
    progress: float = math.inf  # by which the error must shrink in that time


@dataclass(frozen=True)
class MonitorTuning:
    # An attitude gets no credit for shrinking, or an oscillation would earn it twice a cycle.
    pitch: Tolerance = Tolerance(math.radians(8.0), 4.0)  # noqa: RUF009
    bank: Tolerance = Tolerance(math.radians(15.0), 4.0)  # noqa: RUF009
    altitude: Tolerance = Tolerance(15.0, 6.0, 4.5)  # noqa: RUF009
    heading: Tolerance = Tolerance(math.radians(15.0), 15.0, math.radians(4.5))  # noqa: RUF009
    airspeed: Tolerance = Tolerance(0.18, 6.0, 0.054)  # of its command  # noqa: RUF009
    followed_share: float = 0.5  # of the climb or the turn that is asked for, which is progress too
    # Each limit cycle multiplies a loop's move weight by this, and divides its gain on the angle by
    # the square root. It is undone over minutes.
    backoff: float = 4.0
    most_backoff: float = 250.0
    recovery_time: float = 600.0  # s
    blind_backoff: float = 4.0  # an observer, or a compass's differences, need a gentle loop
    probed_amplitude: float = math.radians(16.0)  # rad/s, the most that a probe could account for
    cycling_time: float = 3.0  # s for which an alarm stands
    cycling_periods: float = 6.0  # more, in which the next alarm would come
    longest_period: float = 2.0  # s, that counts for those


TUNING = MonitorTuning()


class Progress:
    """An error is out of hand once it has been over its limit for a while, with no progress."""

    def __init__(self, tolerance: Tolerance) -> None:
        self._tolerance = tolerance
        self._error = self._largest = self._time = 0.0
        self.stalled = False

    def step(self, error: float, followed: bool) -> bool:
        """`followed` says that the aircraft is closing the error as it was asked to."""
        limit, patience, progress = self._tolerance
        size = abs(error) if math.isfinite(error) else 0.0
        self._error = error = self._error + STEP * (size - self._error)
        if error < limit:
            self._largest = self._time = 0.0
            self.stalled = self.stalled and error > limit / 2
        elif followed:
            self._largest, self._time = error, max(min(self._time, patience) - STEP, 0.0)
            self.stalled = self.stalled and self._time > 0.0
        elif error < self._largest - progress:
            self._largest, self._time = error, patience * self.stalled
        else:
            self._largest, self._time = max(self._largest, error), self._time + STEP
            self.stalled = self.stalled or self._time > patience
        return self.stalled


def _is_followed(error: float, asked: float, rate: float) -> bool:
    """Whether a rate that would close the error is asked for, and enough of it is flown."""
    return error * asked > 0.0 and rate / asked > TUNING.followed_share


class Monitor:
    """`warnings` has what is wrong now. Each is an event as it begins, and again as it ends."""

    def __init__(self, screen: StateScreen, gyros: GyroCheck, events: list[Event]) -> None:
        self._screen, self._gyros, self._events = screen, gyros, events
        self._detectors = [OscillationDetector() for _ in AXES]
        self._cycling = [0.0 for _ in AXES]  # s for which each is still taken to oscillate
        self._backoffs = [1.0 for _ in AXES]
        judged = "pitch", "bank", "altitude", "heading", "airspeed"
        self._errors = {name: Progress(getattr(TUNING, name)) for name in judged}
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
                period = min(detector.period, TUNING.longest_period)
                self._cycling[axis] = TUNING.cycling_time + TUNING.cycling_periods * period
                if not model.backlash:  # which a gentler loop would only take longer to cross
                    self._backoffs[axis] = min(
                        TUNING.backoff * self._backoffs[axis], TUNING.most_backoff
                    )

    def review(
        self,
        reference: Reference,
        estimator: StateEstimator,
        outer_loops: OuterLoops,
        learned: Sequence[Phase],
        flying: bool,
        engine_is_dead: bool,
    ) -> None:
        """Every STRIDE steps. `learned` are the axes' phases as far as identification goes."""
        state = reference.state
        phases: list[Phase] = [*learned, "tracking"]
        pitch_error, bank_error = state.pitch - reference.pitch, state.bank - reference.bank
        level = abs(pitch_error) < TUNING.pitch.error or learned[PITCH] == "failed"
        self.calm = level and abs(bank_error) < TUNING.bank.error
        self._check_sensors(estimator)
        starved = reference.underspeed or (self._starved and "altitude" in self.warnings)
        self._starved = starved = starved and learned[PITCH] != "failed"
        off_speed = state.airspeed / reference.airspeed - 1.0 if learned[PITCH] != "failed" else 0.0
        height, heading = outer_loops.altitude_error, outer_loops.heading_error
        climbing = _is_followed(height, reference.climb_rate, state.climb_rate)
        # A descent at the glide's slope may gather more speed than a clean airframe can shed.
        gliding = climbing and height < 0.0 < off_speed
        errors = (
            ("pitch", pitch_error * (learned[PITCH] != "failed"), False, PITCH),
            ("bank", bank_error, False, ROLL),
            ("altitude", height, climbing, _SPEED if starved else PITCH),
            ("heading", heading, _is_followed(heading, reference.turn_rate, state.yaw_rate), ROLL),
            ("airspeed", off_speed * estimator.has_airspeed, gliding, _SPEED),
        )
        for name, error, followed, loop in errors:
            stalled = self._errors[name].step(error * flying, followed)
            self._note(
                name, stalled, "not_tracking", "guidance", "the {} does not follow its command"
            )
            if stalled and phases[loop] == "tracking":
                phases[loop] = "failed"
        backoffs = [self._review_axis(axis, phases, reference) for axis in range(len(AXES))]
        if "airspeed sensor" in self.warnings or not estimator.has_airspeed or engine_is_dead:
            phases[_SPEED] = "failed"
        self.phases, self.backoffs = tuple(phases), tuple(backoffs)

    def _review_axis(self, axis: int, phases: list[Phase], reference: Reference) -> float:
        """Returns its backoff."""
        name, detector = AXES[axis], self._detectors[axis]
        angle, rate = self._screen.axes[axis]
        blind = angle.missing and rate.missing
        if (
            reference.probes
            and reference.probes[axis]
            and detector.amplitude < TUNING.probed_amplitude
        ):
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
        self._backoffs[axis] **= 1.0 - STEP / TUNING.recovery_time
        gentle = blind or (axis == YAW and rate.missing)
        return self._backoffs[axis] * (TUNING.blind_backoff if gentle else 1.0)

    def _check_sensors(self, estimator: StateEstimator) -> None:
        if (mounted := self._gyros.wrong) or "IMU" in self.warnings:
            text = f"the {{}} disagrees with the attitude, as if mounted {mounted}, and is not used"
            self._note("IMU", bool(mounted), "sensor", "guidance", text)
        for name, gate in zip(Sample._fields, self._screen.gates, strict=True):
            subject, refused = f"{name} sensor", name == "airspeed" and estimator.pitot.refused
            if not gate.bad_steps:
                self._fitted.add(name)
            wrong = name in self._fitted and (refused or gate.failed)
            if wrong != (subject in self.warnings):
                cause = "is stuck" if gate.stuck else "gives no usable value"
                if not gate.failed:
                    cause = "disagrees with the other sensors"
                if name == "airspeed" and estimator.pitot.calibrated:
                    spread = math.sqrt(estimator.pitot.synthetic.variance)
                    cause += f", and a synthetic airspeed stands in, good to {spread:.1f} m/s"
                self._note(subject, wrong, "sensor", "guidance", f"the {{}} {cause}")

    def _note(self, subject: str, wrong: bool, kind: str, source: str, text: str) -> None:
        if wrong and subject not in self.warnings:
            self.warnings[subject] = Event(kind, source, text.format(subject.replace("_", " ")))
            self._events.append(self.warnings[subject])
        elif not wrong and subject in self.warnings:
            ended = self.warnings.pop(subject)
            self._events.append(Event("recovered", ended.source, f"no longer so: {ended.text}"))
