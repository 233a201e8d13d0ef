"""The launch arguments of a flight, and their values."""

import math
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from ...errors import InputError

#: Each one's default and description.
ARGUMENTS = {
    "out": ("", "Folder for bag/, summary.json and report.html. Default: a new one under runs/"),
    "seed": ("", "Seed of the noise and the turbulence. Default: the scenario's"),
    "duration": ("", "Seconds to fly. Default: the scenario's"),
    "use_sim_time": ("", "Whether an external aircraft runs on /clock. Default: the scenario's"),
    "record": ("true", "Whether to record the flight"),
    "realtime": ("false", "Whether to pace a simulated flight to the wall clock"),
    "namespace": ("", "Namespace of the nodes and their topics"),
    "compose": ("false", "Whether to run every node but the recorder in one process"),
    "without": ("", "Loops to leave to nodes of your own, as in pitch,roll"),
    "shutdown": ("true", "Whether the flight's end shuts the whole launch down"),
}
_WORDS = dict.fromkeys(("true", "yes", "on", "1"), True)
_WORDS |= dict.fromkeys(("false", "no", "off", "0"), False)


def boolean_argument(name: str, given: Mapping[str, str]) -> bool:
    word = given[name].strip().lower()
    if word not in _WORDS:
        raise InputError(f"{name}:={given[name]} is neither true nor false; give one of them")
    return _WORDS[word]


def scenario_overrides(given: Mapping[str, str]) -> dict[str, float | bool]:
    """As `load_scenario` takes them."""
    found: dict[str, float | bool] = {}
    if text := given["seed"].strip():
        if not _number(text).is_integer():
            raise InputError(f"seed:={text} is not a whole number; give one, as in seed:=7")
        found["seed"] = int(_number(text))
    if text := given["duration"].strip():
        if not 0 < _number(text) < math.inf:
            raise InputError(
                f"duration:={text} is no number of seconds; give one, as in duration:=5"
            )
        found["duration"] = _number(text)
    if given["use_sim_time"].strip():
        found["use_sim_time"] = boolean_argument("use_sim_time", given)
    return found


def unknown_arguments(typed: Iterable[str], known: Iterable[str]) -> list[str]:
    """A sentence for each `name:=value` that launch would pass over in silence."""
    known, sentences = list(known), []
    for name, assigns, _ in (word.partition(":=") for word in typed):
        if assigns and name not in known:
            nearest = get_close_matches(name.lower(), known, n=1)
            remedy = f"did you mean {nearest[0]}?" if nearest else f"it takes {', '.join(known)}"
            sentences.append(f"the flight ignores the argument {name}; {remedy}")
    return sentences


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
