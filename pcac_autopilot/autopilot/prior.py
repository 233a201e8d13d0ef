"""What a vehicle knows of its airframe before the autopilot has moved anything."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Prior:
    """Each field is one fact. The defaults state nothing."""

    least_delay: float = 0.0
    """s from a sample until a surface can have begun to answer it. A response that comes sooner
    is another controller's feedback, and not the aircraft's."""
    small_uav: bool = False
    """Its controls are as strong as those of an aircraft of a few kilograms."""
    mixed: bool = False
    """The vehicle mixes its own surfaces, so each channel moves mainly its own axis."""
    acts_forwards: bool = False
    """Another autopilot flies it, so the elevator and aileron have their usual signs."""


NOTHING_KNOWN = Prior()
