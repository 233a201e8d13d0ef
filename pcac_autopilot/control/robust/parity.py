"""Weighs the last few seconds against a model of the time before (docs/theory.md, section 9).

The model is a vector ARX, fitted by least squares to the samples that have left the window. So no
fault can teach it to expect that fault, and its own uncertainty is part of every likelihood.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...records import Floats, Indices
from .least_squares import LeastSquares


@dataclass(frozen=True)
class ParityTuning:
    order: int = 3  # samples
    window: int = 45  # samples
    memory: float = 600.0  # samples, over which the model forgets
    least_samples: float = 60.0  # before it is used
    model_error: float = 0.17  # of an innovation: no model explains a large one exactly


TUNING = ParityTuning()


class Quadratic(NamedTuple):
    """Errors d in one input, by sample, have the log-likelihood ratio d.(slope - curvature d/2)."""

    slope: Floats
    curvature: Floats

    def ratios(self, errors: Floats, steps: Floats, spreads: Floats) -> tuple[Floats, Floats]:
        """By spread, hypothesis and onset, with a step of unknown size integrated out.

        `errors` are by hypothesis, sample and onset, and `steps` by the last two. Also returns the
        likeliest sizes of the steps.
        """
        bent, variances = self.curvature @ errors, np.square(spreads)[:, None, None]
        left = self.slope @ steps - (steps * bent).sum(axis=1)
        widening = 1.0 + variances * (steps * (self.curvature @ steps)).sum(axis=0)
        sizes = variances * left / widening
        alone = self.slope @ errors - (errors * bent).sum(axis=1) / 2
        return alone + (sizes * left - np.log(widening)) / 2, sizes


class Weighed(NamedTuple):
    """The window's errors, made white and of unit variance."""

    errors: Floats  # by sample and output
    whitening: Floats  # by sample and sample
    responses: Floats  # by lag, input and output, in those units

    def of_input(self, index: int) -> Quadratic:
        responses, count = self.responses[:, index], len(self.errors)
        # An error at one sample acts on that sample and on the next few.
        later = np.zeros((len(responses), count, count))
        for lag, shifted in enumerate(later):
            shifted[: count - lag] = self.whitening.T[lag:]
        effects = (responses.T @ later.reshape(len(later), -1)).reshape(-1, count, count)
        flat = np.hstack(list(effects))  # by the input's sample, and then by output and sample
        return Quadratic(flat @ self.errors.T.ravel(), flat @ flat.T)

    def of_offsets(self, shapes: Floats, spread: float) -> float:
        """The largest ratio for a column of `shapes`, added to each output in an unknown size."""
        white = self.whitening @ shapes
        widening = 1.0 + spread**2 * (white * white).sum(axis=0)
        fits = spread**2 * np.square(white.T @ self.errors).sum(axis=1) / widening
        return float((fits - self.errors.shape[1] * np.log(widening)).max()) / 2


class Parity:
    """A row has the inputs, then the outputs, then what else helps to predict them."""

    def __init__(self, inputs: int, least_noises: Sequence[float], others: int) -> None:
        """`least_noises` are by output: an error this small is of no account, however rare."""
        self._inputs, self._outputs, order = inputs, len(least_noises), TUNING.order
        self._least_noise = np.diag(np.square(least_noises))
        own = slice(inputs, inputs + self._outputs)
        self._rows = np.zeros((order + TUNING.window, own.stop + others))
        self.inputs = self._rows[order:, :inputs]
        """Of the window, oldest first. The owner may correct them."""
        places = np.arange(self._rows.size).reshape(self._rows.shape)
        lagged = [places[order - lag : len(places) - lag] for lag in range(order + 1)]
        regressors = [rows[:, :inputs] for rows in lagged] + [rows[:, own] for rows in lagged[1:]]
        self._places = np.hstack([*regressors, lagged[0][:, own.stop :], lagged[0][:, own]])
        self._last_outputs = slice(inputs * (order + 1), inputs * (order + 1) + self._outputs)
        self._model = LeastSquares(
            self._places.shape[1] - self._outputs, self._outputs, TUNING.memory
        )
        self._filled = 0

    def forget(self) -> None:
        self._model.forget()
        self.restart()

    def restart(self) -> None:
        """After a gap. The model stays."""
        self._filled = 0

    def add(self, row: Sequence[float]) -> None:
        if self._filled == len(self._rows):
            self._model.learn(self._regression(self._places[0]))
        self._rows[:-1], self._rows[-1] = self._rows[1:], row
        self._filled = min(self._filled + 1, len(self._rows))

    def weigh(self) -> Weighed | None:
        """None until the window is full, and enough has gone before it."""
        if self._filled < len(self._rows) or self._model.count < TUNING.least_samples:
            return None
        outputs, (mean, theta, covariance, noise) = self._outputs, self._model.fit()
        scale = _whitener(noise + self._least_noise).T
        window = self._regression(self._places) - mean
        regressors = window[:, :-outputs]
        errors = (window[:, -outputs:] - regressors @ theta) @ scale
        shared = regressors @ covariance @ regressors.T + 1.0 / self._model.count
        whitening = _whitener(shared + np.eye(TUNING.window))
        squares = np.square(whitening @ errors).sum(axis=1)
        # The air may have turned rough since the model was fitted.
        roughness = max(np.sort(squares)[TUNING.window // 2] / outputs, 1.0)
        whitening /= np.sqrt(roughness + TUNING.model_error**2 * squares)[:, None]
        responses = (theta[: self._last_outputs.start] @ scale).reshape(-1, self._inputs, outputs)
        return Weighed(whitening @ errors, whitening, responses)

    def _regression(self, places: Indices) -> Floats:
        """Regressors, and then the change of each output, so that the prior is of no change."""
        table = self._rows.take(places)
        table[..., -self._outputs :] -= table[..., self._last_outputs]
        return table


def _whitener(covariance: Floats) -> Floats:
    return np.linalg.inv(np.linalg.cholesky(covariance))
