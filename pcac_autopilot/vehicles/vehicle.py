"""The protocol of a vehicle that has an autopilot of its own, from which we borrow the controls.

A vehicle reports and obeys. When to take the controls and give them back is decided once for all
of them, in arbiter.py. Times are in seconds on the vehicle's clock.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple, Protocol

from ..errors import InputError
from ..events import Event
from ..geodesy import Coordinate
from ..signals import AircraftState, Controls


class Holder(Enum):
    """Who has the controls, by the vehicle's own word."""

    UNKNOWN = "it has not said of late"
    COMPANION = "it is in the mode that obeys us, and that nobody else has asked for"
    AUTOPILOT = "it is in a mode that flies itself"
    PILOT = "it is in a mode that the pilot flies"


@dataclass(frozen=True)
class Status:
    """What decides who may fly. A reading that is missing or stale gives an `objection`."""

    time: float
    holder: Holder
    mode: str
    """The name of the mode."""
    mode_time: float
    """When the mode was last reported."""
    selection: Hashable | None
    """Where the pilot's mode switch is, if that is known."""
    cut_off: bool
    """The pilot has switched us off, so the vehicle ignores our controls."""
    objection: str | None
    """Why letting go is not known to lead to a mode that flies itself."""
    refusal: str | None
    """What else forbids a new engagement."""


class Reading(NamedTuple):
    state: AircraftState
    controls: Controls | None  # as the servos have them, whoever flies
    airborne: bool


class SetUp(NamedTuple):
    """The result of a check. A vehicle that must not even be watched raises InputError instead."""

    summary: str
    faults: list[str]  # no engagement is possible until these are mended
    advice: list[str]  # it flies, but these should change


def not_safe(label: str, changes: list[str]) -> InputError:
    heading = f"{label} is not safe to fly. Nothing was changed; change these:"
    return InputError("\n  ".join([heading, *changes]))


class Vehicle(Protocol):
    name: str
    """Of its autopilot, as the operator knows it."""
    label: str
    """Tells it from others of its kind."""

    @property
    def limits(self) -> dict[str, float]:
        """Those of the autopilot's limits that the vehicle knows, by their keys."""

    @property
    def counts(self) -> dict[str, int]:
        """Figures of the link, for the diagnostics."""

    def set_origin(self, origin: Coordinate) -> None:
        """Where north and east are to be 0, in place of the first fix."""

    def check(self) -> SetUp: ...

    def receive(self, timeout: float) -> float | None:
        """Takes all that has come. Gives the stamp of the newest sample, if that is new."""

    def read(self, time: float) -> Reading:
        """The newest sample, labelled `time`."""

    def trouble(self) -> str | None:
        """Why the samples cannot be flown on now."""

    def status(self) -> Status: ...

    def write(self, controls: Controls, claim: bool) -> None:
        """With `claim` it enters the mode that obeys us, and stays only while the claims go on."""

    def release(self) -> None:
        """Withdraws our controls and our claim."""

    def command_mode(self) -> None:
        """Asks for a mode that flies itself."""

    def keep_alive(self) -> None:
        """Tells it that we live. Call it often; its failsafe may act once the calls stop."""

    def take_events(self) -> list[Event]: ...

    def close(self) -> None: ...
