"""The public surface, as lists of names. `python test/support/surface.py` prints a release's."""

import inspect
import json
from pathlib import Path

import typer.main

import pcac_autopilot
from pcac_autopilot.cli.app import app
from pcac_autopilot.scenario.config import Scenario

ROOT = Path(pcac_autopilot.__file__).parents[1]


def surface():
    """Under `ordered`, a later release may add names only at the end of a list."""
    ordered, named = {}, {"python": sorted(pcac_autopilot.__all__)}
    for name in pcac_autopilot.__all__:
        thing = getattr(pcac_autopilot, name)
        own = vars(thing) if inspect.isclass(thing) and not hasattr(thing, "model_fields") else {}
        members = {key: value for key, value in own.items() if not key.startswith("_")}
        named[name] = sorted(getattr(thing, "model_fields", members))
        for key, member in {"__init__": own.get("__init__", thing), **members}.items():
            if inspect.isfunction(member):
                parameters = inspect.signature(member).parameters.values()
                by_place = [one.name for one in parameters if one.kind is one.POSITIONAL_OR_KEYWORD]
                ordered[f"{name}.{key}"] = by_place
                named[f"{name}.{key}"] = sorted(one.name for one in parameters)
    for name, command in typer.main.get_command(app).commands.items():
        options = (option for one in command.params for option in one.opts)
        named[f"pcac {name}"] = sorted(option for option in options if option.startswith("-"))
    for file in sorted((ROOT / "msg").glob("*.msg")):
        lines = (line.partition("#")[0].split() for line in file.read_text().splitlines())
        ordered[file.name] = [" ".join(words[:2]) for words in lines if words]
    for folder in ("launch", "config/scenarios", "config/campaigns", "config/aircraft"):
        named[folder] = sorted(file.name for file in (ROOT / folder).glob("*.*"))
    schema = Scenario.model_json_schema()
    named["scenario keys"] = sorted(set(_keys(schema, schema["$defs"], "")))
    return {"ordered": ordered, "named": {key: names for key, names in named.items() if names}}


def _keys(schema, definitions, path):
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    for key, inner in schema.get("properties", {}).items():
        yield path + key
        yield from _keys(inner, definitions, f"{path}{key}.")
    choices = [*schema.get("anyOf", ()), *schema.get("oneOf", ())]
    for inner in (*choices, schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from _keys(inner, definitions, path)


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
