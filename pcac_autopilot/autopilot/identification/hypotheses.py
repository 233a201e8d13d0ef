"""The servos, disturbances and airframes that the estimator allows for.

They are grids over what aeroplanes from 1 kg to 200 t are like, and describe none in particular.
"""

import math
from typing import NamedTuple

import numpy as np

from ...actuation import MOVE_LIMITS
from ...records import Floats
from ...signals import SURFACES
from ..config import SavedAxis, Signs
from ..prior import NOTHING_KNOWN, Prior
from ..reference import AXES, PITCH, YAW
from ..timing import SAMPLE_TIME


class Servo(NamedTuple):
    delay: float  # s
    lag: float  # s
    slew_rate: float = MOVE_LIMITS.elevator / SAMPLE_TIME  # stick a second
    backlash: float = 0.0  # stick, either way


_DELAY_SHARE = 0.4  # of a servo's whole lag
_LINEAR = [
    Servo(_DELAY_SHARE * lag, (1 - _DELAY_SHARE) * lag) for lag in np.geomspace(0.04, 0.55, 7)
]
USUAL_SERVO = len(_LINEAR) // 2
#: The last two are the usual one with a fault, so that they win only where that shows.
SERVOS = (
    *_LINEAR,
    *(_LINEAR[USUAL_SERVO]._replace(delay=delay) for delay in (0.4, 0.65)),  # a slow link
    _LINEAR[USUAL_SERVO]._replace(slew_rate=0.5),
    _LINEAR[USUAL_SERVO]._replace(backlash=0.025),
)
_LAGS = np.array([servo.delay + servo.lag for servo in SERVOS])

_GYRO, _VIBRATION = math.radians(0.25), math.radians(2.5)
_WALKS = np.geomspace(0.001, 1.0, 6)
#: Standard deviations of the gyro (rad/s), of white angular acceleration, as in fast gusts, and
#: of a step of its random walk, as in turbulence (both rad/s2).
NOISES = (
    *((_GYRO, 0.0, walk) for walk in _WALKS),
    *((_GYRO, white, white / 30.0) for white in np.geomspace(0.3, 22.0, 5)),
    *((_VIBRATION, 0.0, walk) for walk in _WALKS[2::2]),
)

#: rad/s2 for full stick, from an airliner's to a small UAV's. The stiffness is about twice that,
#: and the damping is about the stiffness's square root.
SIZES = np.geomspace(1.0, 40.0, 3)
#: Behind another autopilot it is a UAV. In fast gusts an airliner's would take seconds to rule out.
_UAV_SIZES = np.geomspace(20.0, 45.0, len(SIZES))
_YAW_SHARE = 0.3  # of the effect and stiffness of pitch and roll; also of a lateral cross effect
_SPREAD = 0.7  # of the damping and the stiffness
_CROSS_EFFECT = 0.02  # between pitch and the lateral axes, with each channel on its own surface
# The odds against other wiring, and against what the user or a saved model states.
_UNCONVENTIONAL, _MISTAKEN = 0.3, 0.01
_SAVED_SPREAD = 0.1


class AxisPrior(NamedTuple):
    """Of one axis: three effects, damping, stiffness, and coupling with the other two rates."""

    mean: Floats
    spread: Floats
    odds: Floats  # by servo


def noise_variances() -> Floats:
    return np.square(np.array(NOISES) * [1.0, SAMPLE_TIME, 1.0])


def priors(
    axis: int, signs: Signs | None, saved: SavedAxis | None, stated: Prior = NOTHING_KNOWN
) -> list[AxisPrior]:
    """Each size, wired in any way and conventionally; and last, what was saved, if anything."""
    sign = getattr(signs, SURFACES[axis], None) or 0
    odds = np.exp(-(np.log(_LAGS / _LAGS[USUAL_SERVO]) ** 2) / 2)
    miswired = 0.0 if stated.mixed else _MISTAKEN if sign else _UNCONVENTIONAL
    found = []
    for size in _UAV_SIZES if stated.small_uav else SIZES:
        effect = size * (_YAW_SHARE if axis == YAW else 1.0)
        damping, stiffness = math.sqrt(2 * effect), 2 * effect + 1
        # Roll's stiffness is the dihedral effect, on the sideslip that yaw's acts on.
        dynamics = np.array([-damping, stiffness if axis == YAW else -stiffness, 0.0, 0.0])
        spread = np.r_[
            _SPREAD * damping, _SPREAD * stiffness + 1, [_YAW_SHARE * math.sqrt(size)] * 2
        ]
        mean, effects = np.r_[np.zeros(len(AXES)), dynamics], np.full(len(AXES), effect)
        found.append(AxisPrior(mean, np.r_[effects, spread], odds * miswired))
        mean, effects = mean.copy(), effects * _conventional(axis)
        if sign:
            mean[axis], effects[axis] = sign * effect, effect / 2
        found.append(AxisPrior(mean, np.r_[effects, spread], odds))
    found.append(_saved_prior(axis, saved) if saved else found[0]._replace(odds=0.0 * odds))
    possible = np.array([servo.delay >= stated.least_delay for servo in SERVOS])
    return [prior._replace(odds=prior.odds * possible) for prior in found]


def _conventional(axis: int) -> Floats:
    shares = np.full(len(AXES), _CROSS_EFFECT if axis == PITCH else _YAW_SHARE / 2)
    shares[PITCH], shares[axis] = _CROSS_EFFECT, 1.0
    return shares


def _saved_prior(axis: int, saved: SavedAxis) -> AxisPrior:
    mean = np.r_[saved.effects, saved.damping, saved.stiffness, 0.0, 0.0]
    size, damping = np.abs(saved.effects).max(), abs(saved.damping) + 1.0
    effects = (
        _SAVED_SPREAD * np.abs(saved.effects)
        + size * np.minimum(_conventional(axis), _SAVED_SPREAD) / 2
    )
    dynamics = _YAW_SHARE * np.array(
        [damping, abs(saved.stiffness) + damping, damping / 2, damping / 2]
    )
    odds = np.exp(-((np.log(_LAGS / saved.lag) / _YAW_SHARE) ** 2)) + _MISTAKEN**2
    return AxisPrior(mean, np.r_[effects, dynamics], odds / _MISTAKEN)
