"""The modes, as one state table. docs/missions.md shows it."""

from enum import Enum
from typing import Literal

from ...events import Event
from ...records import Mode

Order = Literal["return", "land", "go_around"]
SOURCE = "commands"  # of navigation's events
NO_SIGNS = "a take-off needs `signs` for the elevator and the aileron, or a saved model"


class Trigger(Enum):
    CLIMBED = "the take-off has reached its height"
    REJECTED = "the take-off is given up"
    COMMANDED = "a heading is commanded"
    ROUTED = "the route goes on"
    ARRIVED = "there is nowhere further to go"
    LOST = "the position is lost"
    RETURN = "it is to fly home"
    LAND = "it is to land"
    LOW = "the ground is near"
    GO_AROUND = "the landing is given up"
    TOUCHDOWN = "it is on the ground"


#: The mode that each trigger leads to, and the modes in which it does.
TRANSITIONS: dict[Trigger, tuple[Mode, tuple[Mode, ...]]] = {
    Trigger.CLIMBED: ("command", ("takeoff",)),
    Trigger.REJECTED: ("landed", ("takeoff",)),
    Trigger.COMMANDED: ("command", ("route", "hold", "return", "approach", "go_around")),
    Trigger.ROUTED: ("route", ("takeoff", "command", "hold")),
    Trigger.ARRIVED: ("hold", ("route", "return")),
    Trigger.LOST: ("hold", ("command", "route", "return", "approach", "go_around")),
    Trigger.RETURN: ("return", ("command", "route", "hold", "approach", "go_around")),
    Trigger.LAND: ("approach", ("takeoff", "command", "route", "hold", "return", "go_around")),
    Trigger.LOW: ("flare", ("approach",)),
    Trigger.GO_AROUND: ("go_around", ("approach", "flare")),
    Trigger.TOUCHDOWN: ("landed", ("flare",)),
}


class Modes:
    def __init__(self, first: Mode, events: list[Event]) -> None:
        self.mode, self._events = first, events

    def allows(self, trigger: Trigger) -> bool:
        return self.mode in TRANSITIONS[trigger][1]

    def fire(self, trigger: Trigger, cause: str = "") -> bool:
        """False, with nothing changed, if the trigger means nothing in this mode."""
        if allowed := self.allows(trigger):
            self.mode = TRANSITIONS[trigger][0]
            self._events.append(mode_event(self.mode, cause or trigger.value))
        return allowed


def mode_event(mode: Mode, cause: str) -> Event:
    return Event("mode", SOURCE, f"{mode}: {cause}")
