"""The schema of the PID baseline."""

from typing import Annotated, Literal

from pydantic import Field

from ...files.schema import Section

Gain = Annotated[float, Field(ge=0, le=1000)]


class PidGains(Section):
    """Stick fractions per radian, or per m/s. The defaults were tuned for the whole fleet."""

    pitch_p: Gain = 1.99
    """On pitch error."""
    pitch_i: Gain = 0.147
    """On its integral."""
    pitch_d: Gain = 0.248
    """On pitch rate."""
    bank_p: Gain = 0.85
    """On bank error."""
    bank_i: Gain = 0.14
    """On its integral."""
    bank_d: Gain = 0.296
    """On roll rate."""
    yaw_d: Gain = 0.253
    """On the yaw rate beyond that of a coordinated turn."""
    speed_p: Gain = 0.291
    """On airspeed error."""
    speed_i: Gain = 0.00148
    """On its integral."""
    speed_d: Gain = 0.464
    """On the acceleration beyond what guidance asks for."""


class PidSigns(Section):
    """Which way each surface acts. The defaults are JSBSim's convention."""

    elevator: Literal[-1, 1] = -1
    """1 if a positive elevator raises the nose."""
    aileron: Literal[-1, 1] = 1
    """1 if a positive aileron rolls right."""
    rudder: Literal[-1, 1] = -1
    """1 if a positive rudder yaws right."""


class PidConfig(Section):
    """PID loops in place of the autopilot's adaptive ones, behind the same guidance."""

    gains: PidGains = PidGains()
    """Any that are left out keep their default."""
    signs: PidSigns = PidSigns()
    """What the adaptive loops are never told."""
