"""The settings of a `RatePcac`. Apart from it, so that reading them needs no numba."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, kw_only=True)
class RateTuning:
    """The model of docs/theory.md, equation 9, and the weights of equation 13."""

    sample_time: float  # s
    order: int
    noise_filter: tuple[float, ...]  # the poles of T
    noise_floor: float  # of the rate: no identification error is taken to be more exact
    frequency: float  # rad/s, near the crossover, at which the plant's gain is taken
    angle_weight: float
    rate_weight: float
    move_weight: float  # times the gain squared, so that the bandwidth is the same on any plant
    least_move_weight: float  # on the stick: keeps a weak control from working itself to its stops
    offset_weight: float = 0.0  # times the move weight
    excess_weight: float = 0.0  # on an angle beyond its soft limit; 0 for no limit
    hand_over: float = 0.9  # RLS flies once its mean square error is this share of the nominal's
    early_hand_over: float = 0.0  # the share at which it does so on less evidence; 0 for never
    horizon: int = 31  # steps; no move reaches the first
    blocks: int = 6


class Supervision(NamedTuple):
    """When RLS learns (equation 10), and when its model is flown (equation 12)."""

    variance_steps: float = 50.0  # over which the error's variance is taken: many gusts
    excitation_steps: float = 10.0  # likewise for the control's term: one manoeuvre
    outlier: float = 3.0  # standard deviations; a larger error counts for no more
    evidence_steps: float = 80.0  # of informative samples, over which two models are compared
    least_evidence: float = 50.0  # such samples, before a hand-over: RLS can fit any few
    early_evidence: float = 15.0  # likewise before an early one
    hysteresis: float = 1.22  # on `hand_over`, for handing back, so that they do not take turns
    outdone: float = 1.2  # the ratio of errors at which RLS starts again from the nominal model
    # Early on, RLS may fit the noise with a fast unstable pole, whose growth swamps the plan. This
    # much in half a horizon is a pole at 4 rad/s, and no servo could hold such an aircraft.
    most_growth: float = 20.0
    least_forcing: float = 1.3  # its error without G over that with, which bears out G's sign
    # After a reversal RLS learns nothing for a while, and weighs the new sign against the former.
    trial_steps: int = 50  # at most
    blind_steps: int = 6  # at first, in which the filters still hold moves from before it
    trial_doubt: float = 5.0  # samples of usual error that each sign starts with
    sign_margin: float = 4.0  # the ratio of their errors that decides
    most_inflation: float = 1.5  # of the covariance's trace by forgetting, over the prior's
    steps_after_hole: int = 5  # a bridged sample spoils the next increments, so they teach nothing


SUPERVISION = Supervision()
