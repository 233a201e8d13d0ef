"""The schema of what a flight must do to pass."""

import math

from pydantic import Field

from ...files.schema import Section
from ...scenario.units import DEGREE, typed_key
from ...signals import ANGULAR, SIGNALS

# A journal of format 1 holds a digest of exactly these, in this order.
_ALWAYS_STORED = (
    "altitude",
    "heading_deg",
    "airspeed",
    "airspeed_percent",
    "pitch_rate_deg_s",
    "roll_rate_deg_s",
)


class Marks(Section):
    """A flight passes if it is completed with its RMS values after `settle_time` under these.

    Pitch and roll rate are always scored, and any other signal when it is commanded.
    """

    altitude: float = Field(10.0, gt=0)
    """m of error."""
    heading_deg: float = Field(5.0, gt=0)
    """Of error."""
    airspeed: float = Field(3.0, gt=0)
    """m/s of error, or `airspeed_percent` if that is more."""
    airspeed_percent: float = Field(5.0, ge=0)
    """Of the airspeed at the start, or of its first command if that is lower."""
    pitch_rate_deg_s: float = Field(5.0, gt=0)
    """Catches a loop that holds its command by oscillating."""
    roll_rate_deg_s: float = Field(10.0, gt=0)
    """Likewise."""
    bank_deg: float = Field(2.0, gt=0)
    """Of error."""
    pitch_deg: float = Field(1.0, gt=0)
    """Of error."""
    alpha_deg: float = Field(1.0, gt=0)
    """Of error."""
    yaw_rate_deg_s: float = Field(1.0, gt=0)
    """Of error."""
    climb_rate: float = Field(0.5, gt=0)
    """m/s of error."""
    forward_accel: float = Field(0.5, gt=0)
    """m/s2 of error."""
    lateral_accel: float = Field(0.5, gt=0)
    """m/s2 of error."""
    airspeed_shortfall_percent: float | None = Field(None, gt=0)
    """The share of the commanded changes in airspeed that may go unfollowed. Default: no mark."""
    peak_altitude: float | None = Field(None, gt=0)
    """m of error. This and the other peaks hold over the whole flight. Default: no mark."""
    peak_pitch_deg: float | None = Field(None, gt=0)
    """Either way. Default: no mark."""
    peak_bank_deg: float | None = Field(None, gt=0)
    """Either way. Default: no mark."""
    peak_airspeed_percent: float | None = Field(None, gt=0)
    """The true airspeed's error, of its command. Default: no mark."""

    def rms_limits(self, airspeed: float) -> dict[str, float]:
        """By signal, in SI units."""
        limits = {name: getattr(self, typed_key(name)) for name in SIGNALS}
        limits["airspeed"] = max(self.airspeed, airspeed * self.airspeed_percent / 100)
        return {name: math.radians(x) if name in ANGULAR else x for name, x in limits.items()}

    def peak_limits(self) -> dict[str, float]:
        """Those that are set, in SI units; the airspeed's as a share."""
        typed = {
            "altitude": (self.peak_altitude, 1.0),
            "pitch": (self.peak_pitch_deg, DEGREE),
            "bank": (self.peak_bank_deg, DEGREE),
            "airspeed": (self.peak_airspeed_percent, 0.01),
        }
        return {name: mark * unit for name, (mark, unit) in typed.items() if mark}

    def stored(self) -> dict[str, float]:
        """As a job carries them."""
        always = {key: getattr(self, key) for key in _ALWAYS_STORED}
        return always | self.model_dump(exclude_defaults=True)


class HeightMark(Section):
    """Limits the height lost in the hand-over by what another controller loses in that flight."""

    against: str
    """The other controller's name. A flight that it loses sets no mark."""
    times: float = Field(2.0, ge=0)
    """Multiplies the height that it loses."""
    plus: float = Field(2.0, ge=0)
    """m, added to that."""
