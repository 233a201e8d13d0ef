"""Ridge regression with forgetting, kept as means and a scatter matrix and solved when asked."""

from typing import NamedTuple

import numpy as np

from ...records import Floats

RIDGE = 0.1  # the prior, of coefficients that are zero, is worth this many samples
LEAST_VARIANCE = 1e-6  # of a regressor, so that one that has never moved stays unknown
LEAST_FREEDOM = 0.25  # of the samples, however many regressors there are


class Fit(NamedTuple):
    """Of samples less `mean`."""

    mean: Floats  # of the regressors, and then of the outputs
    theta: Floats  # by regressor and output
    covariance: Floats  # of a column of theta, over its output's noise
    noise: Floats  # the covariance of the outputs' errors


class LeastSquares:
    def __init__(self, regressors: int, outputs: int, memory: float) -> None:
        """`memory` is in samples."""
        self._regressors, self._kept = regressors, 1.0 - 1.0 / memory
        self._mean = np.zeros(regressors + outputs)
        self._scatter = np.zeros((regressors + outputs,) * 2)
        self.count = 0.0

    def forget(self) -> None:
        self._mean[:] = self._scatter[:] = self.count = 0.0

    def learn(self, sample: Floats) -> None:
        """Welford's update, from the regressors and then the outputs."""
        self.count = self._kept * self.count + 1.0
        offset = sample - self._mean
        self._mean += offset / self.count
        self._scatter *= self._kept
        self._scatter += (1.0 - 1.0 / self.count) * offset[:, None] * offset

    def fit(self) -> Fit:
        split, scatter = self._regressors, self._scatter
        gram, cross = scatter[:split, :split], scatter[:split, split:]
        prior = RIDGE * (gram.diagonal() / self.count + LEAST_VARIANCE)
        covariance: Floats = np.asarray(np.linalg.inv(gram + np.diag(prior)), np.float64)
        theta = covariance @ cross
        freedom = max(self.count - split, LEAST_FREEDOM * self.count)
        noise = (scatter[split:, split:] - cross.T @ theta) / freedom
        return Fit(self._mean.copy(), theta, covariance, noise)
