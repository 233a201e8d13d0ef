"""The settings of a PCAC loop. Units are those of the loop's own outputs and inputs."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Annotated, Literal

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ..files.schema import KeyMistake, Section, one_or_list
from ..records import Floats
from .values import Limit, Matrix, Vector, as_matrix, as_vector

MAX_CHANNELS = 32
MAX_ORDER = 200
MAX_HORIZON = 2000
MAX_WINDOW = 100_000
MAX_COEFFICIENTS = 4000
MAX_PLANNED_MOVES = 2000


class Forgetting(Section):
    """Forgets old data when recent errors are significantly larger than earlier ones."""

    eta: float = Field(gt=0, le=1e6)
    """Gain from the F-test's excess to the rate of forgetting."""
    tau_n: int = Field(ge=1, le=MAX_WINDOW)
    """The window of recent errors, in steps. At least the number of outputs."""
    tau_d: int = Field(ge=2, le=MAX_WINDOW)
    """The window that they are compared with, in steps. Longer than tau_n."""
    alpha: float = Field(gt=0, le=1)
    """The F-test's significance level. Smaller forgets less often."""

    @model_validator(mode="after")
    def _windows_nest(self) -> "Forgetting":
        if self.tau_n >= self.tau_d:
            raise KeyMistake("tau_n", f"tau_n must be less than tau_d ({self.tau_d})")
        return self


class Tuning(Section):
    """Every setting of a loop but its channels."""

    model_config = ConfigDict(ser_json_inf_nan="constants")  # a limit may be infinite

    order: int = Field(ge=1, le=MAX_ORDER)
    """Past steps of outputs and inputs that the model predicts from."""
    horizon: int = Field(ge=1, le=MAX_HORIZON)
    """Steps that are planned ahead. A move first shows in the second of them."""
    psi0: Matrix = 1e5
    """Initial covariance of the coefficients: a number, a diagonal or a matrix."""
    theta0: Vector = 0.01
    """Initial coefficients: one number for all, or the whole vector."""
    q: Matrix = 1.0
    """Weight on a step's tracking error: a number, one per tracked output, or a matrix."""
    p: Matrix | None = None
    """Weight on the tracking error at the horizon's last step. Default: q."""
    r: Matrix = 1.0
    """Weight on a step's move: a number, one per input, or a matrix."""
    u_max: Limit | None = None
    """Largest control: a number or one per input. Default: no limit."""
    u_min: Limit | None = None
    """Smallest control. Default: -u_max."""
    du_max: Limit | None = None
    """Largest move in one step: a number or one per input. Default: no limit."""
    du_min: Limit | None = None
    """Most negative move in one step. Default: -du_max."""
    forgetting: Forgetting | None = None
    """Variable-rate forgetting. Default: none."""
    solver: Literal["daqp", "osqp", "riccati"] = "daqp"
    """daqp and osqp plan within the limits; riccati plans without them, then saturates."""


class PcacConfig(Tuning):
    """All that a `Pcac` needs."""

    outputs: int = Field(ge=1, le=MAX_CHANNELS)
    """Number of measured outputs, y."""
    inputs: int = Field(ge=1, le=MAX_CHANNELS)
    """Number of controls, u."""
    tracked: Annotated[Sequence[int], one_or_list(Real)] = ()
    """Indices of the outputs that follow the reference, in its order. Default: all."""

    @property
    def coefficients(self) -> int:
        """The length of theta."""
        return self.order * self.outputs * (self.outputs + self.inputs)

    def frozen_at(self, theta: Floats) -> "PcacConfig":
        """The linear law that this loop is on a given model: with no learning, and no limits."""
        free = dict.fromkeys(("u_min", "u_max", "du_min", "du_max", "forgetting"))
        fixed = {"theta0": tuple(theta[: self.coefficients].tolist()), "psi0": 1e-100}
        return self.model_copy(update=free | fixed)

    def weights(self) -> tuple[Floats, Floats, Floats]:
        """q, p and r as matrices."""
        size, each = len(self.tracked), "tracked output"
        q = as_matrix("q", self.q, size, each, definite=False)
        p = q if self.p is None else as_matrix("p", self.p, size, each, definite=False)
        return q, p, as_matrix("r", self.r, self.inputs, "input", definite=True)

    def limits(self, name: Literal["u", "du"]) -> Floats:
        """A row of lower and a row of upper limits, infinite where there is none."""
        size, each = self.inputs, "input"
        low_key, high_key = f"{name}_min", f"{name}_max"
        given_low, given_high = getattr(self, low_key), getattr(self, high_key)
        high = as_vector(high_key, math.inf if given_high is None else given_high, size, each)
        low = -high if given_low is None else as_vector(low_key, given_low, size, each)
        if given_low is None and (high <= 0).any():
            raise KeyMistake(high_key, f"{high_key} must be above zero unless {low_key} is given")
        if (low >= high).any():
            raise KeyMistake(low_key, f"the limits cross: {low_key} must be below {high_key}")
        return np.array([low, high])

    @model_validator(mode="after")
    def _sizes_agree(self) -> "PcacConfig":
        self._check_tracked()
        self._check_effort()
        self._check_windows()
        self._check_limits()
        self.weights()
        as_vector("theta0", self.theta0, self.coefficients, "coefficient")
        size = 1 if isinstance(self.psi0, float) else self.coefficients
        as_matrix("psi0", self.psi0, size, "coefficient", definite=True)
        return self

    def _check_tracked(self) -> None:
        given = "tracked" in self.model_fields_set
        tracked = tuple(self.tracked if given else range(self.outputs))
        in_range = {index for index in tracked if 0 <= index < self.outputs}
        if not tracked or len(in_range) != len(tracked):
            raise KeyMistake(
                "tracked",
                f"tracked must list one or more different outputs, from 0 to {self.outputs - 1}",
            )
        object.__setattr__(self, "tracked", tracked)

    def _check_effort(self) -> None:
        if self.coefficients > MAX_COEFFICIENTS:
            raise KeyMistake(
                "order",
                f"the model would have {self.coefficients} coefficients, and at most "
                f"{MAX_COEFFICIENTS} are allowed; lower the order",
            )
        moves = self.inputs * self.horizon
        if self.solver != "riccati" and moves > MAX_PLANNED_MOVES:
            raise KeyMistake(
                "horizon",
                f"the plan would have {moves} moves, and at most {MAX_PLANNED_MOVES} are allowed; "
                "shorten the horizon, or use the riccati solver",
            )

    def _check_windows(self) -> None:
        if self.forgetting is None or self.outputs == 1:
            return
        for key, least in (("tau_n", self.outputs), ("tau_d", self.outputs + 4)):
            if getattr(self.forgetting, key) < least:
                raise KeyMistake(
                    ("forgetting", key),
                    f"with {self.outputs} outputs, {key} must be at least {least}",
                )

    def _check_limits(self) -> None:
        self.limits("u")
        du_min, du_max = self.limits("du")
        if (du_min > 0).any():
            raise KeyMistake("du_min", "du_min must be zero or less, so that a control can rest")
        if (du_max < 0).any():
            raise KeyMistake("du_max", "du_max must be zero or more, so that a control can rest")
