"""A surface loop's nominal model, made of the bank's axis model, and RLS's prior about it.

See docs/theory.md, equation 11.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...control.kernels.jit import kernel
from ...records import Floats
from ..timing import SAMPLE_TIME

FASTEST_DIVERGENCE = 1.0  # 1/s: a nominal model that is less stable is more likely an error


@dataclass(frozen=True)
class RlsPrior:
    """Standard deviations about the nominal model. Those of G are shares of one step's push."""

    # F(1) and G(1) set the response at rest. They are small differences of large coefficients,
    # so they get a spread of their own, and the rest goes to differences of neighbours.
    difference: float = 0.4
    total: float = 0.03
    damper_total: float = 0.001  # a damper never moves slowly enough to learn those
    fading: float = 0.9  # a step of lag, as older samples matter less
    coupling: float = 0.3  # a factor on `difference` for the other outputs
    coupled_total: float = 0.1
    angle_total: float = 0.02  # an attitude gives no moment, but feedback makes it seem to
    other_rate_pole: float = 0.9  # the prior takes another axis's rate to settle in half a second


PRIOR = RlsPrior()


def prior_root(order: int, names: tuple[str, ...]) -> Floats:
    """The root of the covariance, for a control whose gain is 1."""
    outputs = len(names)
    size = order * outputs
    root = np.zeros((size + order, size + order))
    fading = PRIOR.difference * PRIOR.fading ** np.arange(order)[:, None]
    block = fading * (np.eye(order) - np.eye(order, k=1))
    block[-1] = (PRIOR.total if names[0] != "yaw_rate" else PRIOR.damper_total) / order
    root[size:, size:] = SAMPLE_TIME * block
    root[:size:outputs, :size:outputs] = block
    block *= PRIOR.coupling
    for other in range(1, outputs):
        block[-1] = (PRIOR.angle_total if names[other] == "bank" else PRIOR.coupled_total) / order
        root[other:size:outputs, other:size:outputs] = block
    return root


def fill_other_outputs(theta: Floats, outputs: tuple[str, ...]) -> None:
    """The bank integrates the first output, and another rate dies away."""
    first_lag = theta.reshape(-1, len(outputs))  # by regressor and output
    for at, name in enumerate(outputs[1:], start=1):
        first_lag[at, at] = -1.0 if name == "bank" else -PRIOR.other_rate_pole
        first_lag[0, at] = -SAMPLE_TIME if name == "bank" else 0.0


@kernel
def fill_rate(
    f: Floats,
    g: Floats,
    damping: float,
    stiffness: float,
    memory: float,
    zero: float,
    gain: float,
    delay: float,
    lag: float,
) -> None:
    """F and G, from the stick to the rate, of a servo and

    gain (s + 1 / zero) / ((s - damping) (s + 1 / memory) + stiffness).
    """
    damping = min(max(damping, -1.0 / SAMPLE_TIME), 1.0 / memory / 2 if stiffness else 0.0)
    pole = 1.0 + SAMPLE_TIME * damping
    kept, servo = 1.0 - SAMPLE_TIME / memory, math.exp(-SAMPLE_TIME / lag)
    stiffest = (1.0 + pole) * (1.0 + kept) / SAMPLE_TIME**2 / 2
    softest = (damping - FASTEST_DIVERGENCE) * (FASTEST_DIVERGENCE + 1.0 / memory)
    stiffness = min(max(stiffness, softest), stiffest)
    first, second = SAMPLE_TIME**2 * stiffness - pole - kept, pole * kept
    f[0], f[1], f[2] = first - servo, second - servo * first, -servo * second
    steps = delay / SAMPLE_TIME
    whole, push = int(steps), gain * SAMPLE_TIME * (1.0 - servo)
    g[:] = 0.0
    for at, share in ((whole, 1.0 + whole - steps), (whole + 1, steps - whole)):
        g[at] += share * push
        g[at + 1] -= share * push * (1.0 - SAMPLE_TIME / zero)
