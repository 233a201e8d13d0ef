"""Scores a landing, for reports and campaigns."""

import cmath
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .records import Floats

AIRBORNE = 0.5  # m, above which the wheels have left the ground
# What a good landing stays within.
MOST_SINK = 1.5  # m/s
MOST_BANK_DEG = 10.0
MOST_ALONG = 5.0  # s of flight from the aim point
MOST_ACROSS = 5.0  # m, or half a span if that is more
#: The signals that it is scored from.
SIGNALS = ("climb_rate", "pitch", "bank", "north", "east", "north_speed", "east_speed")


class Touchdown(NamedTuple):
    time: float  # s
    sink_rate: float  # m/s
    bank_deg: float
    along: float  # m past the aim point
    across: float  # m to the right of the centre line
    pitch_deg: float
    ground_speed: float  # m/s

    def faults(self, span: float = 0.0) -> list[str]:
        """How it falls short of a good landing. The nose is first if the pitch is under level."""
        way = "long" if self.along > 0 else "short"
        checks = (
            (self.sink_rate < MOST_SINK, f"sinking at {self.sink_rate:.1f} m/s"),
            (abs(self.bank_deg) < MOST_BANK_DEG, f"banked by {abs(self.bank_deg):.0f} deg"),
            (self.pitch_deg >= 0.0, "nose first"),
            (abs(self.along) <= MOST_ALONG * self.ground_speed, f"{abs(self.along):.0f} m {way}"),
            (
                abs(self.across) <= max(MOST_ACROSS, span / 2),
                f"{abs(self.across):.1f} m off the centre line",
            ),
        )
        return [text for good, text in checks if not good]


def last_in_the_air(height: Floats) -> int | None:
    """The row before the wheels first touch, once they have left the ground."""
    touching = np.flatnonzero((height <= 0.0) & np.maximum.accumulate(height > AIRBORNE))
    return int(touching[0]) - 1 if len(touching) else None


def score(
    time: Floats, signals: Mapping[str, Floats], row: int, aim: complex, heading_deg: float
) -> Touchdown:
    climb_rate, pitch, bank, north, east, *speeds = (float(signals[name][row]) for name in SIGNALS)
    miss = (complex(north, east) - aim) * cmath.rect(1.0, -math.radians(heading_deg))
    angles = math.degrees(bank), math.degrees(pitch)
    return Touchdown(
        float(time[row]),
        -climb_rate,
        angles[0],
        miss.real,
        miss.imag,
        angles[1],
        math.hypot(*speeds),
    )
