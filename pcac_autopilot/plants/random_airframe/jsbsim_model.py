"""Writes a design as a JSBSim aircraft."""

import math

import numpy as np

from ..airframe import FOOT
from ..models.atmosphere import SEA_LEVEL_DENSITY
from .damage import AILERON_LEFT, DAMPING_LEFT, DIHEDRAL_LEFT, LIFT_LEFT
from .gear import gear_xml
from .lateral_modes import tilted_inertia
from .specification import Design

_STALL_WIDTH = math.radians(7)  # from the largest lift to a wing that is stalled all over
_NEGATIVE_STALL = 0.65  # share of the largest lift that a cambered wing makes downward
_STALLED_ROLL = 0.3  # share of roll damping and aileron power that a stalled wing keeps
_STALL_PITCH_BREAK = 0.1  # nose down, as the centre of pressure moves aft
_PLATE_LIFT, _PLATE_DRAG = 1.05, 1.8  # the largest coefficients of a flat plate
# A direct thruster gives a pound of thrust for each foot-pound a second, so a watt gives 1/FOOT N.
_WATTS_PER_NEWTON = FOOT
_ORIGIN = "<x>0</x><y>0</y><z>0</z>"
#: The derivatives that come from the wing, and so shrink when a part of it is lost.
_OF_THE_WING = {
    ("roll", "beta"): DIHEDRAL_LEFT,
    ("roll", "p"): DAMPING_LEFT,
    ("roll", "r"): DAMPING_LEFT,
    ("roll", "aileron"): AILERON_LEFT,
    ("yaw", "p"): DAMPING_LEFT,
    ("yaw", "aileron"): AILERON_LEFT,
}


def aircraft_xml(design: Design) -> str:
    roll, iyy, yaw = design.inertia
    ixx, izz, ixz = tilted_inertia(roll, yaw, design.principal_axis)
    # The servo has its own stops, and a mode may swing what the airframe feels beyond them.
    stops = "" if design.elevator_dynamics else "<clipto><min>-1</min><max>1</max></clipto>"
    has_rudder = bool(design.derivatives["yaw"]["rudder"])
    engines = range(len(design.engine_positions))
    shares = (LIFT_LEFT, DIHEDRAL_LEFT, DAMPING_LEFT, AILERON_LEFT)
    whole_wing = "".join(f'<property value="1">{name}</property>' for name in shares)
    return f"""<fdm_config name="random" version="2.0" release="BETA">
  <metrics>
    <wingarea unit="M2">{design.area}</wingarea>
    <wingspan unit="M">{design.span}</wingspan>
    <chord unit="M">{design.chord}</chord>
    <location name="AERORP" unit="M">{_ORIGIN}</location>
  </metrics>
  <mass_balance negated_crossproduct_inertia="false">
    <ixx unit="KG*M2">{ixx}</ixx><iyy unit="KG*M2">{iyy}</iyy><izz unit="KG*M2">{izz}</izz>
    <ixz unit="KG*M2">{ixz}</ixz>
    <emptywt unit="KG">{design.mass}</emptywt>
    <location name="CG" unit="M">{_ORIGIN}</location>
  </mass_balance>
  {gear_xml(design.mass, roll, iyy, has_rudder)}
  <propulsion>{"".join(_engine(design, index) for index in engines)}</propulsion>
  <flight_control name="Controls">
    {whole_wing}
    <channel name="Surfaces">
      <summer name="fcs/pitch-stick">
        <input>fcs/elevator-cmd-norm</input><input>fcs/pitch-trim-cmd-norm</input>
        {stops}
      </summer>
    </channel>
    <channel name="Engines">{"".join(_thrust_law(design, index) for index in engines)}</channel>
  </flight_control>
  <aerodynamics>{_aerodynamics(design)}</aerodynamics>
</fdm_config>"""


def _apply(operation: str, *terms: str | float) -> str:
    """A term is a number, a property's name, or an element."""

    def element(term: str | float) -> str:
        if not isinstance(term, str):
            return f"<v>{term}</v>"
        return term if term.startswith("<") else f"<p>{term}</p>"

    return f"<{operation}>{''.join(map(element, terms))}</{operation}>"


def _engine(design: Design, index: int) -> str:
    power = design.thrust / len(design.engine_positions) * _WATTS_PER_NEWTON
    return f"""
    <engine>
      <electric_engine name="engine"><power unit="WATTS">{power}</power></electric_engine>
      <thruster>
        <direct name="thruster"/>
        <location unit="M"><x>0</x><y>{design.engine_positions[index]}</y><z>0</z></location>
      </thruster>
    </engine>"""


def _thrust_law(design: Design, index: int) -> str:
    """Thrust follows the lagged throttle and the air's density, and falls evenly with speed."""
    lapse = design.thrust_lapse
    lost = _apply("product", "velocities/vt-fps", lapse * FOOT / design.cruise_speed)
    share = _apply(
        "product",
        _apply("pow", _apply("max", 0.0, f"fcs/spool-{index}"), design.thrust_exponent),
        _apply("max", 0.0, _apply("difference", 1 + lapse, lost)),
        "atmosphere/sigma",
        SEA_LEVEL_DENSITY / design.cruise_density,
    )
    return f"""
      <actuator name="fcs/spool-{index}">
        <input>fcs/throttle-cmd-norm[{index}]</input><lag>{1 / design.engine_lag}</lag>
      </actuator>
      <fcs_function name="fcs/thrust-share-{index}">
        <function>{share}</function><output>fcs/throttle-pos-norm[{index}]</output>
      </fcs_function>"""


def _aerodynamics(design: Design) -> str:
    by_alpha = _alpha_tables(design)
    p, r = "velocities/p-aero-rad_sec", "velocities/r-aero-rad_sec"
    cos, sin = _apply("cos", "aero/alpha-rad"), _apply("sin", "aero/alpha-rad")
    about_path = _apply("sum", _apply("product", p, cos), _apply("product", r, sin))
    across_path = _apply("difference", _apply("product", r, cos), _apply("product", p, sin))
    factors: dict[str, tuple[str | float, ...]] = {
        "one": (1.0,),
        "beta": ("aero/beta-rad",),
        "alpha_rate": ("aero/ci2vel", "aero/alphadot-rad_sec"),
        "p": ("aero/bi2vel", about_path, by_alpha["attached"]),
        "q": ("aero/ci2vel", "velocities/q-aero-rad_sec"),
        "r": ("aero/bi2vel", across_path),
        "elevator": ("fcs/pitch-stick",),
        "aileron": ("fcs/aileron-cmd-norm", by_alpha["attached"]),
        "rudder": ("fcs/rudder-cmd-norm",),
    }
    by_alpha["lift"] = _apply("product", by_alpha["lift"], LIFT_LEFT)
    lengths = {"roll": "metrics/bw-ft", "pitch": "metrics/cbarw-ft", "yaw": "metrics/bw-ft"}
    axes = []
    for axis in ("lift", "drag", "side", "roll", "pitch", "yaw"):
        derivatives = design.derivatives.get(axis, {})
        terms = [
            _apply("product", value, *factors[name], _OF_THE_WING.get((axis, name), 1.0))
            for name, value in derivatives.items()
        ]
        terms += [by_alpha[axis]] if axis in by_alpha else []
        coefficient = _apply("sum", *terms) if len(terms) > 1 else terms[0]
        load = _apply("product", "aero/qbar-area", lengths.get(axis, 1.0), coefficient)
        frame = ' frame="STABILITY"' if axis in lengths else ""
        function = f'<function name="aero/{axis}">{load}</function>'
        axes.append(f'\n<axis name="{axis.upper()}"{frame}>{function}</axis>')
    return "".join(axes)


def _alpha_tables(design: Design) -> dict[str, str]:
    """Attached flow between the two stalls, and a flat plate well beyond them."""
    peaks = np.array([-_NEGATIVE_STALL, 1.0]) * design.max_lift
    low, high = design.cruise_alpha + (peaks - design.cruise_lift) / design.lift_slope
    plate = np.radians([45, 60, 90, 135, 180])
    stalls = [low - _STALL_WIDTH, low, high, high + _STALL_WIDTH]
    alpha = np.r_[-plate[::-1], stalls[0], np.linspace(low, high, 25), stalls[-1], plate]
    stalled = np.interp(alpha, stalls, [1, 0, 0, 1])

    attached_lift = design.cruise_lift + design.lift_slope * (alpha - design.cruise_alpha)
    attached_lift = attached_lift.clip(*peaks)
    stalled_lift = np.where(
        np.abs(alpha) < plate[0],
        attached_lift * design.stalled_lift / design.max_lift,
        _PLATE_LIFT * np.sin(2 * alpha),
    )
    drag = design.zero_lift_drag + design.induced_drag * attached_lift**2
    stiffness = design.static_margin * design.lift_slope
    pitch_break = _STALL_PITCH_BREAK * stalled * np.sign(alpha)
    columns = {
        "lift": attached_lift + stalled * (stalled_lift - attached_lift),
        "drag": drag + stalled * _PLATE_DRAG * np.sin(alpha) ** 2,
        "pitch": -stiffness * np.sin(alpha - design.cruise_alpha) - pitch_break,
        "attached": 1 - stalled * (1 - _STALLED_ROLL),
    }
    head = "<table><independentVar>aero/alpha-rad</independentVar><tableData>\n"
    return {
        name: head
        + "".join(f"{x:.6f} {y:.6f}\n" for x, y in zip(alpha, values, strict=True))
        + "</tableData></table>"
        for name, values in columns.items()
    }
