"""Message definitions: ours from msg/, and the standard ones as Jazzy has them."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from ..files.shipped import share_folder
from ..scenario.wiring import ACTUATORS

PACKAGE = "pcac_autopilot/msg/"
HEADER = "std_msgs/msg/Header"
TIME = "builtin_interfaces/msg/Time"
_SIMPLE = {"std_msgs/msg/String": "string data"}


@dataclass(frozen=True)
class Field:
    """One line of a definition."""

    name: str
    type: str  # a primitive, `string`, or a message type
    many: bool = False
    length: int | None = None  # of a fixed array


Definitions = dict[str, tuple[Field, ...]]


def parse(text: str, type_name: str) -> Definitions:
    """The types of a definition as bags store it, with those it depends on."""
    return _definitions(get_types_from_msg(text, type_name))


@cache
def fields(type_name: str) -> tuple[Field, ...]:
    """Most nodes need only these few, and are spared loading every standard definition."""
    if text := _our_texts().get(type_name) or _SIMPLE.get(type_name):
        return parse(text, type_name)[type_name]
    return _definitions({type_name: _store().fielddefs[type_name]})[type_name]


@cache
def installed() -> Definitions:
    """Every type that this release knows."""
    return _definitions(_store().fielddefs)


@cache
def type_hash(type_name: str) -> str:
    return _store().hash_rihs01(type_name)


def full_text(type_name: str) -> str:
    """The definition and those it depends on, joined as rosbag2 joins them."""
    first, *others = dict.fromkeys(_with_dependencies(type_name))
    parts = (f"{'=' * 80}\nMSG: {name.replace('/msg/', '/')}\n{_text(name)}" for name in others)
    return "".join((_text(first), *parts))


@cache
def _our_texts() -> dict[str, str]:
    files = sorted((share_folder() / "msg").glob("*.msg"))
    texts = {PACKAGE + path.stem: path.read_text(encoding="utf-8") for path in files}
    # Of the package actuator_msgs, which rosbags does not know.
    arrays = "".join(f"float64[] {name}\n" for name in ("position", "velocity", "normalized"))
    return texts | {ACTUATORS: f"std_msgs/Header header\n{arrays}"}


@cache
def _store() -> Typestore:
    store = get_typestore(Stores.ROS2_JAZZY)
    ours: dict[str, Any] = {}
    for name, text in _our_texts().items():
        ours |= get_types_from_msg(text, name)
    store.register(ours)
    return store


def _text(type_name: str) -> str:
    return _our_texts().get(type_name) or _store().gendefhash(type_name, {}, ros_version=2)[0]


def _with_dependencies(type_name: str) -> list[str]:
    nested = (field.type for field in fields(type_name) if "/" in field.type)
    return [type_name, *(name for child in nested for name in _with_dependencies(child))]


def _definitions(parsed: dict[str, Any]) -> Definitions:
    return {name: tuple(_field(*line) for line in lines) for name, (_, lines) in parsed.items()}


def _field(name: str, description: Any) -> Field:
    node, detail = description
    if node == Nodetype.BASE:
        return Field(name, detail[0])
    if node == Nodetype.NAME:
        return Field(name, detail)
    element, length = detail
    return Field(name, _field(name, element).type, True, length if node == Nodetype.ARRAY else None)
