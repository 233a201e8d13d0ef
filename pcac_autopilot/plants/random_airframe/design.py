"""Draws an airframe: its proportions from those of real aircraft, and its derivatives from them.

The derivatives are the textbook estimates from tail volume and strip theory, per radian and in
stability axes. Those of a control are per full stick, with JSBSim's signs.
"""

import math
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ...signals import GRAVITY
from ..draws import bounds, draw_each, stream
from ..models.atmosphere import air_density
from .config import HEAVIEST, LIGHTEST, RandomAirframe, Tailless
from .elevator_dynamics import draw_elevator_dynamics
from .lateral_modes import dutch_roll_damping
from .specification import Design

#: The bounds of each uniform draw at 1 kg, then at 200 t. They blend by the mass's logarithm.
#: A seed's airframe depends on this order, so a new row goes last.
_RANGES = {
    "loading_factor": (0.7, 1.45, 0.8, 1.45),  # of the usual wing loading for the mass
    "aspect_ratio": (4.5, 12.0, 6.5, 10.5),
    "max_lift": (1.0, 1.35, 1.2, 1.55),
    "stall_margin": (1.55, 2.0, 1.5, 1.8),  # cruise speed over stall speed
    "stalled_lift": (0.6, 0.8, 0.65, 0.85),  # share of the largest lift that a stall leaves
    "cruise_alpha": (0.0, 0.06, 0.02, 0.06),  # rad
    "zero_lift_drag": (0.025, 0.04, 0.016, 0.024),
    "span_efficiency": (0.7, 0.85, 0.75, 0.85),
    "tail_arm": (1.1, 1.5, 1.25, 1.5),  # over the root of the wing area
    "tail_volume": (0.35, 0.65, 0.65, 1.05),
    "roll_gyration": (0.12, 0.17, 0.12, 0.17),  # radius over span
    "pitch_gyration": (0.24, 0.38, 0.27, 0.45),  # radius over tail arm
    "static_margin": (0.07, 0.25, 0.12, 0.3),  # chords
    "elevator_incidence": (0.09, 0.2, 0.1, 0.17),  # rad of the tail's, at full stick
    "roll_damping": (0.085, 0.115, 0.08, 0.1),  # over the lift slope
    "roll_helix": (0.09, 0.2, 0.05, 0.1),  # p b / 2V at full stick
    "adverse_yaw": (-0.02, 0.18, -0.05, 0.1),  # the ailerons' yawing over rolling moment
    "dihedral_effect": (0.04, 0.12, 0.08, 0.18),
    "weathercock": (0.05, 0.11, 0.11, 0.2),
    "body_side_force": (0.03, 0.2, 0.25, 0.5),
    "rudder_sideslip": (0.2, 0.4, 0.15, 0.3),  # rad at full stick
    "fin_height": (0.02, 0.08, 0.04, 0.09),  # spans
    "elevator_trim": (-0.15, 0.15, -0.15, 0.15),  # stick
    "aileron_trim": (-0.05, 0.05, -0.02, 0.02),
    "rudder_trim": (-0.05, 0.05, -0.02, 0.02),
    "climb_gradient": (0.2, 0.6, 0.08, 0.16),  # thrust to spare, over weight
    "thrust_lapse": (0.4, 1.0, 0.1, 0.3),  # share of thrust lost per share of speed gained
    "log_engine_lag": (-3.0, -1.6, 0.4, 1.1),  # 0.05 to 0.2 s; 1.5 to 3 s
    "engines": (0.3, 2.2, 2.5, 3.5),  # rounded down, to a row of _ENGINE_LAYOUTS
    "engine_arm": (0.1, 0.16, 0.12, 0.17),  # spans
}
#: What a flying wing of any mass draws instead. Its elevons stand in for the tail.
_TAILLESS_RANGES = {
    "aspect_ratio": (4.5, 8.0),
    "max_lift": (0.85, 1.1),  # a reflexed section lifts less
    "elevon_arm": (0.9, 1.2),  # chords
    "tail_volume": (0.2, 0.3),
    "pitch_gyration": (0.45, 0.65),
    "static_margin": (0.06, 0.14),
    "elevator_incidence": (0.1, 0.14),  # the elevons keep half their travel for rolling
    "roll_gyration": (0.16, 0.22),  # its mass is spread along the span
    "adverse_yaw": (-0.05, 0.04),  # washout unloads the tips, where the elevons are
    "body_side_force": (0.0, 0.05),
    "rudder_sideslip": (0.0, 0.0),
}
#: From the least steady flying wing to the steadiest. They move between the two together.
#: The weathercock outweighs the adverse yaw throughout, or the elevons would roll it the wrong way.
_STEADINESS_RANGES = {
    "dihedral_effect": (0.27, 0.01),
    "yaw_from_rolling": (0.7, 0.02),  # over the lift coefficient; sweep adds to it
    "weathercock": (0.015, 0.035),  # of the winglets, less that of the centre body
    "fin_side_force": (0.03, 0.55),
    "fin_arm": (0.1, 0.38),  # spans
}
_STEADINESS_STEPS = 10  # in which the damping that was drawn is bracketed
# A power law through model aircraft, light aircraft and airliners: 4.8 kg/m2 at 1 kg, 560 at 200 t.
_WING_LOADING, _WING_LOADING_POWER = 4.8, 0.39
_ENGINE_LAYOUTS = ((0.0,), (0.0,), (-1.0, 1.0), (-1.8, -1.0, 1.0, 1.8))  # in engine arms
_TAIL_LIFT_SLOPE = 3.8
_DOWNWASH_SLOPE = 0.3
_ELLIPTIC_YAW_FROM_ROLLING = 1 / 8  # over the lift coefficient, by strip theory


def draw_design(config: RandomAirframe | None, altitude: float, seed: int) -> Design:
    """The altitude sets only the cruise speed, and the size of engine that it needs."""
    config = config or RandomAirframe()
    generator = np.random.default_rng(stream(seed, "airframe"))
    lightest, heaviest = bounds(config.mass)
    mass = lightest * (heaviest / lightest) ** generator.random()
    thrust_share = generator.random()
    drawn = _draw_proportions(mass, generator)
    (tilt_deg,) = draw_each([config.principal_axis_deg or 0.0], seed, "inertia")
    drawn |= {"mass": mass, "thrust_share": thrust_share, "principal_axis": math.radians(tilt_deg)}
    if config.tailless:
        return _flying_wing(config, config.tailless, drawn, altitude, seed)
    return _sized(config, drawn, altitude, seed)


def _flying_wing(
    config: RandomAirframe, tailless: Tailless, drawn: dict[str, float], altitude: float, seed: int
) -> Design:
    """Its winglets and its dihedral are sized together, for the Dutch roll that was drawn."""
    from scipy.optimize import brentq  # slow to import, and seldom needed

    ranges = [tailless.dutch_roll_damping, *_TAILLESS_RANGES.values()]
    damping, *values = draw_each(ranges, seed, "tailless")
    drawn = drawn | dict(zip(_TAILLESS_RANGES, values, strict=True))
    drawn["tail_arm"] = drawn["elevon_arm"] / math.sqrt(drawn["aspect_ratio"])

    def wing(steadiness: float) -> Design:
        sized = {name: a + (b - a) * steadiness for name, (a, b) in _STEADINESS_RANGES.items()}
        return _sized(config, drawn | sized, altitude, seed)

    def excess(steadiness: float) -> float:
        return dutch_roll_damping(wing(steadiness)) - damping

    # From the steady end, since at the other the oscillation may give way to a divergence.
    for steadier, looser in pairwise(np.linspace(1, 0, _STEADINESS_STEPS + 1).tolist()):
        if excess(looser) <= 0 <= excess(steadier):
            return wing(brentq(excess, looser, steadier))
    raise InputError(
        f"no winglets give the flying wing of seed {seed} a Dutch roll damped by {damping:.2f}; "
        "bring `dutch_roll_damping` or `principal_axis_deg` nearer to 0"
    )


def _sized(config: RandomAirframe, drawn: dict[str, float], altitude: float, seed: int) -> Design:
    mass = drawn["mass"]
    area = mass / (_WING_LOADING * mass**_WING_LOADING_POWER * drawn["loading_factor"])
    aspect = drawn["aspect_ratio"]
    span, tail_arm = math.sqrt(area * aspect), drawn["tail_arm"] * math.sqrt(area)
    roll_inertia = mass * (drawn["roll_gyration"] * span) ** 2
    pitch_inertia = mass * (drawn["pitch_gyration"] * tail_arm) ** 2
    lift_slope = math.tau * aspect / (2 + math.hypot(aspect, 2))  # Helmbold's equation
    lift = drawn["max_lift"] / drawn["stall_margin"] ** 2
    induced = 1 / (math.pi * aspect * drawn["span_efficiency"])
    thrust_to_weight = drawn["zero_lift_drag"] / lift + induced * lift + drawn["climb_gradient"]
    if config.thrust_to_weight is not None:
        least, most = bounds(config.thrust_to_weight)
        thrust_to_weight = least + drawn["thrust_share"] * (most - least)
    arms = _ENGINE_LAYOUTS[int(drawn["engines"])]
    density = air_density(altitude)
    return Design(
        mass=mass,
        area=area,
        span=span,
        inertia=(roll_inertia, pitch_inertia, 0.95 * (roll_inertia + pitch_inertia)),
        cruise_speed=math.sqrt(2 * mass * GRAVITY / (density * area * lift)),
        cruise_density=density,
        cruise_alpha=drawn["cruise_alpha"],
        cruise_lift=lift,
        lift_slope=lift_slope,
        max_lift=drawn["max_lift"],
        stalled_lift=drawn["stalled_lift"] * drawn["max_lift"],
        zero_lift_drag=drawn["zero_lift_drag"],
        induced_drag=induced,
        static_margin=drawn["static_margin"],
        derivatives=_longitudinal(drawn, tail_arm * span / area)
        | _lateral(_fin(drawn, tail_arm / span) | drawn, lift, lift_slope),
        thrust=thrust_to_weight * mass * GRAVITY,
        thrust_exponent=config.thrust_exponent,
        thrust_lapse=drawn["thrust_lapse"],
        engine_lag=math.exp(drawn["log_engine_lag"]),
        engine_positions=tuple(arm * drawn["engine_arm"] * span for arm in arms),
        principal_axis=drawn["principal_axis"],
        elevator_dynamics=draw_elevator_dynamics(config, seed),
    )


def _draw_proportions(mass: float, generator: np.random.Generator) -> dict[str, float]:
    size = math.log(mass / LIGHTEST) / math.log(HEAVIEST / LIGHTEST)
    table = np.array(list(_RANGES.values()))
    low, high = ((1 - size) * table[:, :2] + size * table[:, 2:]).T
    values = low + generator.random(len(table)) * (high - low)
    return dict(zip(_RANGES, values.tolist(), strict=True))


def _longitudinal(drawn: dict[str, float], arm: float) -> dict[str, dict[str, float]]:
    """`arm` is the tail's, in chords."""
    tail = _TAIL_LIFT_SLOPE * drawn["tail_volume"]
    elevator = tail * drawn["elevator_incidence"]
    untrimmed = elevator * drawn["elevator_trim"]
    return {
        "lift": {"one": -untrimmed / arm, "q": 2 * tail, "elevator": elevator / arm},
        "pitch": {
            "one": untrimmed,
            "q": -2 * tail * arm,
            "alpha_rate": -2 * tail * arm * _DOWNWASH_SLOPE,
            "elevator": -elevator,
        },
    }


def _fin(drawn: dict[str, float], arm: float) -> dict[str, float]:
    """A fin on the tail, `arm` spans aft. Its side force also overcomes the fuselage's moment."""
    return {"fin_arm": arm, "fin_side_force": 1.4 * drawn["weathercock"] / arm}


def _lateral(
    drawn: dict[str, float], lift: float, lift_slope: float
) -> dict[str, dict[str, float]]:
    arm, fin = drawn["fin_arm"], drawn["fin_side_force"]
    yaw_from_rolling = drawn.get("yaw_from_rolling", _ELLIPTIC_YAW_FROM_ROLLING)
    damping = drawn["roll_damping"] * lift_slope
    aileron = damping * drawn["roll_helix"]
    rudder = drawn["weathercock"] * drawn["rudder_sideslip"] / arm
    axes = {
        "side": {"beta": -fin - drawn["body_side_force"], "r": 2 * fin * arm, "rudder": rudder},
        "roll": {
            "beta": -drawn["dihedral_effect"],
            "p": -damping,
            "r": lift / 4,
            "aileron": aileron,
            "rudder": rudder * drawn["fin_height"],
        },
        "yaw": {
            "beta": drawn["weathercock"],
            "p": -lift * yaw_from_rolling + 2 * fin * arm * drawn["fin_height"],
            "r": -2 * fin * arm**2 - drawn["zero_lift_drag"] / 3,
            "aileron": -aileron * drawn["adverse_yaw"],
            "rudder": -rudder * arm,
        },
    }
    for axis in axes.values():  # built a little crooked, so that it needs trim
        axis["one"] = -sum(axis.get(n, 0.0) * drawn[f"{n}_trim"] for n in ("aileron", "rudder"))
    return axes
