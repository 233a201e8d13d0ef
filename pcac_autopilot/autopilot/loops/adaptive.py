"""The autopilot's four loops: each gives one axis its rate, its tracking error and its control."""

import math

import numpy as np

from ...actuation import MOVE_LIMITS
from ...control.robust.gpc import TrackingError
from ...records import Applied, LoopStatus, Phase, Request
from ..config import AutopilotConfig
from ..estimation.filters import clip
from ..reference import Reference
from ..timing import SAMPLE_TIME, is_gap
from .axis import Axis
from .tuning import TUNINGS

DEGREES = 180.0 / math.pi
# A surface's moment grows as the airspeed squared, and the rate that it settles at as the airspeed.
AIRSPEED_POWER = 1.5
AIRSPEED_TIME_CONSTANT = 1.5  # s
RUDDER_TRIM = 0.2  # of full stick, either way
RUDDER_TRIM_TIME_CONSTANT = 10.0  # s


class AxisLoop:
    """What the loops share: restarts, gaps, hand-overs and their status."""

    def __init__(self, config: AutopilotConfig, name: str, delayed: bool) -> None:
        self._config = config
        self._tuning = TUNINGS[name]
        self._controls = (self._tuning.control,)
        self._delayed = delayed
        self._resets: int | None = None
        self._time = math.nan
        saved = config.model.loops.get(name) if config.model else None
        self._reset(saved.theta if saved else None)
        if saved and config.model and config.model.airspeed:
            self._model_airspeed = config.model.airspeed

    def _reset(self, theta: tuple[float, ...] | None) -> None:
        tuning = self._tuning
        move_limit = getattr(MOVE_LIMITS, tuning.control) * max(tuning.stride - 1, 1)
        self.axis = Axis(tuning, theta, move_limit, self._delayed and tuning.stride == 1)
        self._model_airspeed = math.nan
        self._restart()

    def _restart(self) -> None:
        self.axis.forget_history()
        self._airspeed = math.nan

    def step(self, reference: Reference, applied: Applied) -> Request:
        if applied.resets != self._resets:
            if self._resets is not None:
                self._reset(None)
            self._resets = applied.resets
        control = getattr(applied.controls, self._controls[0])
        if not (reference.usable and math.isfinite(control)):
            self._skip_sample(control)
            return Request(self._controls, ())
        if reference.restarted or is_gap(self._time, reference.state.time):
            self._restart()
        self._time = reference.state.time
        flying = applied.engaged and self._controls[0] not in applied.failsafe
        return Request(self._controls, (self._fly(reference, control, flying),))

    @property
    def phase(self) -> Phase:
        return self.axis.learner.phase

    def status(self) -> LoopStatus:
        axis, tuning = self.axis, self._tuning
        return LoopStatus(
            self.phase,
            (tuning.output,),
            self._controls,
            tuning.order,
            tuning.sample_time,
            axis.learner.model.theta.copy(),
            np.array([axis.learner.error]),
            1.0 / axis.learner.beta,
            axis.solver_status,
            axis.solver_failures,
        )

    def _skip_sample(self, control: float) -> None:
        """Keeps the history in step through a lost sample."""

    def _fly(self, reference: Reference, control: float, flying: bool) -> float:
        raise NotImplementedError


class SurfaceLoop(AxisLoop):
    """A loop whose control acts through the air, so its gain is scheduled on airspeed."""

    def _skip_sample(self, control: float) -> None:
        if self.axis.learner.model.samples and math.isfinite(control):
            self.axis.step(math.nan, False, control, None)

    def _fly(self, reference: Reference, control: float, flying: bool) -> float:
        self._schedule_gain(reference.state.airspeed)
        rate, error = self._rate_and_error(reference, control)
        return self.axis.step(rate * DEGREES, reference.fresh, control, error if flying else None)

    def _schedule_gain(self, airspeed: float) -> None:
        if math.isnan(self._airspeed):
            self._airspeed = airspeed
            return
        self._airspeed += SAMPLE_TIME / AIRSPEED_TIME_CONSTANT * (airspeed - self._airspeed)
        ratio = self._airspeed / self._model_airspeed
        if not 0.99 < ratio < 1.01:
            if math.isfinite(ratio):
                self.axis.learner.rescale(ratio**AIRSPEED_POWER)
            self._model_airspeed = self._airspeed

    def _rate_and_error(self, reference: Reference, control: float) -> tuple[float, TrackingError]:
        """The rate to learn, in rad/s, and the tracking error, in degrees."""
        raise NotImplementedError


def _attitude_error(angle: float, wanted: float, drift: float, limit: float) -> TrackingError:
    """An angle that is past its limit, in degrees, is only kept from going farther."""
    angle, wanted = angle * DEGREES, wanted * DEGREES
    lowest, highest = angle if angle < -limit else -limit, angle if angle > limit else limit
    return TrackingError(angle - wanted, drift * DEGREES, 0.0, lowest - wanted, highest - wanted)


class PitchLoop(SurfaceLoop):
    def _rate_and_error(self, reference: Reference, control: float) -> tuple[float, TrackingError]:
        state, limit = reference.state, self._config.max_pitch_deg
        # In a turn, part of the body's pitch rate goes into heading.
        turning = state.pitch_rate * (math.cos(state.bank) - 1.0)
        turning -= state.yaw_rate * math.sin(state.bank)
        return state.pitch_rate, _attitude_error(state.pitch, reference.pitch, turning, limit)


class RollLoop(SurfaceLoop):
    def _rate_and_error(self, reference: Reference, control: float) -> tuple[float, TrackingError]:
        state, limit = reference.state, self._config.max_bank_deg
        turning = state.pitch_rate * math.sin(state.bank) + state.yaw_rate * math.cos(state.bank)
        turning *= math.tan(clip(state.pitch, -1.0, 1.0))
        return state.roll_rate, _attitude_error(state.bank, reference.bank, turning, limit)


class YawLoop(SurfaceLoop):
    """Damps the yaw rate beyond that of a coordinated turn, and trims out what is left."""

    def _restart(self) -> None:
        super()._restart()
        self._trim = self._first_trim = math.nan

    def _rate_and_error(self, reference: Reference, control: float) -> tuple[float, TrackingError]:
        if math.isnan(self._trim):
            self._trim = self._first_trim = control
        if self.axis.learner.is_usable(0.0):
            near = clip(control, self._first_trim - RUDDER_TRIM, self._first_trim + RUDDER_TRIM)
            self._trim += SAMPLE_TIME / RUDDER_TRIM_TIME_CONSTANT * (near - self._trim)
        error = TrackingError(0.0, 0.0, control - self._trim)
        return reference.state.yaw_rate - reference.yaw_rate, error


class SpeedLoop(AxisLoop):
    """Engines are slow, so this loop works on the means of a few steps."""

    def _restart(self) -> None:
        super()._restart()
        self._accelerations: list[float] = []
        self._throttles: list[float] = []
        self._request = math.nan
        self._no_airspeed = False

    @property
    def phase(self) -> Phase:
        return "failed" if self._no_airspeed else super().phase

    def _fly(self, reference: Reference, control: float, flying: bool) -> float:
        self._no_airspeed = math.isnan(reference.airspeed_error)
        flying = flying and not self._no_airspeed
        if not flying or math.isnan(self._request):
            self._request = control
        self._accelerations.append(reference.state.forward_accel)
        self._throttles.append(control)
        stride = self._tuning.stride
        if len(self._throttles) == stride:
            error = TrackingError(reference.airspeed_error, -reference.forward_accel)
            means = sum(self._accelerations) / stride, sum(self._throttles) / stride
            self._accelerations, self._throttles = [], []
            request = self.axis.step(means[0], True, means[1], error if flying else None)
            self._request = request if flying else control
        return self._request


_LOOPS = {"pitch": PitchLoop, "roll": RollLoop, "yaw": YawLoop, "speed": SpeedLoop}


def build_loop(config: AutopilotConfig, name: str, delayed: bool = True) -> AxisLoop:
    """If `delayed`, as in the paper, `applied` is about to act; otherwise it has just acted."""
    return _LOOPS[name](config, name, delayed)
