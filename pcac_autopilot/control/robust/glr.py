"""Tells a reversed input from a step in moment (docs/theory.md, equation 5).

It is Willsky and Jones's generalised likelihood ratio test. Each of the last few samples is tried
as the onset, and the unknown size of a step is integrated out.
"""

import math
from typing import NamedTuple

import numpy as np

from ...records import Floats, Indices
from ..kernels.jit import kernel
from ..kernels.linalg import clear
from .filter_bank import ACCELERATION, RATE
from .residuals import MODEL_ERROR, Residuals, model_variance, whiten

# The signals whose products are summed. Each input's share follows the last.
_ERROR, _TRANSIENT, _STIFFNESS, _SHARE = range(4)


class GlrTuning(NamedTuple):
    window: int = 30  # steps: time to see a reversal, and as long again to take it back
    step_spread: float = 0.3  # of a step in moment, as a share of what a full input does
    # The share of the stiffness that goes with such a step, as when a load slides aft.
    lost_stiffness: float = 0.5
    lost_stiffness_spread: float = 0.7
    # An input reverses about where it is, about its trim or about its centre. The last two make a
    # step as well. These are the mean and the spread of that step, as shares of the trim's.
    pivot: float = 0.7
    pivot_spread: float = 0.5
    least_pivot_spread: float = 0.07  # of a full input
    main_share: float = 0.3  # of the strongest effect on an output, in an input that counts for it


class Glr(NamedTuple):
    """The owner writes `gains` to `signs`. A window is a ring, by output and onset."""

    tuning: GlrTuning
    gains: Floats  # by output: of the filter that whitens it
    effects: Floats  # by output and input: the acceleration that a full input gives
    levers: Floats  # likewise: what its offset from trim gives, beyond what its share holds
    trims: Floats  # by input
    signs: Floats  # by input: -1 while the model has it reversed on trial, as one at most is
    reversals: Floats  # by input: the log-likelihood ratio of a reversal, against no change
    rivals: Floats  # by input: the same for a step in the moments that it acts on
    steps: Floats  # by output: the same for a step in its moment
    trial_steps: Floats  # by input: for which it has been on trial
    counted: Floats  # by output and input: 1 where both of those are taken from
    samples: Indices  # since the window was emptied
    products: Floats  # window of the weighted sums of the signals' products
    variances: Floats  # window of the innovations' variance at the onset
    transients: Floats  # window of `whiten`'s state, after a unit step of acceleration
    pivots: Floats  # window, by input, of the mean and the variance of a reversal's step
    signals: Floats


def empty_glr(outputs: int, inputs: int, tuning: GlrTuning) -> Glr:
    window, signals = (outputs, tuning.window), _SHARE + inputs
    shapes = dict.fromkeys(("trims", "signs", "reversals", "rivals", "trial_steps"), (inputs,)) | {
        "gains": (outputs, 2),
        "effects": (outputs, inputs),
        "levers": (outputs, inputs),
        "counted": (outputs, inputs),
        "steps": (outputs,),
        "products": (*window, signals, signals),
        "variances": window,
        "transients": (*window, 2),
        "pivots": (*window, inputs, 2),
        "signals": (signals,),
    }
    arrays = {name: np.zeros(shape) for name, shape in shapes.items()}
    arrays["signs"] += 1.0
    return Glr(tuning, samples=np.zeros(1, np.int64), **arrays)


@kernel
def weigh(glr: Glr, residuals: Residuals, step: float) -> None:
    """Takes in a sample, and fills `reversals`, `rivals` and `steps`."""
    outputs, inputs = glr.effects.shape
    newest, onsets = glr.samples[0] % glr.tuning.window, min(glr.samples[0] + 1, glr.tuning.window)
    glr.samples[0] += 1
    for j in range(inputs):
        glr.rivals[j] = 0.0
    for i in range(outputs):
        _begin(glr, residuals, i, newest)
        _add_sample(glr, residuals, i, onsets, step)
        strongest = glr.steps[i] = 0.0
        for effect in glr.effects[i]:
            strongest = max(strongest, abs(effect))
        for onset in range(onsets):
            glr.steps[i] = max(glr.steps[i], _step(glr.products[i, onset], strongest, glr.tuning))
        for j in range(inputs):
            glr.counted[i, j] = abs(glr.effects[i, j]) > glr.tuning.main_share * strongest
            glr.rivals[j] += glr.counted[i, j] * glr.steps[i]
    for j in range(inputs):
        # A trial is of a reversal that came before it, so its own steps can count against that.
        glr.trial_steps[j] = glr.trial_steps[j] + 1 if glr.signs[j] < 0.0 else 0
        glr.reversals[j] = -math.inf if glr.trial_steps[j] else 0.0
        for onset in range(onsets):
            if (newest - onset) % glr.tuning.window >= glr.trial_steps[j]:
                glr.reversals[j] = max(glr.reversals[j], _reversal(glr, onset, j))


@kernel
def _begin(glr: Glr, residuals: Residuals, output: int, onset: int) -> None:
    tuning = glr.tuning
    for row in glr.products[output, onset]:
        clear(row)
    glr.variances[output, onset] = residuals.variances[output]
    glr.transients[output, onset, RATE], glr.transients[output, onset, ACCELERATION] = 0.0, 1.0
    for j, trim in enumerate(glr.trims):
        jump, effect = -2 * glr.signs[j] * glr.levers[output, j], glr.effects[output, j]
        glr.pivots[output, onset, j, 0] = tuning.pivot * jump
        glr.pivots[output, onset, j, 1] = (tuning.pivot_spread * jump) ** 2 + effect**2 * (
            trim**2 + tuning.least_pivot_spread**2
        )


@kernel
def _add_sample(glr: Glr, residuals: Residuals, output: int, onsets: int, step: float) -> None:
    """The sums are against the model as it was before any trial."""
    signals = glr.signals
    signals[_ERROR] = residuals.innovations[output]
    signals[_STIFFNESS] = residuals.stiffness_shares[output]
    for j, share in enumerate(residuals.shares[output]):
        signals[_SHARE + j] = glr.signs[j] * share
        signals[_ERROR] += share - signals[_SHARE + j]
    # No hypothesis explains an innovation exactly either, so no one sample decides.
    inexact = model_variance(residuals, output) + (MODEL_ERROR * signals[_ERROR]) ** 2
    gains = glr.gains[output]
    for onset in range(onsets):
        signals[_TRANSIENT] = -whiten(glr.transients[output, onset], gains, step, 0.0)
        weight = 1.0 / (glr.variances[output, onset] + inexact)
        for a in range(_SHARE):
            for b in range(max(a, _TRANSIENT), len(signals)):
                glr.products[output, onset, a, b] += weight * signals[a] * signals[b]
        for a in range(_SHARE, len(signals)):
            glr.products[output, onset, a, a] += weight * signals[a] ** 2


@kernel
def _reversal(glr: Glr, onset: int, input_: int) -> float:
    """The innovations are -2 times the input's share, and a step's transient."""
    share, total, spread = _SHARE + input_, 0.0, 1.0
    for output in range(len(glr.effects)):
        if not glr.counted[output, input_]:
            continue
        sums = glr.products[output, onset]
        mean, variance = glr.pivots[output, onset, input_]
        energy = sums[_TRANSIENT, _TRANSIENT]
        left = sums[_ERROR, _TRANSIENT] + 2 * sums[_TRANSIENT, share] - mean * energy
        total += mean * (left + mean * energy / 2) - 2 * (sums[_ERROR, share] + sums[share, share])
        total += variance * left**2 / (1.0 + variance * energy) / 2
        spread *= 1.0 + variance * energy
    return total - math.log(spread) / 2 if total > 0.0 or glr.trial_steps[input_] else 0.0


@kernel
def _step(sums: Floats, strongest: float, tuning: GlrTuning) -> float:
    """The innovations are a step's transient, less some of the stiffness's share."""
    lost, both = tuning.lost_stiffness, sums[_TRANSIENT, _STIFFNESS]
    size, spread = tuning.step_spread * strongest, tuning.lost_stiffness_spread
    total = -lost * (sums[_ERROR, _STIFFNESS] + lost * sums[_STIFFNESS, _STIFFNESS] / 2)
    # Least squares on the two unknowns, in units of their spreads.
    x = size * (sums[_ERROR, _TRANSIENT] + lost * both)
    y = spread * (sums[_ERROR, _STIFFNESS] + lost * sums[_STIFFNESS, _STIFFNESS])
    xx = 1.0 + size**2 * sums[_TRANSIENT, _TRANSIENT]
    yy, xy = 1.0 + spread**2 * sums[_STIFFNESS, _STIFFNESS], size * spread * both
    determinant = xx * yy - xy**2
    total += (yy * x**2 - 2 * xy * x * y + xx * y**2) / determinant / 2
    return total - math.log(determinant) / 2 if total > 0.0 else 0.0
