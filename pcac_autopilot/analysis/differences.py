"""The settings in which several flights differ."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

_UNSET = "\N{EN DASH}"


def differences(scenarios: Sequence[dict[str, Any]]) -> dict[str, list[str]]:
    """By dotted key, each flight's value as text."""
    return dict(_differing([{**one, "name": None} for one in scenarios], ""))


def _differing(values: list[Any], key: str) -> Iterator[tuple[str, list[str]]]:
    if all(value == values[0] for value in values):
        return
    if all(isinstance(value, dict) for value in values):
        for name in dict.fromkeys(name for value in values for name in value):
            inner = f"{key}.{name}" if key else str(name)
            yield from _differing([value.get(name) for value in values], inner)
    else:
        yield key, [_text(value) for value in values]


def _text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or _UNSET
    text = json.dumps(value, ensure_ascii=False, default=str).replace('"', "")
    return text if len(text) <= 200 else f"{text[:199]}\N{HORIZONTAL ELLIPSIS}"
