"""Writes a tricycle landing gear that suits a mass and its inertias, for JSBSim.

The wheels are placed by the radii of gyration, so that every mode on the ground is about as quick
as the bounce, on an aircraft of any size, and none is too quick for JSBSim's step.
"""

import math

from ...signals import GRAVITY

_NOSE_ARM, _MAIN_ARM, _LEG = 2.0, 0.2, 0.6  # radii of gyration in pitch: ahead, behind and below
_HALF_TRACK = 1.0  # radii of gyration in roll
_SAG = 0.12  # of the leg, under the aircraft's weight
_FASTEST_BOUNCE = 22.0  # rad/s
_DAMPING = 0.7
_STEERING_DEG = 10.0  # at full rudder
_STATIC, _SLIDING, _ROLLING = 0.8, 0.5, 0.02  # coefficients of friction, of a tyre on asphalt
_CASTER_DEG = 360.0  # as JSBSim marks a wheel that swivels freely


def gear_xml(mass: float, roll_inertia: float, pitch_inertia: float, steered: bool = True) -> str:
    """It stands level. Its nose wheel is `steered` or swivels, and its main wheels brake."""
    length, width = math.sqrt(pitch_inertia / mass), math.sqrt(roll_inertia / mass)
    bounce = min(math.sqrt(GRAVITY / (_SAG * _LEG * length)), _FASTEST_BOUNCE)
    on_nose = _MAIN_ARM / (_NOSE_ARM + _MAIN_ARM)
    wheels = (
        (
            "nose",
            -_NOSE_ARM * length,
            0.0,
            on_nose,
            _STEERING_DEG if steered else _CASTER_DEG,
            "NONE",
        ),
        ("left", _MAIN_ARM * length, -_HALF_TRACK * width, (1 - on_nose) / 2, 0.0, "LEFT"),
        ("right", _MAIN_ARM * length, _HALF_TRACK * width, (1 - on_nose) / 2, 0.0, "RIGHT"),
    )
    contacts = (
        f"""
    <contact type="BOGEY" name="{name}">
      <location unit="M"><x>{aft:.4g}</x><y>{right:.4g}</y><z>{-_LEG * length:.4g}</z></location>
      <static_friction>{_STATIC}</static_friction>
      <dynamic_friction>{_SLIDING}</dynamic_friction>
      <rolling_friction>{_ROLLING}</rolling_friction>
      <spring_coeff unit="N/M">{share * mass * bounce**2:.5g}</spring_coeff>
      <damping_coeff unit="N/M/SEC">{share * mass * 2 * _DAMPING * bounce:.5g}</damping_coeff>
      <max_steer unit="DEG">{steering:g}</max_steer>
      <brake_group>{brake}</brake_group>
      <retractable>1</retractable>
    </contact>"""
        for name, aft, right, share, steering, brake in wheels
    )
    return f"<ground_reactions>{''.join(contacts)}\n  </ground_reactions>"
