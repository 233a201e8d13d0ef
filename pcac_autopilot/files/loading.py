"""Loads a YAML file into its schema, or says in one message what is wrong with it."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ValidationError

from .document import Document, Key, parse, plain_value
from .schema import KeyMistake, unknown
from .text import read_text

Model = TypeVar("Model", bound=BaseModel)
Edit = Callable[[dict[str, Any]], None]

_REMEDIES = {
    "missing": "is missing; add it",
    "finite_number": "must be a finite number, not {got}",
    "float_parsing": "must be a number, without a unit, not {got}",
    "float_type": "must be a number, not {got}",
    "int_parsing": "must be a whole number, not {got}",
    "int_type": "must be a whole number, not {got}",
    "int_from_float": "must be a whole number, not {got}",
    "greater_than": "must be greater than {gt}, not {got}",
    "greater_than_equal": "must be at least {ge}, not {got}",
    "less_than": "must be less than {lt}, not {got}",
    "less_than_equal": "must be at most {le}, not {got}",
    "too_short": "needs at least {min_length} entries, and has {actual_length}",
    "too_long": "takes at most {max_length} entries",
    "list_type": "must be a list, as in [a, b], not {got}",
    "tuple_type": "must be a list, as in [a, b], not {got}",
    "dict_type": "must hold `key: value` lines, not {got}",
    "model_type": "must hold `key: value` lines, not {got}",
    "model_attributes_type": "must hold `key: value` lines, not {got}",
    "union_tag_not_found": "needs the key {discriminator}; add it",
}


def load_file(path: Path, schema: type[Model], edit: Edit | None = None) -> Model:
    """Paths in the file are relative to it. `edit` may change the data before it is checked."""
    return load_text(read_text(path), schema, str(path), path.resolve().parent, edit)


def load_text(
    text: str,
    schema: type[Model],
    name: str = "<text>",
    folder: Path | None = None,
    edit: Edit | None = None,
) -> Model:
    document = parse(text, name)
    if not isinstance(document.data, dict):
        raise document.mistake((), "must hold `key: value` lines, and holds none")
    _check_version(document, schema)
    if edit:
        edit(document.data)
    try:
        return schema.model_validate(document.data, context={"folder": folder or Path.cwd()})
    except ValidationError as error:
        raise document.mistake(*first_mistake(document.data, error)) from None


def dump_text(model: BaseModel) -> str:
    """YAML that loads back to an equal object."""
    data = model.model_dump(mode="json", by_alias=True, exclude_none=True)
    return yaml.dump(
        data,
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=100,
    )


class _Dumper(yaml.SafeDumper):
    """Quotes the text, such as 1e5, that PyYAML takes for text and this package for a number."""


def _represent_text(dumper: yaml.SafeDumper, text: str) -> yaml.Node:
    style = None if plain_value(text) == text and text.isprintable() else '"'
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _represent_text)


def _check_version(document: Document, schema: type[BaseModel]) -> None:
    field = schema.model_fields.get("version")
    version = document.data.get("version")
    if isinstance(version, str) and re.fullmatch(r"[0-9]{1,9}", version):
        version = document.data["version"] = int(version)
    known = max(get_args(field.annotation), default=None) if field else None
    if isinstance(known, int) and isinstance(version, int) and version > known:
        text = f"format {version} is newer than this release reads ({known}); upgrade the package"
        raise document.mistake(("version",), text)


def first_mistake(data: Any, error: ValidationError) -> tuple[Key, str]:
    """Of the errors about the first key, the one from the form of value the writer meant."""
    details = error.errors(include_url=False)
    keys = [_key_in(data, detail) for detail in details]
    related = [index for index, key in enumerate(keys) if key[: len(keys[0])] == keys[0]]
    best = max(related, key=lambda i: (len(keys[i]), not details[i]["type"].endswith("_type")))
    return keys[best], _explain(details[best])


def _key_in(data: Any, detail: Mapping[str, Any]) -> Key:
    """The error's place in the file: pydantic also lists the branches of unions it went down."""
    key: list[str | int] = []
    for part in detail["loc"]:
        if (isinstance(data, dict) and part in data) or (
            isinstance(data, list) and isinstance(part, int) and part < len(data)
        ):
            key.append(part)
            data = data[part]
    if detail["type"] == "missing":
        key.append(detail["loc"][-1])
    cause = detail.get("ctx", {}).get("error")
    return (*key, *(cause.key if isinstance(cause, KeyMistake) else ()))


def _explain(detail: Mapping[str, Any]) -> str:
    kind, context = detail["type"], detail.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    if kind == "literal_error":
        choices = re.split(r", | or ", context["expected"].replace("'", ""))
        return unknown("value", detail["input"], choices)
    if kind == "union_tag_invalid":
        return unknown("type", context["tag"], re.findall(r"\w+", context["expected_tags"]))
    got = "nothing" if detail["input"] is None else repr(detail["input"])[:60]
    return _REMEDIES[kind].format(got=got, **context) if kind in _REMEDIES else detail["msg"]
