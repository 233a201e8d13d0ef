#!/usr/bin/env python3
"""Regenerates the linear trainer and the two JSBSim UAVs from config/aircraft/avl/.

It needs AVL, which is under the GPL and no dependency of the package: `pip install optvl`.
"""

import math
import sys
from dataclasses import dataclass
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from pcac_autopilot.plants.airframe import FOOT  # noqa: E402
from pcac_autopilot.plants.models.atmosphere import SEA_LEVEL_DENSITY, air_density  # noqa: E402
from pcac_autopilot.plants.random_airframe.gear import gear_xml  # noqa: E402
from pcac_autopilot.signals import GRAVITY  # noqa: E402

AIRCRAFT = ROOT / "config" / "aircraft"
AVL_STATES = ("u", "w", "q", "theta", "v", "p", "r", "phi", "x", "y", "z", "psi")
TRAVEL_DEG = {"elevator": 20.0, "aileron": 18.0, "rudder": 25.0}
PER_RADIAN = 180 / math.pi  # AVL's control derivatives are per degree
STALL_WIDTH_DEG = 8.0  # over which the flow comes away


@dataclass(frozen=True)
class Design:
    """What AVL's files do not hold."""

    name: str
    description: str
    altitude: float  # m
    airspeed: float  # m/s
    thrust: float  # N at full throttle: static for a UAV, at cruise for the trainer


@dataclass(frozen=True)
class UavDesign(Design):
    pitch_speed: float  # m/s, at which the thrust ends at full throttle
    motor_lag: float  # s
    max_lift: float  # the lift coefficient at the stall


TRAINER = Design("trainer", "RC trainer of 1.3 kg and 1.6 m span, from AVL", 500, 10, 4.0)
UAVS = (
    UavDesign("uav_small", "Electric UAV of 1.5 kg and 1.4 m span", 1524, 17, 13, 36, 0.1, 1.15),
    UavDesign("uav_large", "Electric UAV of 12 kg and 3 m span", 1524, 25, 80, 54, 0.2, 1.35),
)


def trimmed_avl(design: Design) -> Any:
    """AVL's solution for level flight, with the pitching moment trimmed by the elevator."""
    try:
        from optvl import OVLSolver
    except ImportError:
        sys.exit("This needs AVL; run `pip install optvl`, in an environment of its own.")
    files = AIRCRAFT / "avl" / design.name
    avl = OVLSolver(geo_file=f"{files}.avl", mass_file=f"{files}.mass")
    avl.set_parameter("velocity", design.airspeed)
    avl.set_parameter("density", air_density(design.altitude))
    weight = avl.get_parameter("mass") * GRAVITY
    avl.set_constraint("alpha", "CL", weight / force_per_coefficient(design, avl))
    avl.set_constraint("elevator", "Cm", 0.0)
    avl.execute_run()
    avl.set_parameter("elevation", avl.get_variable("alpha"))
    return avl


def force_per_coefficient(design: Design, avl: Any) -> float:
    area = avl.get_reference_data()["Sref"]
    return float(0.5 * air_density(design.altitude) * design.airspeed**2 * area)


def number(value: float) -> str:
    """Five figures, without AVL's rounding noise, so that other machines write the same file."""
    return f"{round(float(value), 6) + 0.0:.5g}"


def linear_file(design: Design) -> str:
    avl = trimmed_avl(design)
    avl.execute_eigen_mode_calc()
    a, b, _ = avl.get_system_matrices(in_body_axis=True)
    surfaces = [avl.get_control_names().index(name) for name in TRAVEL_DEG]
    throttle = np.zeros(len(AVL_STATES))
    throttle[0] = design.thrust / avl.get_parameter("mass")
    b = np.column_stack([b[:, surfaces] * PER_RADIAN, throttle])
    forces = avl.get_total_forces()
    drag = forces["CD"] * force_per_coefficient(design, avl)
    travel = ", ".join(f"{name}_deg: {number(angle)}" for name, angle in TRAVEL_DEG.items())
    return f"""\
# Written by scripts/make_aircraft.py from avl/{design.name}.avl and avl/{design.name}.mass.
# AVL has no motor: the throttle's column is {design.thrust:g} N along the body's axis.
version: 1
type: linear
description: {design.description}
altitude: {number(design.altitude)}
airspeed: {number(design.airspeed)}
alpha_deg: {number(avl.get_variable("alpha"))}
throttle: {number(drag / design.thrust)}
span: {number(avl.get_reference_data()["Bref"])}
lift_to_drag: {number(forces["CL"] / forces["CD"])}
travel: {{{travel}}}
states: [{", ".join(AVL_STATES)}]
inputs: [{", ".join(TRAVEL_DEG)}, throttle]
a:
{yaml_rows(a)}
b:
{yaml_rows(b)}
"""


def yaml_rows(matrix: np.ndarray) -> str:
    return "\n".join(f"  - [{', '.join(map(number, row))}]" for row in matrix)


def jsbsim_file(design: UavDesign) -> str:
    avl = trimmed_avl(design)
    reference = avl.get_reference_data()
    tables, stall_deg = alpha_tables(design, avl)
    numbers = {
        "area": reference["Sref"],
        "span": reference["Bref"],
        "chord": reference["Cref"],
        "ixz": avl.get_parameter("Izx"),
        "static_thrust": design.thrust,
        "motor_watts": design.thrust * FOOT,
        "motor_bandwidth": 1 / design.motor_lag,
        "twice_pitch_speed_fps": 2 * design.pitch_speed / FOOT,
        "stall_deg": round(stall_deg, 1),
        **{name.lower(): avl.get_parameter(name) for name in ("mass", "Ixx", "Iyy", "Izz")},
        **{f"{name}_travel": math.radians(angle) for name, angle in TRAVEL_DEG.items()},
    }
    return Template((AIRCRAFT / "avl" / "uav.xml.in").read_text()).substitute(
        {key: number(value) for key, value in numbers.items()},
        name=design.name,
        gear=gear_xml(*(float(number(numbers[key])) for key in ("mass", "ixx", "iyy"))),
        description=design.description,
        axes="\n".join(axis_xml(avl, axis, tables.get(axis)) for axis in AXES),
    )


def alpha_tables(design: UavDesign, avl: Any) -> tuple[dict[str, np.ndarray], float]:
    """Lift, drag and pitching moment by angle of attack at zero elevator; and the stall angle."""
    forces, slopes = avl.get_total_forces(), avl.get_stab_derivs()
    controls, elevator = avl.get_control_stab_derivs(), avl.get_control_deflection("elevator")
    cruise = math.radians(avl.get_variable("alpha"))
    cruise_lift = forces["CL"] - controls["dCL/delevator"] * elevator
    stall, inverted_stall = (
        cruise + (lift - cruise_lift) / slopes["dCL/dalpha"]
        for lift in (design.max_lift, -0.6 * design.max_lift)
    )
    width = math.radians(STALL_WIDTH_DEG)
    attached_range = np.linspace(inverted_stall, stall, 15)
    beyond = np.radians([30, 45, 60, 90, 135, 180])
    alpha = np.r_[-beyond[::-1], inverted_stall - width, attached_range, stall + width, beyond]
    attached = (alpha >= inverted_stall) & (alpha <= stall)

    lift = cruise_lift + slopes["dCL/dalpha"] * (alpha - cruise)
    area = avl.get_reference_data()["Sref"]
    windmill = design.thrust / (2 * SEA_LEVEL_DENSITY * design.pitch_speed**2 * area)
    induced = forces["CDi"] * (lift / forces["CL"]) ** 2
    moment = slopes["dCm/dalpha"] * (alpha - cruise) - controls["dCm/delevator"] * elevator
    columns = {
        "LIFT": np.where(attached, lift, 1.1 * np.sin(2 * alpha)),
        "DRAG": forces["CDv"] + windmill + np.where(attached, induced, 1.8 * np.sin(alpha) ** 2),
        "PITCH": np.where(attached, moment, (slopes["dCm/dalpha"] - 0.3) * np.sin(alpha)),
    }
    return {axis: np.c_[alpha, column] for axis, column in columns.items()}, math.degrees(stall)


LONGITUDINAL = {"q'": "aero/pitch-rate-norm", "elevator": "fcs/elevator-pos-rad"}
LATERAL = {
    "beta": "aero/beta-rad",
    "p'": "aero/roll-rate-norm",
    "r'": "aero/yaw-rate-norm",
    "aileron": "fcs/left-aileron-pos-rad",
    "rudder": "fcs/rudder-pos-rad",
}
#: For each of JSBSim's axes: AVL's coefficient, what it depends on, and its reference length.
AXES = {
    "LIFT": ("CL", LONGITUDINAL, None),
    "DRAG": ("CD", {}, None),
    "SIDE": ("CY", LATERAL, None),
    "ROLL": ("Cl'", LATERAL, "metrics/bw-ft"),
    "PITCH": ("Cm", LONGITUDINAL, "metrics/cbarw-ft"),
    "YAW": ("Cn'", LATERAL, "metrics/bw-ft"),
}


def axis_xml(avl: Any, axis: str, table: np.ndarray | None) -> str:
    coefficient, variables, length = AXES[axis]
    derivatives = avl.get_stab_derivs()
    derivatives |= {key: value * PER_RADIAN for key, value in avl.get_control_stab_derivs().items()}
    if axis == "SIDE":
        # AVL's side force holds the drag's share in a sideslip, which JSBSim adds by itself.
        derivatives["dCY/dbeta"] += avl.get_total_forces()["CD"]
    terms = [
        f"<product><v>{number(derivatives[f'd{coefficient}/d{key}'])}</v><p>{name}</p></product>"
        for key, name in variables.items()
    ]
    if table is not None:
        rows = [f"    {number(alpha):>9} {number(value):>10}" for alpha, value in table]
        terms += ["<table>", "  <independentVar>aero/alpha-rad</independentVar>", "  <tableData>"]
        terms += [*rows, "  </tableData>", "</table>"]
    if variables:
        terms = ["<sum>", *(f"  {term}" for term in terms), "</sum>"]
    scales = ["<p>aero/qbar-area</p>", *([f"<p>{length}</p>"] if length else [])]
    body = "\n".join(f"          {line}" for line in scales + terms)
    frame = ' frame="STABILITY"' if length else ""
    return f"""
    <axis name="{axis}"{frame}>
      <function name="aero/{axis.lower()}">
        <product>
{body}
        </product>
      </function>
    </axis>"""


def main() -> None:
    files = {AIRCRAFT / f"{TRAINER.name}.yaml": linear_file(TRAINER)}
    for uav in UAVS:
        files[AIRCRAFT / "jsbsim" / uav.name / f"{uav.name}.xml"] = jsbsim_file(uav)
    for path, text in files.items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
        print(f"wrote {path.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
