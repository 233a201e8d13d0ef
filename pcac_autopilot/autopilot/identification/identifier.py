"""Runs the estimator and the channels' probes, and gives each loop its axis model and phase."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...actuation import MAIN_SHARE
from ...control.kernels.jit import bind
from ...control.robust.cusum import ALARM
from ...events import Event
from ...records import Applied, Phase
from ...signals import SURFACES, AircraftState
from ..config import AutopilotConfig
from ..prior import NOTHING_KNOWN, Prior
from ..reference import AXES, PITCH, ROLL, UNKNOWN, AxisModel
from ..saving import saved_axes
from ..timing import FAST, FAST_GAIN, LONG, SAMPLE_TIME, STRIDE
from .allocation import allocate, empty_allocation
from .channel import PROBED, Channel, State
from .estimator import Estimator
from .hypotheses import SERVOS, priors
from .interconnect import Interconnect
from .regression import DAMPING, STIFFNESS

# A slew limit or a backlash is allowed for once it is this likely, and a saved model is dropped
# once it is this unlikely.
SURE = 0.95
LINGERING = 0.1  # the uncertainty that each multiple of a seemingly lost effect adds
_NEWS: dict[tuple[Phase, Phase], tuple[str, str]] = {
    ("tracking", "relearning"): ("effect_changed", "what moves {} has changed, and is relearned"),
    ("learning", "failed"): ("no_effect", "no surface moves {}"),
    ("tracking", "failed"): ("no_effect", "no surface moves {} any more"),
    ("relearning", "failed"): ("no_effect", "no surface moves {} any more"),
    ("relearning", "tracking"): ("recovered", "what moves {} is known again"),
    ("failed", "tracking"): ("recovered", "a surface moves {} again"),
}


class Identifier:
    """`axes`, `phases` and `probes` are of the latest step. Events go to `events`."""

    def __init__(
        self, config: AutopilotConfig, events: list[Event], prior: Prior = NOTHING_KNOWN
    ) -> None:
        saved = saved_axes(config.model) if config.model else {}
        own = [priors(axis, config.signs, saved.get(name), prior) for axis, name in enumerate(AXES)]
        airspeed = config.model.airspeed if config.model else None
        self._estimator = estimator = Estimator(own, config.slew_rate, airspeed)
        self._allocation = empty_allocation()
        self._allocate = bind(allocate, self._allocation, estimator.posterior)
        self._events = events
        self._saved = {axis for axis, name in enumerate(AXES) if name in saved}
        known = {int(np.argmax(np.abs(axis.effects))) for axis in saved.values()}
        known = set(range(len(AXES))) if len(saved) == len(AXES) else known
        self._new_channel = partial(Channel, estimator, probe_size=config.largest_probe)
        self._channels = [
            self._new_channel(index, State.CHECKING if index in known else State.SEARCHING)
            for index in range(len(SURFACES))
        ]
        self._interconnect = Interconnect()
        # The axes that must act forwards, or the other autopilot could not be flying them.
        self._forwards = [PITCH, ROLL] if prior.acts_forwards else []
        self._move_limit = config.move_limits.elevator
        self._joined = 0.0  # s of unbroken samples
        self._steps, self._share = 0, 1.0
        self._tracked: list[list[float]] = [[] for _ in AXES]  # the effects, when last known
        self._doubted = [0.0 for _ in AXES]  # s for which another phase has been due
        self.axes = [UNKNOWN for _ in AXES]
        self.phases: list[Phase] = ["tracking" if name in saved else "learning" for name in AXES]
        self.probes = (0.0, 0.0, 0.0)

    @property
    def predicted(self) -> list[float]:
        """The change of each rate at the last step, by the model alone."""
        return self._estimator.signals.open_loop[:, 0].tolist()

    @property
    def noise(self) -> list[float]:
        """The variance of each rate's innovations."""
        return self._estimator.cusum.variances.tolist()

    def step(
        self,
        state: AircraftState,
        airspeed: float,
        controls: Sequence[float],
        measured: Sequence[bool],
        restarted: bool,
        flying: bool,
        calm: bool,
    ) -> None:
        """Unless `flying`, someone else moves the controls, and it learns from all they do."""
        channels = self._channels
        if not flying:
            controls = self._interconnect.hide(controls)
        elif self._interconnect.release():
            restarted = True
        evidence, suspect, factor = self._estimator.step(
            state, airspeed, controls, measured, restarted
        )
        self._joined = 0.0 if restarted else self._joined + SAMPLE_TIME
        if self._joined < FAST:  # the mistrim is not known yet
            self._estimator.cusum.sums.fill(0.0)
        elif evidence > ALARM:
            channels[suspect].alarm(factor)
        elif evidence > ALARM / 2:
            channels[suspect].fire("due")
        if self._forwards:
            self._keep_signs(flying)
        self._steps += 1
        # Bumpless transfer: the loops' moves start small when the controls come back to them.
        self._share = min(self._share + FAST_GAIN, 1.0) if flying else FAST_GAIN
        first, second, third = channels
        review = restarted or not self._steps % STRIDE
        review = review or State.SEARCHING in (first.state, second.state, third.state)
        for channel, control in zip(channels, controls, strict=True):
            if flying:
                channel.step(control, calm, self._move_limit, review)
            else:
                channel.watch(control, self._move_limit)
        self.probes = first.probe.position, second.probe.position, third.probe.position
        if review:
            self._review(flying)

    def fit(self, applied: Applied) -> None:
        """Leaves out the channels that have no travel."""
        for channel, name in zip(self._channels, SURFACES, strict=True):
            if getattr(applied.lower, name) == getattr(applied.upper, name):
                channel.state = State.ABSENT

    def _keep_signs(self, flying: bool) -> None:
        """Feedback on gusts looks like a reversed control. Only our own flying can show one."""
        for axis in [a for a in self._forwards if self._estimator.effects[a, a] < 0.0]:
            if not flying:
                self._estimator.forget(axis)
                self._channels[axis] = self._new_channel(axis, State.SEARCHING)
            elif self._channels[axis].state is State.KNOWN:
                self._forwards.remove(axis)

    def _review(self, flying: bool) -> None:
        estimator, allocation = self._estimator, self._allocation
        self._drop_contradicted_models()
        if self._steps * SAMPLE_TIME < LONG:
            estimator.signals.usual[:] = estimator.cusum.variances
        else:
            for axis, (least, learning, most) in enumerate(estimator.signals.learning.T.tolist()):
                if not learning and (most if flying else not least):
                    estimator.keep_likeliest(axis)
        states = [channel.state for channel in self._channels]
        allocation.alive[:] = [s not in (State.DEAD, State.RETRYING, State.ABSENT) for s in states]
        self._allocate()
        if State.SEARCHING in states:
            # Until a search ends, an effect that seems to have gone may still be there.
            for axis, before in enumerate(self._tracked):
                if before and (gain := allocation.gains[axis]):
                    lost = max(math.hypot(*before) / abs(gain) - 2.0, 0.0)
                    allocation.uncertainties[axis] += LINGERING * lost
        self.axes = self._axis_models()
        searched = State.SEARCHING in states or State.RETRYING in states
        for axis, model in enumerate(self.axes):
            pairs = zip(self._channels, model.mix, strict=True)
            used = [channel for channel, share in pairs if abs(share) > MAIN_SHARE / 2]
            main = [channel.state for channel in used]
            # In quiet flight the controls only answer noise, which would teach it the controller.
            probed = searched or any(s in PROBED for s in main)
            # Someone else's is worse: with nothing known yet, it would pick the wrong airframe.
            unknown, excited = State.SEARCHING in main, any(one.excited for one in used)
            estimator.signals.learning[0, axis] = probed if flying else unknown
            estimator.signals.learning[2, axis] = flying or excited or not unknown
            if states[axis] is not State.ABSENT:
                self._follow_phase(axis, model, State.SEARCHING in main, State.SEARCHING in states)

    def _axis_models(self) -> list[AxisModel]:
        estimator, allocation = self._estimator, self._allocation
        ratio, probabilities = estimator.speed_ratio, estimator.posterior.inputs
        servos = (probabilities @ estimator.signals.servos).tolist()
        (*_, slow_pitch, loose_pitch), (*_, slow_roll, loose_roll) = probabilities[
            [PITCH, ROLL]
        ].tolist()
        slew_rate = self._move_limit / SAMPLE_TIME
        if max(slow_pitch, slow_roll) > SURE:
            slew_rate = min(slew_rate, SERVOS[-2].slew_rate)
        slew_rate *= self._share
        backlash = SERVOS[-1].backlash * (max(loose_pitch, loose_roll) > SURE)
        rows = zip(
            (ratio**2 * allocation.effects).tolist(),
            (ratio**2 * estimator.spreads).tolist(),
            allocation.mixes.tolist(),
            allocation.gains.tolist(),
            allocation.uncertainties.tolist(),
            estimator.posterior.mean.tolist(),
            servos,
            estimator.signals.learning[1].tolist(),
            strict=True,
        )
        airspeed = ratio * (estimator.reference_speed or math.nan)
        return [
            AxisModel(
                tuple(effects),
                tuple(spreads),
                tuple(mix),
                ratio**2 * gain,
                uncertainty,
                ratio * mean[DAMPING],
                ratio**2 * mean[STIFFNESS],
                servo[0],
                servo[1],
                slew_rate,
                backlash,
                airspeed,
                learning,
            )
            for effects, spreads, mix, gain, uncertainty, mean, servo, learning in rows
        ]

    def _follow_phase(
        self, axis: int, model: AxisModel, searched: bool, any_searched: bool
    ) -> None:
        """A search that finds the effect much as it was is no news."""
        phase, due = self.phases[axis], self.phases[axis]
        effects = self._allocation.effects[axis].tolist()
        if model.gain and not searched:
            due, self._tracked[axis] = "tracking", effects
        elif not (model.gain or any_searched):
            due = "failed"
        elif phase == "tracking" and self._has_changed(axis):
            due = "relearning"
        interval = SAMPLE_TIME * (1 if any_searched else STRIDE)
        self._doubted[axis] = self._doubted[axis] + interval if due != phase else 0.0
        if self._doubted[axis] >= FAST:
            self.phases[axis] = due
            if news := _NEWS.get((phase, due)):
                self._events.append(Event(news[0], AXES[axis], news[1].format(AXES[axis])))

    def _has_changed(self, axis: int) -> bool:
        """Whether its effect is now, beyond doubt, under half or over twice what it was."""
        before = np.array(self._tracked[axis])
        if not before.any():
            return False
        before /= before @ before
        change, spread = (
            self._estimator.effects[axis] @ before,
            self._estimator.spreads[axis] @ abs(before),
        )
        return bool(change + spread < 1 / 2 or change - spread > 2)

    def _drop_contradicted_models(self) -> None:
        for axis in [a for a in self._saved if self._estimator.posterior.priors[a, -1] < 1 - SURE]:
            self._saved.remove(axis)
            text = f"the saved model of {AXES[axis]} does not fit this aircraft, and is dropped"
            self._events.append(Event("model_dropped", AXES[axis], text))
            for channel in self._channels:
                channel.fire("changed")
