"""What navigation knows of the aircraft: its lift and drag, learned in flight (docs/theory.md)."""

import math
from dataclasses import dataclass

from ...signals import GRAVITY, AircraftState
from ..estimation.filters import LEAST_COSINE, LIFT_ANGLE, clip, first
from ..estimation.screening import SPEED
from ..estimation.state import DEFAULT_AIRSPEED
from ..guidance.authority import Authority
from ..reference import PITCH, ROLL, Reference
from ..timing import SAMPLE_TIME, STRIDE
from . import steering
from .ground import is_sensed

STEP = STRIDE * SAMPLE_TIME
SLOWEST_AIRSPEED = 1.0  # m/s, as it is divided by


@dataclass(frozen=True)
class PerformanceTuning:
    doubtful_steps: int = 3  # at the start, in which a wrong first sample is overruled
    smoothing_time: float = 2.0  # s, of what is regressed: longer than the path lags the pitch
    gust: float = 2.5  # m/s, which over the airspeed is the error of one such sample, in rad
    # The angle of attack is a line in the lift coefficient.
    alpha_spread: float = 0.05  # rad, at the start
    lift_angle_spread: float = 0.03  # rad
    lift_angles: tuple[float, float] = (0.04, 0.2)  # rad, the least and the most
    # Thrust less drag, over the weight, is a line in the throttle.
    drag: float = 0.075  # a glide ratio of 13
    drag_spread: float = 0.03
    thrust: float = 0.25
    thrust_spread: float = 0.3
    low_throttle: float = 0.2  # beyond it a sample says less of the drag, as thrust is no line
    drags: tuple[float, float] = (0.025, 0.25)
    memory: float = 600.0  # s, in which either line wanders by its first spread
    # The approach.
    landing_alpha: float = math.radians(4.0)  # with which the main wheels touch first
    most_alpha_rise: float = math.radians(3.0)  # on that of cruise: half of a poor wing's reserve
    highest_alpha: float = math.radians(7.0)  # one that is handed over above it lands faster
    slowest: float = 0.7  # of the cruise speed
    fastest: float = 1.4
    gust_share: float = 0.5  # of the airspeed's RMS scatter, that is added
    scatter_time: float = 15.0  # s
    most_trim: float = 0.6  # stick, that a slower approach may need
    trim_time: float = 5.0  # s
    slope_share: float = 0.6  # of the glide's slope, so that the throttle can work both ways
    slopes: tuple[float, float] = (math.radians(2.0), math.radians(6.0))
    fastest_sink: float = 4.5  # m/s


TUNING = PerformanceTuning()


class _Line:
    """A Kalman filter of y = offset + slope x."""

    def __init__(self, offset: float, slope: float, spreads: tuple[float, float]) -> None:
        self.offset, self.slope = offset, slope
        self._first = spreads[0] ** 2, spreads[1] ** 2
        self._covariance = (self._first[0], 0.0, self._first[1])

    def learn(self, x: float, y: float, variance: float) -> None:
        (a, b, c), wander = self._covariance, STEP / TUNING.memory
        a, c = a + wander * self._first[0], min(c + wander * self._first[1], self._first[1])
        u, v = a + b * x, b + c * x
        total = variance + u + v * x
        error = (y - self.offset - self.slope * x) / total
        self.offset, self.slope = self.offset + u * error, self.slope + v * error
        self._covariance = a - u * u / total, b - u * v / total, c - v * v / total


class Performance:
    """Takes guidance's reference of the step before. `state` is the latest that can be flown on."""

    def __init__(self) -> None:
        self.state = AircraftState(math.nan)
        self.cruise = math.nan
        """m/s: an airspeed at which the aircraft has flown well."""
        _, self.roll_rate, self.steepest_bank, *_ = Authority()
        self.in_control = self.engine_is_dead = self.yaw_damped = False
        self.engaged, self.throttle = True, 0.0
        self._lift = _Line(0.0, LIFT_ANGLE, (TUNING.alpha_spread, TUNING.lift_angle_spread))
        self._excess = _Line(
            -TUNING.drag, TUNING.thrust, (TUNING.drag_spread, TUNING.thrust_spread)
        )
        self._means: list[float] = []
        self._scatter = self._aileron = 0.0  # m2/s2; stick at the cruise speed
        self._steps = 0

    def step(self, measured: AircraftState, reference: Reference | None) -> None:
        if reference:
            self.engaged, self.throttle = reference.engaged, reference.controls.throttle
        if reference is None or not reference.usable:
            if is_sensed(measured):
                self.state = measured
            return
        self.state = reference.state
        allowed = steering.TUNING.tightest_share * reference.max_bank  # which may be set in flight
        self.roll_rate, self.steepest_bank = (
            reference.fastest_roll,
            min(reference.steepest_bank, allowed),
        )
        self.in_control = reference.phases[PITCH] == reference.phases[ROLL] == "tracking"
        self.engine_is_dead = reference.engine_is_dead
        self.yaw_damped = bool(reference.yaw_axis.gain or not reference.yaw_axis.effects)
        self._steps += 1
        if not self._steps % STRIDE and self.cruise > 0.0:
            self._learn(reference, first(measured.airspeed, self.state.airspeed))

    def take_cruise(self) -> None:
        """Of an aircraft that is handed over in flight: the airspeed that is first believed."""
        if self._steps <= TUNING.doubtful_steps:
            believed = self.state.airspeed
            self.cruise = clip(first(believed, DEFAULT_AIRSPEED), SLOWEST_AIRSPEED, SPEED.highest)

    @property
    def glide_slope(self) -> float:
        """Drag over lift."""
        return clip(-self._excess.offset, *TUNING.drags)

    @property
    def approach_slope(self) -> float:
        slope = min(TUNING.slope_share * self.glide_slope, TUNING.fastest_sink / self.cruise)
        return clip(slope, *TUNING.slopes)

    @property
    def approach_airspeed(self) -> float:
        """As slow as gives a landing attitude, within a rise of alpha that any wing has in hand."""
        alpha = self._lift.offset  # in cruise; below zero it is flying too fast, and has more
        rise = clip(TUNING.landing_alpha - alpha, 0.0, TUNING.most_alpha_rise + max(-alpha, 0.0))
        rise = min(rise, TUNING.highest_alpha - alpha)
        lift = 1.0 + rise / clip(self._lift.slope, *TUNING.lift_angles)
        ratio = 1.0 / math.sqrt(max(lift, TUNING.fastest**-2))
        # The ailerons that hold up a damaged wing need more travel as the square of the slowing.
        trimmed = min(math.sqrt(abs(self._aileron) / TUNING.most_trim), 1.0)
        return max(ratio, TUNING.slowest, trimmed) * self.cruise + TUNING.gust_share * math.sqrt(
            self._scatter
        )

    def _learn(self, reference: Reference, pitot: float) -> None:
        state, controls = reference.state, reference.controls
        load = 1.0 / max(math.cos(state.bank), LEAST_COSINE)
        pressure = (state.airspeed / self.cruise) ** 2
        alpha = (state.pitch - state.climb_rate / state.airspeed) * load
        # The accelerometer reads thrust less drag, and the part of the lift that alpha tilts.
        excess = state.forward_accel / GRAVITY - alpha * load
        throttle = 0.0 if self.engine_is_dead else controls.throttle
        sample = [load / pressure - 1.0, alpha, throttle, excess]
        if not math.isfinite(sum(sample)):
            return
        gain = STEP / TUNING.smoothing_time
        self._means = [
            m + gain * (x - m) for m, x in zip(self._means or sample, sample, strict=True)
        ]
        lift, alpha, throttle, excess = self._means
        variance = (TUNING.gust / state.airspeed) ** 2
        self._lift.learn(lift, alpha, variance)
        self._excess.learn(throttle, excess, variance * (1 + (throttle / TUNING.low_throttle) ** 2))
        gust = clip(pitot - state.airspeed, -TUNING.gust, TUNING.gust)
        self._scatter += STEP / TUNING.scatter_time * (gust**2 - self._scatter)
        self._aileron += STEP / TUNING.trim_time * (controls.aileron * pressure - self._aileron)
