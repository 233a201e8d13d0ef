"""The prediction model: the ARX coefficients theta in block observable canonical form."""

from typing import NamedTuple

import numpy as np

from ...records import Floats
from ..config import PcacConfig
from .jit import kernel


class Model(NamedTuple):
    """x+ = A x + drift + B (u - u_k), from x = `state`. The outputs are the first block of x."""

    feedback: Floats  # the first block column of A, transposed; the rest of A is a shift
    forcing: Floats  # the drift B u_k, then B transposed
    state: Floats  # x_{k|1} = A x_k + B u_k


def empty_model(config: PcacConfig, order: int) -> Model:
    states = order * config.outputs
    return Model(
        feedback=np.zeros((config.outputs, states)),
        forcing=np.zeros((1 + config.inputs, states)),
        state=np.zeros(states),
    )


@kernel
def realize(model: Model, theta: Floats, regressor: Floats, u: Floats) -> None:
    """Fills the model from theta_{k+1} and the history up to step k."""
    feedback, forcing, state = model
    outputs, states = feedback.shape
    inputs, order = len(u), states // outputs
    for block in range(order):
        first_f, first_g = block * outputs, states + block * inputs
        for i in range(outputs):
            at = block * outputs + i
            for j in range(outputs):
                feedback[j, at] = -theta[(first_f + j) * outputs + i]
            drift = total = 0.0
            for j in range(inputs):
                forcing[1 + j, at] = theta[(first_g + j) * outputs + i]
                drift += forcing[1 + j, at] * u[j]
            for j in range(states - first_f):
                total += theta[(first_f + j) * outputs + i] * regressor[j]
            for j in range(len(regressor) - first_g):
                total += theta[(first_g + j) * outputs + i] * regressor[states + j]
            forcing[0, at], state[at] = drift, total


@kernel
def respond(model: Model, responses: Floats, x: Floats) -> None:
    """The free response, with the controls held, then the step response to each control.

    `responses` is indexed by case, step and output. `x` has room for a state and one more block.
    """
    feedback, forcing, state = model
    outputs, states = feedback.shape
    ahead = x[outputs:]
    for case in range(len(forcing)):
        for j in range(states):
            x[j] = state[j] if case == 0 else 0.0
        for step in range(responses.shape[1]):
            for i in range(outputs):
                responses[case, step, i] = x[i]
            y = x[0]
            for j in range(states):
                x[j] = ahead[j] + forcing[case, j] + feedback[0, j] * y
            for i in range(1, outputs):
                y = responses[case, step, i]
                for j in range(states):
                    x[j] += feedback[i, j] * y
