#!/usr/bin/env python3
"""Writes docs/parameters.md from the schemas. A test fails when the page is out of date."""

import json
import types
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from pcac_autopilot.scenario.config import Scenario
from pcac_autopilot.sim.campaign.config import Campaign

PAGE = Path(__file__).resolve().parents[1] / "docs" / "parameters.md"
INTRODUCTION = """\
# Parameter reference

Every key of [scenario](#scenario), aircraft and [campaign](#campaign) files.
`scripts/write_parameters.py` writes this page from the schemas that check those files.
"""
BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def parts(annotation: Any) -> Iterator[Any]:
    """The annotation and everything nested in it."""
    yield annotation
    for argument in typing.get_args(annotation):
        yield from parts(argument)


def sections_in(field: FieldInfo) -> list[type[BaseModel]]:
    classes = (part for part in parts(field.annotation) if isinstance(part, type))
    plain = (part for part in classes if not isinstance(part, types.GenericAlias))
    return list(dict.fromkeys(part for part in plain if issubclass(part, BaseModel)))


def default_text(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    plain = isinstance(field.default, str | int | float | tuple) and field.default not in ("", ())
    return f"`{json.dumps(field.default).strip(chr(34))}`" if plain else ""


def values_text(field: FieldInfo) -> str:
    links = [f"[{kind.__name__}](#{kind.__name__.lower()})" for kind in sections_in(field)]
    literals = (p for p in parts(field.annotation) if typing.get_origin(p) is typing.Literal)
    choices = [f"`{choice}`" for literal in literals for choice in typing.get_args(literal)]
    bounds = [
        f"{words} {getattr(limit, name):.10g}"
        for limit in field.metadata
        for name, words in BOUNDS.items()
        if hasattr(limit, name)
    ]
    return ", ".join([*links, *choices, *bounds])


def one_line(text: str | None) -> str:
    return " ".join((text or "").split()).replace("|", "\\|")


def section_text(section: type[BaseModel]) -> str:
    rows = [
        f"| `{field.alias or name}` | {default_text(field)} | {values_text(field)} "
        f"| {one_line(field.description)} |"
        for name, field in section.model_fields.items()
    ]
    head = ["| Key | Default | Values | Meaning |", "|---|---|---|---|"]
    return "\n".join([f"## {section.__name__}", "", one_line(section.__doc__), "", *head, *rows])


def page() -> str:
    found: dict[type[BaseModel], None] = {}

    def visit(section: type[BaseModel]) -> None:
        if section not in found:
            found[section] = None
            for field in section.model_fields.values():
                for inner in sections_in(field):
                    visit(inner)

    visit(Scenario)
    visit(Campaign)
    return INTRODUCTION + "".join(f"\n{section_text(section)}\n" for section in found)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
