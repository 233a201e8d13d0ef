"""Predictive cost adaptive control: RLS on an ARX model, its canonical form, then MPC."""

import math
import warnings
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, SlowPlanWarning
from ..records import Floats
from .arx import ArxModel
from .config import PcacConfig, cost_warning
from .kernels.limits import saturate
from .paper.estimator import Estimator
from .paper.planner import QuadraticPlanner
from .paper.riccati import RiccatiPlanner
from .robust.estimator import IncrementalEstimator
from .robust.planner import BlockedPlanner
from .robust.probe import StartupProbe

if TYPE_CHECKING:
    from scipy.signal import StateSpace


class Pcac:
    """One PCAC loop. It is compiled and ready once constructed.

    With none of its configuration's options set, it is the paper's.
    An argument of the wrong size raises InputError. No value does, be it NaN or infinite.
    """

    _planner: RiccatiPlanner | BlockedPlanner | QuadraticPlanner

    def __init__(self, config: PcacConfig) -> None:
        if warning := cost_warning(config):
            warnings.warn(warning, SlowPlanWarning, stacklevel=2)
        self.config = config
        self.solver_status = "idle"
        """Of the last step: "solved", "failed", or "idle" if there was no history to plan from."""
        self.solver_failures = 0
        """How many steps have failed."""
        self._estimator = self._new_estimator()
        self._y, self._u = self._estimator.y, self._estimator.u
        self._probe = StartupProbe(config) if config.probe else None
        self._reference = np.zeros((config.horizon, len(config.tracked)))
        self._reference_shapes = _reference_shapes(*self._reference.shape)
        self._limits = np.vstack([config.limits("u"), config.limits("du")]).T.tolist()
        self._reweigh(config)

    def step(self, y: ArrayLike, u: ArrayLike, reference: ArrayLike) -> Floats:
        """Learns from y_k and the applied u_k, and returns the request u_{k+1}, within its limits.

        `reference` is r_{k+1} to r_{k+horizon} as (horizon, tracked), or one row that is held.
        If no plan can be made, the request holds the applied control.
        """
        self._set_reference(reference)
        moves = self._plan(has_sample := self._observe(y, u))
        if self._probe and has_sample:
            moves = self._probe.add_to(moves)
        channels = zip(self._u.tolist(), moves, self._limits, strict=True)
        return np.array([saturate(held + move, held, *limits) for held, move, limits in channels])

    def identify(self, y: ArrayLike, u: ArrayLike) -> Floats:
        """Learns as `step` does, but plans nothing. Returns the identification error."""
        self._observe(y, u)
        self.solver_status = "idle"
        return self.identification_error

    def forget_history(self) -> None:
        """Call after a gap in the data. Keeps the model, and holds until the history refills."""
        self._estimator.forget_history()

    def system(self, sample_time: float = 1.0) -> "StateSpace":
        """The learned model, from u to y, as a discrete-time `scipy.signal` system."""
        sizes = self.config.order, self.config.outputs, self.config.inputs
        return ArxModel.system_of(self.theta, *sizes, sample_time)

    @property
    def theta(self) -> Floats:
        """The paper's theta_{k+1}: vec [F_1 ... F_n], then vec [G_1 ... G_n]."""
        return self._estimator.theta.copy()

    @property
    def covariance(self) -> Floats:
        """The paper's psi_{k+1}."""
        root = self._estimator.root
        return np.kron(root.T @ root, np.eye(self.config.coefficients // len(root))).astype(float)

    @property
    def identification_error(self) -> Floats:
        """y_k less its prediction from theta_k. NaN where either of them was missing."""
        return self._estimator.error.copy()

    @property
    def forgetting_factor(self) -> float:
        """The paper's lambda_k. 1 forgets nothing."""
        return 1.0 / self._estimator.beta

    def _new_estimator(self) -> Estimator | IncrementalEstimator:
        return (IncrementalEstimator if self.config.incremental else Estimator)(self.config)

    def _reweigh(self, config: PcacConfig) -> None:
        """Takes a configuration that differs in nothing but q, p and r."""
        self.config = config
        model, reference = self._estimator.model, self._reference
        if config.solver == "riccati":
            self._planner = RiccatiPlanner(config, model, reference)
        elif config.blocks or np.isfinite(config.output_limits()).any():
            self._planner = BlockedPlanner(config, model, reference, self._u)
        else:
            self._planner = QuadraticPlanner(config, model, reference, self._u)

    def _observe(self, y: ArrayLike, u: ArrayLike) -> bool:
        _copy_sample(self._y, y, "y", "output")
        _copy_sample(self._u, u, "u", "input")
        return self._estimator.observe()

    def _set_reference(self, reference: ArrayLike) -> None:
        values = np.asarray(reference, dtype=float)
        shape = self._reference_shapes.get(values.shape)
        if shape is None:
            horizon, tracked = self._reference.shape
            raise InputError(
                f"reference has shape {values.shape}; give (horizon, tracked) = "
                f"({horizon}, {tracked}), or one row of {tracked} to hold"
            )
        self._reference[...] = values.reshape(shape)

    def _plan(self, has_sample: bool) -> list[float]:
        """The first move of the plan, or no move."""
        inputs = len(self._limits)
        if has_sample:
            if not self._estimator.can_predict:
                self.solver_status = "idle"
                return [0.0] * inputs
            self._estimator.realize()
            if self._planner.plan():
                moves: list[float] = self._planner.moves[:inputs].tolist()
                if math.isfinite(sum(moves)):
                    self.solver_status = "solved"
                    return moves
        self.solver_status = "failed"
        self.solver_failures += 1
        return [0.0] * inputs


def _copy_sample(target: Floats, sample: ArrayLike, name: str, each: str) -> None:
    values = np.asarray(sample, dtype=float)
    if values.size != target.size:
        raise InputError(f"{name} has {values.size} values; give {target.size}, one per {each}")
    target[...] = values if values.ndim < 2 else values.ravel()


def _reference_shapes(horizon: int, tracked: int) -> dict[tuple[int, ...], tuple[int, int]]:
    """The shapes that a reference may have, each with the rows and columns that it stands for."""
    return {
        (): (1, 1),
        (horizon * tracked,): (horizon, tracked),  # stacked, as in the paper
        (horizon * tracked, 1): (horizon, tracked),
        (horizon, tracked): (horizon, tracked),
        (tracked,): (1, tracked),
        (1, tracked): (1, tracked),
    }
