"""Events, and the ways in which a flight ends. Launch files import this, so it needs no NumPy."""

from dataclasses import dataclass
from typing import Literal

#: The kinds of event that say something is wrong.
ALARMS = (
    *("fault", "failsafe", "dropout", "clock_reset", "sensor"),
    *("effect_changed", "no_effect", "oscillation", "not_tracking", "model_dropped"),
    *("crashed", "restarted", "not_recording", "handed_back"),
    *("not_taken_over", "stranded", "stream_rate"),
    *("fence_breached", "waypoint_missed", "takeoff_rejected"),
)
Outcome = Literal["completed", "lost", "interrupted"]
#: The source of an interruption that the operator asked for.
ENGINE = "engine"
#: A loop's node, and so the source of its events, is named this and then the loop's name.
LOOP_PREFIX = "loop_"


@dataclass(frozen=True, slots=True)
class Event:
    """Something that happened at one step."""

    kind: str
    source: str
    text: str


def is_normal_end(ending: Event, external: bool) -> bool:
    """An external flight need have no duration, so its operator's stop is no failure."""
    stopped = (ending.kind, ending.source) == ("interrupted", ENGINE)
    return ending.kind == "completed" or (external and stopped)
