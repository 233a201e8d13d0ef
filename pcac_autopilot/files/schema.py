"""The building blocks of every schema for a file that people type."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationInfo,
    model_validator,
)
from pydantic.fields import FieldInfo

_NUMBERS = (int, float, int | None, float | None)


class Section(BaseModel):
    """A mapping in a file: unknown keys, NaN and infinity are refused."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,  # the aircraft called 737
        defer_build=True,
        ser_json_inf_nan="constants",  # a loop's limit may be infinite
    )

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        known = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in data.items():
            if key not in known:
                raise KeyMistake(str(key), unknown("key", key, known))
            if isinstance(value, bool) and known[key].annotation in _NUMBERS:
                raise KeyMistake(key, f"must be a number, not {str(value).lower()}")
        return {
            key: value
            for key, value in data.items()
            if value is not None or not _may_be_left_empty(known[key])
        }


def _may_be_left_empty(field: FieldInfo) -> bool:
    """Text, a list or a section may, as when its lines are commented out. A number may not."""
    if field.default_factory or isinstance(field.default, Section):
        return True
    return field.default in ("", ())


def bare_keys_ask_for_defaults(data: Any, *keys: str) -> Any:
    """Reads `key:` and `key: true` as `key: {}`, for sections whose mere presence has an effect."""
    if not isinstance(data, dict):
        return data
    return data | {key: {} for key in keys if data.get(key, False) in (None, True)}


def one_or_list(*kinds: type) -> BeforeValidator:
    """Lets a single value of one of `kinds` stand for a list of it."""

    def listed(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            value = value.tolist()
        return [value] if isinstance(value, kinds) else value

    return BeforeValidator(listed)


class KeyMistake(ValueError):
    """Raised by a section's validator to blame one key below it, so the message has its line."""

    def __init__(self, key: str | tuple[str | int, ...], text: str) -> None:
        super().__init__(text)
        self.key = (key,) if isinstance(key, str) else key


def unknown(what: str, word: object, choices: Iterable[str]) -> str:
    """The message for a word that is not among the choices."""
    choices = list(choices)
    nearest = get_close_matches(str(word).lower()[:100], choices, n=1)
    remedy = f"did you mean '{nearest[0]}'?" if nearest else f"use one of: {', '.join(choices)}"
    return f"unknown {what} '{str(word)[:100]}'; {remedy}"


def beside_file(path: str | Path, info: ValidationInfo) -> Path:
    """Resolves a path against the folder of the file being read."""
    folder = (info.context or {}).get("folder", Path.cwd())
    return (Path(folder) / Path(path).expanduser()).resolve()


RelativePath = Annotated[Path, AfterValidator(beside_file)]
