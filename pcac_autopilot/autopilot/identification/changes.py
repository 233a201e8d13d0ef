"""Acts on the change tests: a reversal, or an effect of another size (docs/theory.md, 3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..timing import SAMPLE_TIME
from . import regression
from .channel import Channel
from .estimator import Estimator, Evidence


@dataclass(frozen=True)
class ChangeTuning:
    """Evidence is a log-likelihood ratio. A lead is a reversal's, less that of a step in moment."""

    trim_time: float = 0.5  # s after a start, in which a mistrim would pass for a change
    alarm: float = 14.0  # a million to one, which ordinary flight does not reach
    suspicion: float = regression.TUNING.suspicion  # at which a check is due
    moment_margin: float = 3.0  # by which a changed effect must outweigh a step in moment
    # Flying on the other sign is the best test of both, and a false trial is over in a few steps.
    trial: float = 7.0  # for a reversal, at which that begins
    trial_lead: float = 2.0
    rudder_lead: float = 8.0  # in its place: a wrong rudder upsets nothing at once, so it can wait
    recall: float = 4.5  # below this, or below the next, it is taken back at once
    recall_lead: float = -3.0
    verdict_lead: float = 10.0  # at which a trial may end early
    shortest_trial: float = 0.4  # s, for the stick to have moved the other way
    longest_trial: float = 1.0  # s, after which the onset leaves the test's window
    # A stick at its stop shows little, but has also little to lose by a trial.
    losing: float = 10.0  # for a reversal, each second that the aircraft moves against it
    moment_time: float = 3.0  # s after a step in moment, for which that explains the stop


TUNING = ChangeTuning()


class ChangeWatch:
    def __init__(self, estimator: Estimator, channels: Sequence[Channel]) -> None:
        self._estimator, self._glr, self._channels = estimator, estimator.glr, channels
        self._time = self._trial_start = 0.0  # s of unbroken samples
        self._credit = 0.0  # for the reversal on trial, from a stick at its stop
        self._stepped = [-math.inf for _ in channels]  # when the moment that each opposes last did

    def step(self, evidence: Evidence, restarted: bool) -> None:
        """For a step at which the autopilot flies."""
        self._time = 0.0 if restarted else self._time + SAMPLE_TIME
        if self._time < TUNING.trim_time:
            self._stepped = [-math.inf for _ in self._channels]
            self._estimator.clear_evidence()
        elif (on_trial := self._estimator.on_trial) is not None:
            self._judge(on_trial)
        else:
            self._weigh(evidence)

    def _weigh(self, evidence: Evidence) -> None:
        """Acts on the likeliest change, once it is likely enough."""
        reversals = self._glr.reversals.tolist()
        for at, rival in enumerate(self._glr.rivals.tolist()):
            if rival - reversals[at] > TUNING.suspicion:
                self._stepped[at] = self._time
            elif self._time - self._stepped[at] > TUNING.moment_time:
                reversals[at] += TUNING.losing * self._channels[at].losing
        at = reversals.index(reversal := max(reversals))
        if reversal > TUNING.trial and self._leads(at, reversal) and self._channels[at].may_change:
            self._trial_start = self._time
            self._credit = reversal - self._glr.reversals[at]
            self._estimator.turn_round(at)
        elif evidence.change > TUNING.suspicion:
            rival = max(self._glr.steps.max(), reversal)
            if evidence.change < rival + TUNING.moment_margin:
                return
            if evidence.change > TUNING.alarm:
                self._channels[evidence.channel].alarm(evidence.factor)
            else:
                self._channels[evidence.channel].fire("due")

    def _leads(self, at: int, reversal: float) -> bool:
        lead = TUNING.rudder_lead if self._channels[at].is_rudder() else TUNING.trial_lead
        return bool(reversal > self._glr.rivals[at] + lead)

    def _judge(self, at: int) -> None:
        reversal = self._glr.reversals[at] + self._credit
        lead = reversal - self._glr.rivals[at]
        due = TUNING.shortest_trial if lead > TUNING.verdict_lead else TUNING.longest_trial
        over = self._time - self._trial_start > due
        least, least_lead = (TUNING.trial, 0.0) if over else (TUNING.recall, TUNING.recall_lead)
        if reversal < least or lead < least_lead:
            self._estimator.turn_round(at)
            self._estimator.cusum.sums.fill(0.0)
        elif over:
            self._estimator.uphold()
            self._channels[at].confirm_reversal()
