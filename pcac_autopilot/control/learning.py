"""What `Pcac`'s two estimators share: the first covariance, and how fast to forget."""

import math

import numpy as np

from ..records import Floats
from .config import PcacConfig
from .kernels.ftest import FTest
from .values import as_matrix

# Anything larger counts as missing, so that products of samples cannot overflow.
LARGEST_SAMPLE = 1e50


class Forgetter:
    """Watches `error` and the covariance's `root`, which its owner rewrites at every step."""

    def __init__(self, config: PcacConfig, error: Floats, root: Floats) -> None:
        self._test = config.forgetting and FTest(config.forgetting, error)
        self._root, self._most = root, config.psi_max

    def beta(self) -> float:
        """1 / lambda: the F-test's, or less if that would take a variance past `psi_max`."""
        beta = self._test.beta() if self._test else 1.0
        if beta > 1.0 and self._most:
            largest = float(np.square(self._root).sum(axis=0).max())
            return max(1.0, min(beta, self._most / largest)) if largest else beta
        return beta


def initial_root(config: PcacConfig) -> Floats:
    """One small covariance serves all outputs if psi0 treats them alike, which is far quicker."""
    outputs = config.outputs
    if isinstance(config.psi0, float):
        return math.sqrt(config.psi0) * np.eye(config.coefficients // outputs)
    psi = as_matrix("psi0", config.psi0, config.coefficients, "coefficient", definite=True)
    shared = psi[::outputs, ::outputs]
    alike = np.array_equal(psi, np.kron(shared, np.eye(outputs)))
    return np.linalg.cholesky(shared if alike else psi).T.astype(float, order="C")
