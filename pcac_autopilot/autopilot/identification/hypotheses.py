"""The servos, disturbances and airframes that the bank allows for (docs/theory.md, section 2).

They are grids over what aeroplanes from 1 kg to 200 t are like, and describe none in particular.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...actuation import MOVE_LIMITS
from ...control.robust.filter_bank import FIRST_COEFFICIENT
from ...records import Floats
from ...signals import SURFACES
from ..config import SavedAxis, Signs
from ..prior import NOTHING_KNOWN, Prior
from ..reference import AXES, PITCH, ROLL, YAW
from ..timing import SAMPLE_TIME

SIZE = len(AXES)
# Where the coefficients are in a filter's state.
EFFECT, DAMPING = FIRST_COEFFICIENT, FIRST_COEFFICIENT + SIZE
STIFFNESS = DAMPING + 1


class Servo(NamedTuple):
    delay: float  # s
    lag: float  # s
    slew_rate: float = MOVE_LIMITS.elevator / SAMPLE_TIME  # stick a second
    backlash: float = 0.0  # stick, either way
    inverse: float = 0.0  # s, T of an all-pass (1 - T s) / (1 + T s): it first acts the wrong way


USUAL = Servo(delay=0.06, lag=0.09)
# Each is the usual one with a fault, so that it wins only where that fault shows.
SLEWING, LOOSE = USUAL._replace(slew_rate=0.5), USUAL._replace(backlash=0.025)
FAULTY = (SLEWING, LOOSE)
_PROMPT = (Servo(0.02, 0.03), USUAL, Servo(0.14, 0.21))
# Behind a slow link or an inverse response, the first answer to a probe has the wrong sign.
_LATE = (USUAL._replace(delay=0.4), USUAL._replace(delay=0.65))
_INVERSE = (USUAL._replace(inverse=0.17), USUAL._replace(inverse=0.3))
_BETWEEN = (Servo(0.04, 0.06), Servo(0.09, 0.14), Servo(0.22, 0.33))
SERVOS = (*_PROMPT, *_LATE, *_BETWEEN, SLEWING, LOOSE, *_INVERSE)
INBORN = len(_INVERSE)  # no aircraft gets one of the last few in flight
_LAGS = np.array([servo.delay + servo.lag + 2 * servo.inverse for servo in SERVOS])


class Noise(NamedTuple):
    """Standard deviations."""

    gyro: float = math.radians(0.25)  # rad/s
    white: float = 0.0  # rad/s2 of angular acceleration, as in fast gusts
    walk: float = 0.0  # rad/s2, a step of its random walk, as in turbulence


QUIET_GYRO = math.radians(0.5)  # rad/s of noise, which needs no filtering
#: The bank starts with these, and switches to the others.
FIRST_NOISES = (
    *(Noise(walk=walk) for walk in (0.012, 0.08, 0.35)),
    *(Noise(white=white, walk=white / 30) for white in (1.8, 8.0)),
    *(Noise(gyro=math.radians(2.0), walk=walk) for walk in (0.012, 0.12)),  # a vibrating mount
)
# With wider gaps, it would be too sure at the level below the truth and too slow at the one above.
NOISES = (
    *FIRST_NOISES,
    *(Noise(walk=walk) for walk in (0.001, 0.004, 0.033, 0.17, 1.0)),
    *(Noise(white=white, walk=white / 30) for white in (0.5, 4.0)),
    *(Noise(gyro=math.radians(2.0), walk=walk) for walk in (0.002, 0.04, 0.4)),
    *(Noise(gyro=math.radians(0.7), walk=walk) for walk in (0.002, 0.012, 0.08)),
)


@dataclass(frozen=True)
class AirframePriors:
    """A size is in rad/s2 for full stick. Odds are against a conventional airframe's."""

    sizes: tuple[float, ...] = (1.0, 7.0, 50.0)  # an airliner's, a light aircraft's, a UAV's
    miswired_sizes: tuple[float, ...] = (2.5, 25.0)
    uav_sizes: tuple[float, ...] = (20.0, 30.0, 45.0)  # in gusts the others take long to rule out
    yaw_share: float = 0.3  # of the size, since a rudder is the weakest surface
    stiffness_ratio: float = 2.0  # over the effect: full stick trims half a radian
    least_stiffness: float = 1.0  # 1/s2
    dynamics_spread: float = 0.7  # of the damping and the stiffness
    coupling_spread: float = 0.3  # of the size's square root, which is about the damping
    lateral_cross_effect: float = 0.15  # between roll and yaw, with each channel on its own surface
    pitch_cross_effect: float = 0.02  # between pitch and those, likewise
    told_spread: float = 0.5  # of an effect whose sign was stated
    # A strong control is moved too little to tell a faulty servo from a sound one.
    strong_size: float = 10.0
    faulty_servo_odds: float = 0.003
    miswired_odds: float = 0.3
    mistaken_odds: float = 0.01  # that a stated sign is wrong
    stale_odds: float = 0.002  # that a saved model is of another aircraft
    saved_effect_spread: float = 0.1  # of a saved effect: the load and the air have changed since
    saved_dynamics_spread: float = 0.3
    saved_lag_spread: float = 0.3  # of its logarithm


PRIORS = AirframePriors()
#: The label of a saved model's prior, after those of the sizes.
SAVED = len(PRIORS.sizes) + len(PRIORS.miswired_sizes)


class AxisPrior(NamedTuple):
    """Of one axis: three effects, damping, stiffness, and coupling with the other two rates."""

    label: int
    mean: Floats
    spread: Floats
    odds: Floats  # by servo


def noise_variances() -> Floats:
    return np.square(np.array(NOISES) * [1.0, SAMPLE_TIME, 1.0])


def priors(
    axis: int, signs: Signs | None, saved: SavedAxis | None, stated: Prior = NOTHING_KNOWN
) -> list[AxisPrior]:
    """Each size wired conventionally, some wired in any way, and what was saved, if anything."""
    sign = getattr(signs, SURFACES[axis], None) or 0
    odds = np.exp(-(np.log(_LAGS / (USUAL.delay + USUAL.lag)) ** 2) / 2)
    # The bank starts with these servos, and switches to the others.
    own = {PITCH: _INVERSE, ROLL: (LOOSE,), YAW: ()}[axis]
    odds *= [servo in (*_PROMPT, *_LATE, SLEWING, *own) for servo in SERVOS]
    prompt = odds * [servo in _PROMPT for servo in SERVOS]
    found: list[AxisPrior] = []
    for size in PRIORS.uav_sizes if stated.small_uav else PRIORS.sizes:
        mean, spread = _sized(axis, size)
        spread[: len(AXES)] *= _conventional(axis)
        if sign:
            mean[axis], spread[axis] = sign * spread[axis], PRIORS.told_spread * spread[axis]
        faulty = PRIORS.faulty_servo_odds if size > PRIORS.strong_size else 1.0
        sound = [faulty if servo in FAULTY else 1.0 for servo in SERVOS]
        found.append(AxisPrior(len(found), mean, spread, odds * sound))
    miswired = PRIORS.mistaken_odds if sign else PRIORS.miswired_odds
    for size in () if stated.mixed else PRIORS.miswired_sizes:
        found.append(AxisPrior(len(found), *_sized(axis, size), prompt * miswired))
    found += [_saved_prior(axis, saved)] if saved else []
    possible = np.array([servo.delay >= stated.least_delay for servo in SERVOS])
    return [prior._replace(odds=prior.odds * possible) for prior in found]


def _sized(axis: int, size: float) -> tuple[Floats, Floats]:
    """The mean and the spread, where any channel may move the axis either way."""
    effect = size * (PRIORS.yaw_share if axis == YAW else 1.0)
    damping = math.sqrt(PRIORS.stiffness_ratio * effect)  # a damping ratio of a half
    stiffness = PRIORS.stiffness_ratio * effect + PRIORS.least_stiffness
    # Roll's stiffness is the dihedral effect, on the sideslip that yaw's acts on.
    mean = [0.0, 0.0, 0.0, -damping, stiffness if axis == YAW else -stiffness, 0.0, 0.0]
    dynamics = PRIORS.dynamics_spread * np.array([damping, stiffness]) + [
        0.0,
        PRIORS.least_stiffness,
    ]
    coupling = PRIORS.coupling_spread * math.sqrt(size)
    return np.array(mean), np.r_[effect, effect, effect, dynamics, coupling, coupling]


def _conventional(axis: int) -> Floats:
    cross = PRIORS.pitch_cross_effect if axis == PITCH else PRIORS.lateral_cross_effect
    shares = np.full(len(AXES), cross)
    shares[PITCH], shares[axis] = PRIORS.pitch_cross_effect, 1.0
    return shares


def _saved_prior(axis: int, saved: SavedAxis) -> AxisPrior:
    mean = np.r_[saved.effects, saved.damping, saved.stiffness, 0.0, 0.0]
    sizes, damping = np.abs(saved.effects), abs(saved.damping) + 1.0
    cross = np.minimum(_conventional(axis), PRIORS.saved_effect_spread) / 2
    effects = PRIORS.saved_effect_spread * sizes + cross * sizes.max()
    dynamics = np.array([damping, abs(saved.stiffness) + damping, damping / 2, damping / 2])
    distances = (np.log(_LAGS / saved.lag) / PRIORS.saved_lag_spread) ** 2
    odds = np.exp(distances.min() - distances) * [servo not in FAULTY for servo in SERVOS]
    odds[np.argsort(odds)[: -len(_PROMPT)]] = 0.0
    spread = np.r_[effects, PRIORS.saved_dynamics_spread * dynamics]
    return AxisPrior(SAVED, mean, spread, odds / odds.sum() / PRIORS.stale_odds)
