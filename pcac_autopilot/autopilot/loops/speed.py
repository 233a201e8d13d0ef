"""The speed loop: PCAC from throttle to forward acceleration (docs/theory.md, section 7)."""

import math
from dataclasses import dataclass

import numpy as np

from ...actuation import MOVE_LIMITS
from ...control.kernels.jit import bind
from ...control.robust.projection import bound_gain, gain_uncertainty
from ...control.robust.rate_pcac import Aim, RatePcac, gain_point
from ...records import Applied, Floats, Request
from ...signals import GRAVITY, AircraftState
from ..config import PROBE_SIZE
from ..estimation.filters import clip, first, is_stalled
from ..reference import Reference
from ..timing import SAMPLE_TIME, STRIDE
from .base import AdaptiveLoop

PLAN_TIME = STRIDE * SAMPLE_TIME


@dataclass(frozen=True)
class SpeedTuning:
    # The prior: an engine that settles in a second, at 3 m/s2 for full throttle.
    pole: float = 0.8
    push: float = 0.3  # m/s2 for full throttle, in each of the first two coefficients of G
    f_spread: float = 0.3
    g_spread: float = 0.9  # m/s2
    least_push: float = 0.1  # m/s2, of G(1)
    most_acceleration: float = 30.0  # m/s2 for full throttle: three times the weight
    probe: float = 0.06  # throttle
    probe_times: tuple[float, float] = (3.0, 12.0)  # s, the shortest and the longest
    known: float = 0.15  # the uncertainty of the gain at which the probe ends
    caution: float = 3.0  # on the move weight until then
    # Until its effect is known the throttle keeps this share of its first value. Thrust may go as
    # its square, and then nothing can be learned near zero.
    least_kept: float = 0.6
    overspeed: float = 0.12  # of the airspeed, beyond which that floor gives way
    floor_time: float = 4.0  # s, in which it does
    # Thrust flattens towards idle. A gain learned there is too low, and the loop hunts.
    low_share: float = 0.5  # of the usual throttle, below which nothing is learned
    usual_time: float = 30.0  # s, over which that is averaged
    spool_time: float = 3.0  # s after a low throttle, for the engine to come back
    recovery_time: float = (
        6.0  # s after a stall, in which the changes of drag would pass for thrust
    )


TUNING = SpeedTuning()


class SpeedLoop(AdaptiveLoop):
    """More throttle is more thrust on every aircraft, so it flies on its RLS from the first step.

    Engines are slow, so it works on the means of STRIDE steps.
    """

    def _start_afresh(self, saved: Floats | None) -> None:
        tuning = self._layout.tuning
        self.pcac = RatePcac(tuning, 1)
        self._rls = rls = self.pcac.estimator
        fading = TUNING.pole ** np.arange(tuning.order)
        rls.nominal[0], rls.nominal[tuning.order :][:2] = -TUNING.pole, TUNING.push
        root = np.diag(np.r_[TUNING.f_spread * fading**2, TUNING.g_spread * fading])
        rls.restart(rls.nominal if saved is None else saved, root)
        rls.wait, rls.trusted = 0, True
        bounds = TUNING.least_push, TUNING.most_acceleration
        self._bound_gain = bind(bound_gain, rls.theta, rls.root, np.zeros((2, len(root))), *bounds)
        delays = gain_point(tuning) ** np.arange(1, tuning.order + 1)
        self._uncertainty = bind(gain_uncertainty, rls.theta, rls.root, delays)
        self._learned = saved is not None
        self._probing = self._probe = self._floor = 0.0  # s so far; throttle; throttle

    def _restart(self) -> None:
        super()._restart()
        if not self._learned:  # a first start is from rest
            self._rls.paused = 2
        self._samples: list[tuple[float, float, float]] = []
        self._request = self._usual = math.nan
        self._since_low = self._since_stall = math.inf  # s

    def _fly(self, reference: Reference, applied: Applied, flying: bool) -> Request:
        if not reference.usable:
            return Request(self._controls, ())
        throttle = applied.controls.throttle
        flying = flying and not math.isnan(reference.airspeed_error)
        # Further from the last request than the saturation leaves it, someone else has moved it.
        if not (flying and abs(throttle - self._request) < STRIDE * MOVE_LIMITS.throttle):
            self._request, self._floor, self._probe = throttle, TUNING.least_kept * throttle, 0.0
        self._samples.append((reference.state.forward_accel, _tilt(reference.state), throttle))
        if len(self._samples) == STRIDE:
            measured, tilt, mean = (sum(one) / STRIDE for one in zip(*self._samples, strict=True))
            self._samples = []
            state = reference.state
            stalled = is_stalled(state.pitch, state.climb_rate, max(state.airspeed, 1.0))
            self._since_stall = 0.0 if stalled else self._since_stall + PLAN_TIME
            self._learn(measured - tilt, mean)
            if flying:
                self._request = self._plan(reference, reference.forward_accel - tilt, mean)
        if self.phase == "tracking" and not self._learned:
            self.phase = "learning"
        return Request(self._controls, (self._request,))

    def _learn(self, acceleration: float, throttle: float) -> None:
        usual, rls = first(self._usual, throttle), self._rls
        self._usual = usual + PLAN_TIME / TUNING.usual_time * (throttle - usual)
        self._since_low = (
            self._since_low + PLAN_TIME if throttle > TUNING.low_share * usual else 0.0
        )
        rls.probed = not self._learned
        rls.learning = rls.probed or self._since_low > TUNING.spool_time
        rls.learning = rls.learning and self._since_stall > TUNING.recovery_time
        rls.y[0], rls.u[0] = acceleration, throttle
        rls.observe()
        rls.trusted, self.pcac.solver_status = True, "idle"
        self._bound_gain()
        shortest, longest = TUNING.probe_times
        if not self._learned and rls.samples * PLAN_TIME > shortest:
            self._learned = self._uncertainty() < TUNING.known or self._probing > longest

    def _plan(self, reference: Reference, acceleration: float, throttle: float) -> float:
        lowest, probe, caution = 0.0, 0.0, 1.0
        if not self._learned:
            self._probing += PLAN_TIME
            size = TUNING.probe * (self._config.largest_probe / PROBE_SIZE)
            probe = math.copysign(size, math.cos(math.pi * self._probing))
            if reference.airspeed_error > TUNING.overspeed * reference.airspeed:
                self._floor *= 1.0 - PLAN_TIME / TUNING.floor_time
            lowest, caution = self._floor, TUNING.caution
        centre = clip(throttle - self._probe, lowest, 1.0)
        aim = Aim(self._pace * reference.airspeed_error, -acceleration)
        room = centre - lowest, 1.0 - centre, MOVE_LIMITS.throttle * (STRIDE - 1)
        centre += self.pcac.move(aim, room, caution / self._pace**2)
        request = clip(centre + probe, lowest, 1.0)
        self._probe = request - centre
        return request


def _tilt(state: AircraftState) -> float:
    """The part of the lift that the accelerometer reads, g alpha. It is not the engine's doing."""
    path = state.climb_rate / max(state.airspeed, 1.0)
    return first(GRAVITY * (math.sin(state.pitch) - path), 0.0)
