"""Runs the estimator and the channels' probes, and gives each loop its axis model and phase."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...actuation import MAIN_SHARE
from ...control.kernels.jit import bind
from ...events import Event
from ...records import CRUISING, Applied, Navigation, Phase
from ...signals import SURFACES
from ..config import AutopilotConfig
from ..estimation.screening import Sample
from ..prior import NOTHING_KNOWN, Prior
from ..reference import AXES, PITCH, ROLL, UNKNOWN, AxisModel, Reference
from ..saving import saved_axes
from ..timing import SAMPLE_TIME, STRIDE
from .allocation import allocate, empty_allocation
from .changes import ChangeWatch
from .channel import PROBED, Channel, State
from .estimator import Estimator
from .hypotheses import DAMPING, FAULTY, LOOSE, SERVOS, SLEWING, STIFFNESS, Servo, priors
from .interconnect import Interconnect
from .watcher import Watcher


@dataclass(frozen=True)
class IdentifierTuning:
    settling_time: float = 15.0  # s after the start, for which every hypothesis keeps its chance
    fault_probability: float = 0.95  # at which a slew limit or a backlash is allowed for
    dropped_probability: float = 0.05  # at which a saved model is given up
    news_ratio: float = 2.0  # an effect that changes by less than this factor is no news
    news_time: float = 0.5  # s for which a new phase must be due
    lingering: float = 0.1  # the uncertainty that each multiple of a seemingly lost effect adds
    used_share: float = MAIN_SHARE / 2  # in an axis's mix, of a channel that counts for it
    transfer_time: float = 1.2  # s, over which the loops' moves grow when they get the controls
    urgent_transfer_time: float = 0.3  # s, after a fault or in an upset


TUNING = IdentifierTuning()
_FAULTY_SERVOS = tuple(map(SERVOS.index, FAULTY))
_NEWS: dict[tuple[Phase, Phase], tuple[str, str]] = {
    ("tracking", "relearning"): ("effect_changed", "what moves {} has changed, and is relearned"),
    ("learning", "failed"): ("no_effect", "no surface moves {}"),
    ("tracking", "failed"): ("no_effect", "no surface moves {} any more"),
    ("relearning", "failed"): ("no_effect", "no surface moves {} any more"),
    ("relearning", "tracking"): ("recovered", "what moves {} is known again"),
    ("failed", "tracking"): ("recovered", "a surface moves {} again"),
}


class Identifier:
    """Its attributes are of the latest step. Events go to `events`."""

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
        self._changes = ChangeWatch(estimator, self._channels)
        self._watcher = Watcher(estimator, events)
        self._steps, self._share, self._may_learn = 0, 1.0, True
        self._tracked: list[list[float]] = [[] for _ in AXES]  # the effects, when last known
        self._doubted = [0.0 for _ in AXES]  # s for which another phase has been due
        self.axes = [UNKNOWN for _ in AXES]
        self.phases: list[Phase] = ["tracking" if name in saved else "learning" for name in AXES]
        self.probes, self.has_verdict = (0.0, 0.0, 0.0), False

    @property
    def predicted(self) -> list[float]:
        """The change of each rate at the last step, by the model alone."""
        return self._estimator.signals.open_loop_rates.tolist()

    @property
    def vibration(self) -> list[float]:
        return self._estimator.vibration

    @property
    def engine_is_dead(self) -> bool:
        return self._watcher.diagnosis.engine_is_dead

    @property
    def noise(self) -> list[float]:
        """The variance of each rate's innovations."""
        return self._estimator.variances.tolist()

    def step(
        self,
        reference: Reference,
        sample: Sample,
        airspeed: float,
        applied: Sequence[float],
        measured: Sequence[bool],
        flying: bool,
        calm: bool,
        navigation: Navigation = CRUISING,
    ) -> None:
        """Unless `flying`, someone else moves the controls, and it learns from all they do."""
        channels, estimator, restarted = self._channels, self._estimator, reference.restarted
        *controls, throttle = applied
        if not flying:
            controls = self._interconnect.hide(controls)
        elif self._interconnect.release():
            restarted = True
        state, was_on_trial = reference.state, estimator.on_trial
        if flying and navigation.may_learn != self._may_learn:
            self._may_learn = navigation.may_learn
            estimator.signals.allowed[:] = float(navigation.may_learn)
            estimator.clear_evidence()
        evidence = estimator.step(state, airspeed, sample.climb_rate, controls, measured, restarted)
        if flying and self._may_learn:
            self._changes.step(evidence, restarted)
        verdicts = self._watcher.step(reference, sample, airspeed, (*controls, throttle), flying)
        for verdict in verdicts:
            self._take_verdict(*verdict)
        self.has_verdict = bool(verdicts)
        if self._forwards:
            self._keep_signs(flying)
        self._steps += 1
        # Bumpless transfer: the loops' moves start small when the controls come back to them.
        urgent = flying and (not calm or "relearning" in self.phases)
        transfer_time = TUNING.urgent_transfer_time if urgent else TUNING.transfer_time
        self._share = min(self._share * flying + SAMPLE_TIME / transfer_time, 1.0)
        first, second, third = channels
        review = restarted or not self._steps % STRIDE or estimator.on_trial != was_on_trial
        searching = flying and State.SEARCHING in (first.state, second.state, third.state)
        review = review or searching or self.has_verdict
        # An aircraft that has lost its pitch or roll is in more danger without a probe than with.
        may_probe = (
            navigation.may_probe or not self.phases[PITCH] == self.phases[ROLL] == "tracking"
        )
        for at, channel in enumerate(channels):
            if flying and not (may_probe and self._may_learn):
                channel.rest(self._move_limit)
            elif flying:
                channel.step(controls[at], calm, self._move_limit, review)
            else:
                channel.watch(self._move_limit, review and self._watcher.may_be_known(at))
        self.probes = first.probe.position, second.probe.position, third.probe.position
        if review:
            self._review(flying)

    def fit(self, applied: Applied) -> None:
        """Leaves out the channels that have no travel."""
        for channel, name in zip(self._channels, SURFACES, strict=True):
            if getattr(applied.lower, name) == getattr(applied.upper, name):
                channel.state = State.ABSENT

    def _take_verdict(self, channel: int, factor: float, stuck: bool) -> None:
        """So that the bank is right if we are then engaged."""
        self._channels[channel].take_verdict(factor)
        self._forwards = [axis for axis in self._forwards if axis != channel]
        self.phases[channel] = "failed" if stuck else "relearning"

    def _keep_signs(self, flying: bool) -> None:
        """Until a control is known, feedback on gusts can make it look reversed."""
        for axis in self._forwards.copy():
            if self._channels[axis].state is State.KNOWN:
                self._forwards.remove(axis)
            elif self._estimator.effects[axis, axis] < 0.0 and not flying:
                self._estimator.forget(axis)
                self._channels[axis] = self._new_channel(axis, State.SEARCHING)

    def _review(self, flying: bool) -> None:
        estimator, allocation, signals = self._estimator, self._allocation, self._estimator.signals
        self._drop_contradicted_models()
        if self._steps * SAMPLE_TIME < TUNING.settling_time:
            signals.usual[:] = estimator.variances
        else:
            for axis, learning in enumerate(signals.learning.tolist()):
                if not (learning or signals.forced[axis]):
                    estimator.keep_likeliest(axis)
        states = [channel.state for channel in self._channels]
        allocation.alive[:] = [s not in (State.DEAD, State.RETRYING, State.ABSENT) for s in states]
        self._allocate()
        if State.SEARCHING in states:
            # Until a search ends, an effect that seems to have gone may still be there.
            for axis, before in enumerate(self._tracked):
                if before and (gain := allocation.gains[axis]):
                    lost = max(math.hypot(*before) / abs(gain) - TUNING.news_ratio, 0.0)
                    allocation.uncertainties[axis] += TUNING.lingering * lost
        self.axes = self._axis_models()
        searched = State.SEARCHING in states or State.RETRYING in states
        for axis, model in enumerate(self.axes):
            pairs = zip(self._channels, model.mix, strict=True)
            used = [channel for channel, share in pairs if abs(share) > TUNING.used_share]
            main = [channel.state for channel in used]
            probed = searched or any(s in PROBED for s in main)
            signals.forced[axis] = probed if flying else State.SEARCHING in main
            if estimator.on_trial is not None:  # no news yet, and none needs a further wait
                self._doubted[axis] = TUNING.news_time
            elif states[axis] is not State.ABSENT:
                searching = State.SEARCHING in main, State.SEARCHING in states
                self._follow_phase(axis, model, *searching, flying)

    def _axis_models(self) -> list[AxisModel]:
        estimator, allocation = self._estimator, self._allocation
        ratio, probabilities = estimator.speed_ratio, estimator.posterior.inputs
        servos = (probabilities @ estimator.signals.servos).tolist()
        of_pitch, of_roll, _ = probabilities.tolist()
        slewing, loose = (
            max(of_pitch[at], of_roll[at]) > TUNING.fault_probability for at in _FAULTY_SERVOS
        )
        slew_rate = min(self._move_limit / SAMPLE_TIME, SLEWING.slew_rate if slewing else math.inf)
        slew_rate, backlash = self._share * slew_rate, LOOSE.backlash * loose
        airspeed = ratio * (estimator.reference_speed or math.nan)
        effects, spreads = (ratio**2 * b for b in (allocation.effects, estimator.spreads))
        models = []
        for axis, mean in enumerate(estimator.posterior.mean.tolist()):
            servo = Servo(*servos[axis])
            model = AxisModel(
                effects=tuple(effects[axis].tolist()),
                spreads=tuple(spreads[axis].tolist()),
                mix=tuple(allocation.mixes[axis].tolist()),
                gain=ratio**2 * allocation.gains.item(axis),
                uncertainty=allocation.uncertainties.item(axis),
                damping=ratio * mean[DAMPING],
                stiffness=ratio**2 * mean[STIFFNESS],
                delay=servo.delay,
                lag=servo.lag + 2 * servo.inverse,
                slew_rate=slew_rate,
                backlash=backlash,
                airspeed=airspeed,
                learning=estimator.signals.learning.item(axis),
            )
            models.append(model)
        return models

    def _follow_phase(
        self, axis: int, model: AxisModel, searched: bool, any_searched: bool, flying: bool
    ) -> None:
        """A search that finds the effect much as it was is no news."""
        phase, due = self.phases[axis], self.phases[axis]
        effects = self._allocation.effects[axis].tolist()
        if model.gain and not searched:
            due, self._tracked[axis] = "tracking", effects
        elif not flying:
            pass  # only a verdict says that a watched control has changed
        elif not (model.gain or any_searched):
            due = "failed"
        elif phase == "tracking" and self._has_changed(axis):
            due = "relearning"
        interval = SAMPLE_TIME * (1 if any_searched and flying else STRIDE)
        self._doubted[axis] = self._doubted[axis] + interval if due != phase else 0.0
        if self._doubted[axis] >= TUNING.news_time:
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
        return bool(change + spread < 1 / TUNING.news_ratio or change - spread > TUNING.news_ratio)

    def _drop_contradicted_models(self) -> None:
        for axis in [
            a
            for a in self._saved
            if self._estimator.saved_probability(a) < TUNING.dropped_probability
        ]:
            self._saved.remove(axis)
            text = f"the saved model of {AXES[axis]} does not fit this aircraft, and is dropped"
            self._events.append(Event("model_dropped", AXES[axis], text))
            for channel in self._channels:
                channel.fire("changed")
