"""A learned ARX model: its poles, and its responses in time and in frequency."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..records import Floats

if TYPE_CHECKING:
    from scipy.signal import StateSpace


@dataclass(frozen=True)
class ArxModel:
    """y_k = -(F_1 y_{k-1} + ... + F_n y_{k-n}) + G_1 u_{k-1} + ... + G_n u_{k-n}."""

    f: Floats  # [F_1 ... F_n]
    g: Floats  # [G_1 ... G_n]

    @classmethod
    def from_theta(cls, theta: Floats, order: int, outputs: int, inputs: int) -> "ArxModel | None":
        """None if the coefficients make no model."""
        size = order * outputs * (outputs + inputs)
        if not 0 < size <= len(theta) or not np.isfinite(theta[:size]).all():
            return None
        coefficients = theta[:size].reshape(-1, outputs).T
        return cls(coefficients[:, : order * outputs], coefficients[:, order * outputs :])

    @classmethod
    def system_of(
        cls, theta: Floats, order: int, outputs: int, inputs: int, sample_time: float
    ) -> "StateSpace":
        """In block observable canonical form. A CARIMA model has the same transfer function."""
        from scipy.signal import StateSpace  # slow to import

        if (model := cls.from_theta(theta, order, outputs, inputs)) is None:
            raise InputError("this loop has no model: a PID learns none, or it has diverged")
        if not 0 < sample_time < np.inf:
            raise InputError(f"sample_time must be above zero, not {sample_time}")
        f, b = (np.vstack(np.hsplit(matrix, order)) for matrix in (model.f, model.g))
        a = np.hstack([-f, np.eye(len(f), len(f) - outputs)])
        return StateSpace(
            a, b, np.eye(outputs, len(f)), np.zeros((outputs, inputs)), dt=sample_time
        )

    def poles(self) -> NDArray[np.complex128]:
        """In discrete time: the eigenvalues of the block companion matrix."""
        outputs, states = self.f.shape
        companion = np.vstack([-self.f, np.eye(states - outputs, states)])
        return np.linalg.eigvals(companion).astype(np.complex128)

    def response(self, z: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """The transfer matrix at each z."""
        outputs, states = self.f.shape
        delays = z[:, None] ** -np.arange(1, states // outputs + 1)
        f, g = (
            np.einsum("zk,ikj->zij", delays, matrix.reshape(outputs, delays.shape[1], -1))
            for matrix in (self.f, self.g)
        )
        return np.linalg.solve(np.eye(outputs) + f, g).astype(np.complex128)

    def step_response(self, channel: int, steps: int) -> Floats:
        """A row of outputs for each of 0 to `steps` steps after one input rises by one unit."""
        outputs, states = self.f.shape
        order = states // outputs
        drive = self.g.reshape(outputs, order, -1)[:, :, channel].cumsum(axis=1)
        response, past = np.zeros((steps + 1, outputs)), np.zeros(states)
        with np.errstate(all="ignore"):  # a model that is still learning may be wildly unstable
            for k in range(1, steps + 1):
                response[k] = drive[:, min(k, order) - 1] - self.f @ past
                past = np.r_[response[k], past[:-outputs]]
        return response


def learned_system(status: Any) -> "StateSpace":
    """A loop's model as a discrete-time `scipy.signal` system, from its inputs to its outputs.

    `status` is a `LoopStatus` message, or one of `Autopilot.status()`. Angles are in degrees.
    """
    sizes = int(status.order), len(status.outputs), len(status.inputs)
    return ArxModel.system_of(np.array(status.theta, float), *sizes, float(status.sample_time))
