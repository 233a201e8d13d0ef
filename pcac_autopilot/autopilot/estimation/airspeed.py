"""Checks the pitot against synthetic airspeeds, and flies on one where it fails.

A fault begins before it shows, and spoils whatever is calibrated meanwhile. So copies of the
calibrated filter are set aside every few seconds, and go on without the pitot. See docs/theory.md,
section 8.
"""

import math
from collections import deque
from copy import copy
from dataclasses import dataclass
from math import isnan

from .gusts import GustMeter
from .synthetic import STEP, Motion, Synthetic


@dataclass(frozen=True)
class PitotTuning:
    """Times are in seconds."""

    calibration_time: float = 4.0  # before any copy is made
    copy_time: float = 4.0  # between two copies
    copies: int = 7
    reading_time: float = 0.5  # over which the pitot's excess over a copy is averaged
    scatter: float = 0.015  # of the airspeed, by which a sound pitot's error changes with attitude
    still_time: float = 5.0  # for which the reading must show only noise, to seem frozen
    alarm: float = 12.0  # a log-likelihood ratio, of a copy's airspeed over the pitot's
    lift_support: float = 6.0  # the most of that which the angle of attack gives, as flaps fool it
    deafness: float = 0.1  # for each multiple of its noise, in gusts that it has ceased to hear
    deaf_support: float = 4.0  # the most of that, since the air may have turned calm
    # It is believed again once it has moved and agrees, or follows the changes of speed.
    probation: float = 15.0  # doubled at each refusal, up to the next
    longest_probation: float = 120.0
    tolerance: float = 0.05  # of the airspeed
    agreement: float = 1.5  # standard deviations of the synthetic airspeed, beyond the tolerance
    widest_agreement: float = 0.15  # of the airspeed, however little is known
    change_time: float = 3.0  # over which those changes are taken
    following_time: float = 40.0  # over which they are compared
    following: float = 0.8  # the least share of them that it shows, and the inverse of the most
    following_fit: float = 0.8  # the least share of its own changes that they explain
    least_change: float = 0.015  # of the airspeed, RMS, for that to say anything


TUNING = PitotTuning()


class AirspeedCheck:
    def __init__(self, airspeed: float, alpha: float) -> None:
        self.refused = False
        self.synthetic = Synthetic(airspeed, alpha)
        """On the pitot while that is believed, and otherwise without it."""
        self._copies: deque[_Copy] = deque(maxlen=TUNING.copies)
        self._gusts = GustMeter()
        self._calibrated_for = self._copied_at = 0.0  # s
        self._probation, self._appeal = TUNING.probation / 2, _Appeal(airspeed)

    @property
    def calibrated(self) -> bool:
        return self._calibrated_for > TUNING.calibration_time

    def rebase(self, pitot: float) -> None:
        """After a gap, in which the speed has changed unseen."""
        self.synthetic.restart(pitot)
        self._copies.clear()
        self._gusts.restart()

    def step(self, pitot: float, motion: Motion) -> None:
        """Every STEP. `pitot` is NaN where there is no reading."""
        gusts, synthetic = self._gusts, self.synthetic
        if not self.refused:
            gusts.take(pitot, motion.acceleration)
        synthetic.predict(motion, gusts.usual_walk)
        if not self.refused:
            self._test(pitot, motion)
        if self.refused or isnan(pitot):
            self.synthetic.follow_ground(motion, gusts.usual_walk)
            self.synthetic.follow_lift(motion, gusts.usual_walk)
            if self.refused and self._appeal.weigh(pitot, motion, self.synthetic) > self._probation:
                self.refused = False
                self.rebase(pitot)
            return
        synthetic.believe(pitot, gusts.noise, motion)
        synthetic.learn_lift(motion, gusts.usual_walk)
        self._calibrated_for += STEP
        if self._calibrated_for > max(TUNING.calibration_time, self._copied_at + TUNING.copy_time):
            self._copied_at = self._calibrated_for
            self._copies.append(_Copy(synthetic))

    def _test(self, pitot: float, motion: Motion) -> None:
        gusts = self._gusts
        for one in self._copies:
            one.step(pitot, motion, gusts)
        if isnan(pitot) or not self._copies:
            return
        still_for = gusts.still_for * (gusts.still_for > TUNING.still_time)
        best = max(self._copies, key=lambda one: one.evidence(gusts, still_for))
        if best.evidence(gusts, still_for) > TUNING.alarm:
            # One that was made after the reading froze has started from that reading.
            earlier = [one for one in self._copies if one.synthetic.age > still_for]
            frozen = best.synthetic.age < still_for
            best = (earlier[-1] if earlier else self._copies[0]) if frozen else best
            self.refused, self.synthetic, self._appeal = True, best.synthetic, _Appeal(pitot)
            self._probation = min(2 * self._probation, TUNING.longest_probation)
            self._copies.clear()


class _Copy:
    """A synthetic airspeed that goes on without the pitot, and its case against that."""

    def __init__(self, synthetic: Synthetic) -> None:
        self.synthetic = copy(synthetic)
        self.synthetic.curve = copy(synthetic.curve)
        self._excess, self._by_lift, self._support = 0.0, [0.0, 0.0], 0.0

    def step(self, pitot: float, motion: Motion, gusts: GustMeter) -> None:
        own, gain = self.synthetic, STEP / TUNING.reading_time
        own.predict(motion, gusts.walk)
        own.follow_ground(motion, gusts.walk)
        if isnan(pitot):
            return
        self._excess += gain * (pitot - own.airspeed - self._excess)
        if abs(self._excess) < TUNING.scatter * pitot:  # the two are one, and this is costly
            self._by_lift, self._support = [0.0, 0.0], 0.0
            return
        # In standard deviations, by which the angle of attack speaks against each.
        for at, airspeed in enumerate((own.airspeed + self._excess, own.airspeed)):
            error, variance = own.by_lift(max(airspeed, 1.0), motion, gusts.usual_walk)
            self._by_lift[at] += gain * (error / math.sqrt(variance) - self._by_lift[at])
        self._support = (self._by_lift[0] ** 2 - self._by_lift[1] ** 2) / 2
        if not (isnan(motion.acceleration) and isnan(motion.north_speed)):
            # Flaps would put both off, and that says nothing for either.
            share = 1.0 / max(min(map(abs, self._by_lift)), 1.0) ** 2
            self._support = min(share * self._support, TUNING.lift_support)

    def evidence(self, gusts: GustMeter, still_for: float) -> float:
        """A reading that has stood still since the copy was made cannot plead gusts."""
        own, deafness = self.synthetic, 0.0
        variance = own.variance
        if own.age < still_for:
            variance = own.calm_variance
            deafness = min(
                TUNING.deafness * gusts.usual_walk * still_for / gusts.noise, TUNING.deaf_support
            )
        variance += (TUNING.scatter * own.airspeed) ** 2 + STEP / TUNING.reading_time * gusts.noise
        return self._excess**2 / (2 * variance) + self._support + deafness


class _Appeal:
    """The case for a refused pitot. It needs no calibration, which may be what was wrong."""

    def __init__(self, reading: float) -> None:
        self._refused_at = self._reading = self._lagged = reading
        self._change = self._changes = self._shown = self._own = self._agreed = 0.0

    def weigh(self, pitot: float, motion: Motion, synthetic: Synthetic) -> float:
        """Returns the seconds for which it has seemed sound."""
        if isnan(pitot):
            return self._agreed
        self._reading += STEP / TUNING.reading_time * (pitot - self._reading)
        # A frozen pitot agrees too, once the speed is back where it froze.
        if abs(self._reading / self._refused_at - 1.0) > TUNING.tolerance:
            self._refused_at = math.nan
        speed, spread = synthetic.airspeed, math.sqrt(synthetic.variance)
        near = min(TUNING.tolerance + TUNING.agreement * spread / speed, TUNING.widest_agreement)
        agrees = abs(self._reading / speed - 1.0) < near and isnan(self._refused_at)
        sound = self._follows(pitot, motion.acceleration - synthetic.bias) or agrees
        self._agreed = max(self._agreed + (STEP if sound else -STEP), 0.0)
        return self._agreed

    def _follows(self, pitot: float, acceleration: float) -> bool:
        if isnan(acceleration):
            return False
        share, gain = STEP / TUNING.change_time, STEP / TUNING.following_time
        self._change = change = (1.0 - share) * (self._change + STEP * acceleration)
        self._lagged += share * (pitot - self._lagged)
        shown = pitot - self._lagged
        self._changes += gain * (change * change - self._changes)
        self._shown += gain * (change * shown - self._shown)
        self._own += gain * (shown * shown - self._own)
        if self._changes < (TUNING.least_change * pitot) ** 2:
            return False
        fits = self._shown**2 > TUNING.following_fit * self._changes * self._own
        return fits and TUNING.following < self._shown / self._changes < 1 / TUNING.following
