"""The speed loop: PCAC from the throttle to the forward acceleration."""

import math

import numpy as np

from ...actuation import MOVE_LIMITS
from ...control.robust.adaptive import AdaptiveGpc
from ...control.robust.gpc import TrackingError
from ...records import Applied, Floats, Request
from ...signals import GRAVITY, AircraftState
from ..config import PROBE_SIZE
from ..estimation.filters import clip, first
from ..guidance.envelope import MARGIN
from ..reference import Reference
from ..timing import LONG, SAMPLE_TIME, SLOW, STRIDE
from .base import AdaptiveLoop

PLAN_TIME = STRIDE * SAMPLE_TIME
# The prior: an engine that settles in a second, at 3 m/s2 for full throttle.
POLE, PUSH = 0.8, 0.3
SPREAD = 3.0  # of PUSH, and the factor by which it may be lower
MOST_ACCELERATION = 30.0  # m/s2 for full throttle
THROTTLE_PROBE = 0.06
KNOWN = 0.15  # the uncertainty of the gain at which the probe ends
# Until its effect is known the throttle keeps this share of its first value. Thrust may go as its
# square, and then nothing can be learned near zero.
LEAST_KEPT = 0.6
FLOOR_DECAY = 0.95  # a plan, while the aircraft is too fast: it was handed over in a climb


class SpeedLoop(AdaptiveLoop):
    """More throttle is more thrust on every aircraft, so it flies from the first step.

    Engines are slow, so it works on the means of STRIDE steps.
    """

    def _start_afresh(self, saved: Floats | None) -> None:
        tuning = self._layout.tuning
        fading = POLE ** np.arange(tuning.order)
        prior = np.zeros(2 * tuning.order)
        prior[0], prior[tuning.order : tuning.order + 2] = -POLE, PUSH
        psi = np.diag(np.square(PUSH * np.r_[fading**2, SPREAD * fading]))
        self.gpc = AdaptiveGpc(tuning, prior if saved is None else saved, psi, 1)
        self._learned, self._settling = saved is not None, self.gpc.settling
        self._probing = self._probe = self._floor = 0.0  # s so far; throttle; throttle

    def _restart(self) -> None:
        super()._restart()
        self.gpc.settling = self._settling if self._learned else 2  # a first start is from rest
        self._accelerations: list[float] = []
        self._tilts: list[float] = []
        self._throttles: list[float] = []
        self._request = self._usual = math.nan
        self._since_low = math.inf  # s

    def _fly(self, reference: Reference, applied: Applied, flying: bool) -> Request:
        if not reference.usable:
            return Request(self._controls, ())
        throttle = applied.controls.throttle
        flying = flying and not math.isnan(reference.airspeed_error)
        # Further from the last request than the saturation leaves it, someone else has moved it.
        if not (flying and abs(throttle - self._request) < STRIDE * MOVE_LIMITS.throttle):
            self._request, self._floor, self._probe = throttle, LEAST_KEPT * throttle, 0.0
        self._accelerations.append(reference.state.forward_accel)
        self._tilts.append(_tilt(reference.state))
        self._throttles.append(throttle)
        if len(self._throttles) == STRIDE:
            mean, tilt = sum(self._throttles) / STRIDE, sum(self._tilts) / STRIDE
            self._learn(sum(self._accelerations) / STRIDE - tilt, mean)
            self._accelerations, self._tilts, self._throttles = [], [], []
            if flying:
                self._request = self._plan(reference, reference.forward_accel - tilt, mean)
        if self.phase == "tracking" and not self._learned:
            self.phase = "learning"
        return Request(self._controls, (self._request,))

    def _learn(self, acceleration: float, throttle: float) -> None:
        gpc = self.gpc
        # In quiet flight the throttle only answers noise, which would teach RLS the controller.
        power = (gpc.excitation / gpc.variance) ** 2
        weight = power / (1 + power) * self._near_usual(throttle)
        gpc.observe(acceleration, (throttle,), weight if self._learned else 1.0)
        gpc.model.bound_gain(PUSH / SPREAD, MOST_ACCELERATION)
        if not self._learned and gpc.model.samples * PLAN_TIME > SLOW:
            self._learned = gpc.model.response()[1] < KNOWN or self._probing > LONG - SLOW

    def _near_usual(self, throttle: float) -> bool:
        """Thrust flattens towards idle. A gain learned there is too low, and the loop hunts."""
        usual = first(self._usual, throttle)
        self._usual = usual + PLAN_TIME / (2 * LONG) * (throttle - usual)
        self._since_low = self._since_low + PLAN_TIME if throttle > usual / 2 else 0.0
        return self._since_low > SLOW

    def _plan(self, reference: Reference, acceleration: float, throttle: float) -> float:
        lowest, probe, caution = 0.0, 0.0, 1.0
        if not self._learned:
            self._probing += PLAN_TIME
            size = THROTTLE_PROBE * (self._config.largest_probe / PROBE_SIZE)
            probe = math.copysign(size, math.cos(math.pi * self._probing))
            if reference.airspeed_error > MARGIN * reference.airspeed:
                self._floor *= FLOOR_DECAY
            lowest, caution = self._floor, SPREAD
        centre = clip(throttle - self._probe, lowest, 1.0)
        error = TrackingError(self._pace * reference.airspeed_error, -acceleration)
        limits = centre - lowest, 1.0 - centre, MOVE_LIMITS.throttle * (STRIDE - 1)
        centre += self.gpc.plan(error, limits, 0, 1.0, caution / self._pace**2)
        request = clip(centre + probe, lowest, 1.0)
        self._probe = request - centre
        return request


def _tilt(state: AircraftState) -> float:
    """The part of the lift that the accelerometer reads, g alpha. It is not the engine's doing."""
    path = state.climb_rate / max(state.airspeed, 1.0)
    return first(GRAVITY * (math.sin(state.pitch) - path), 0.0)
