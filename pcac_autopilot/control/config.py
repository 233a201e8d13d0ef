"""The settings of a PCAC loop. Units are those of the loop's own outputs and inputs."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, model_validator

from ..files.schema import KeyMistake, Section, one_or_list
from ..records import Floats
from .values import Limit, Matrix, Vector, as_matrix, as_vector

_LIMITS = ("u_min", "u_max", "du_min", "du_max", "y_min", "y_max")
MAX_CHANNELS = 32
MAX_ORDER = 200
MAX_HORIZON = 2000
MAX_WINDOW = 100_000
MAX_COEFFICIENTS = 4000
# The QP's work is cubic in its unknowns. Past the first number a hard step takes seconds.
SLOW_UNKNOWNS, MAX_UNKNOWNS = 1000, 2000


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


class Probe(Section):
    """Doublets that are added to the controls at the start, so that the model learns quickly."""

    size: Vector
    """Either way: a number, or one per input."""
    steps: int = Field(ge=1, le=MAX_WINDOW)
    """For which it lasts."""
    longest: int = Field(5, ge=1, le=1000)
    """Steps in the longest pulse."""
    wait: int = Field(0, ge=0, le=MAX_WINDOW)
    """Steps for which the probe alone moves the controls. Keep it short on an unstable plant."""


class Tuning(Section):
    """Every setting of a loop but its channels."""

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
    solver: Literal["daqp", "osqp", "riccati", "hybrid"] = "daqp"
    """riccati plans without the limits, then saturates. hybrid has the quickest slow steps."""
    incremental: bool | None = None
    """A CARIMA model, on changes of y and u, which gives integral action. Default: ARX."""
    noise_filter: Vector | None = None
    """The poles of that model's low-pass filter, from 0 to 1; at most `order`. Default: none."""
    blocks: int | None = Field(None, ge=2, le=MAX_HORIZON)
    """Plans this many moves of each input, over ever longer blocks. Default: one a step."""
    probe: Probe | None = None
    """Default: none."""
    psi_max: float | None = Field(None, gt=0)
    """Forgetting takes no coefficient's variance past this. Default: no bound."""
    y_min: Limit | None = None
    """Soft lower limit: a number or one per output, with -.inf for none. Default: no limit."""
    y_max: Limit | None = None
    """Soft upper limit, likewise."""
    y_weight: float | None = Field(None, gt=0, le=1e30)
    """On the square of each step's excess over those. Default: 1e5 times the largest weight."""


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
        free = dict.fromkeys((*_LIMITS, "forgetting", "probe"))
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

    def output_limits(self) -> Floats:
        """Likewise, for the outputs."""
        low, high = (
            as_vector(
                key, none if (own := getattr(self, key)) is None else own, self.outputs, "output"
            )
            for key, none in (("y_min", -math.inf), ("y_max", math.inf))
        )
        if (low >= high).any():
            raise KeyMistake("y_min", "the limits cross: y_min must be below y_max")
        return np.array([low, high])

    @model_validator(mode="after")
    def _sizes_agree(self) -> "PcacConfig":
        self._check_tracked()
        self._check_model_options()
        self._check_plan_options()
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
        if too_many := _excess(self, MAX_UNKNOWNS, f"at most {MAX_UNKNOWNS} are allowed"):
            raise KeyMistake("horizon", too_many)

    def _check_model_options(self) -> None:
        poles = np.array(() if self.noise_filter is None else self.noise_filter, ndmin=1)
        if len(poles) and not self.incremental:
            raise KeyMistake("noise_filter", "is part of the CARIMA model; add `incremental: true`")
        if len(poles) > self.order or not ((poles >= 0) & (poles < 1)).all():
            text = f"noise_filter takes up to {self.order} poles, each from 0 to below 1"
            raise KeyMistake("noise_filter", text)
        if self.incremental and self.outputs > 1 and not isinstance(self.psi0, float):
            raise KeyMistake("psi0", "with `incremental` and several outputs, give one number")
        if self.psi_max and isinstance(self.psi0, float) and self.psi_max < self.psi0:
            text = f"psi_max must be at least psi0, which is {self.psi0:g}; raise it, or lower that"
            raise KeyMistake("psi_max", text)

    def _check_plan_options(self) -> None:
        if self.blocks and self.solver == "riccati":
            raise KeyMistake("blocks", "the riccati solver takes no blocks; remove one of them")
        if np.isfinite(self.output_limits()).any() and self.solver != "daqp":
            raise KeyMistake("solver", "only the daqp solver takes y_min and y_max; use that")
        if self.probe:
            sizes = np.ravel(self.probe.size)
            if (np.ndim(self.probe.size) and len(sizes) != self.inputs) or (sizes < 0).any():
                text = f"give one size, or {self.inputs} (one per input), and none below zero"
                raise KeyMistake(("probe", "size"), text)
            if self.probe.wait > self.probe.steps:
                raise KeyMistake(("probe", "wait"), "wait cannot be longer than steps")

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


def cost_warning(config: PcacConfig) -> str | None:
    """For a plan that is allowed, but too large to fly in real time."""
    return _excess(config, SLOW_UNKNOWNS, "a step may take seconds")


def _excess(config: PcacConfig, unknowns: int, consequence: str) -> str | None:
    moves = config.inputs * min(config.blocks or config.horizon, config.horizon)
    slacks = config.horizon * int(np.isfinite(config.output_limits()).any(axis=0).sum())
    if config.solver == "riccati" or moves + slacks <= unknowns:
        return None
    others = "" if slacks else ", give `blocks`, or use the riccati solver"
    return f"the plan has {moves + slacks} unknowns, and {consequence}; shorten the horizon{others}"
