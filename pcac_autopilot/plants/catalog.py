"""Finds aircraft by name or path, without importing JSBSim."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..errors import InputError, RunError
from ..files.document import parse
from ..files.schema import unknown
from ..files.shipped import share_folder, shipped
from ..files.text import read_text
from .models.atmosphere import air_density
from .random_airframe.config import RANDOM


def aircraft_names() -> dict[str, list[str]]:
    """The names that `aircraft` takes, for each type of plant."""
    names: dict[str, list[str]] = {"linear": [], "nonlinear_3dof": []}
    for name, path in shipped("aircraft").items():
        names[parse(read_text(path), name).data["type"]].append(name)
    flyable = (name for name in _jsbsim_aircraft() if not is_known_not_to_trim(name))
    return {**names, "jsbsim": [*sorted(flyable, key=str.lower), RANDOM]}


def is_known_not_to_trim(aircraft: str) -> bool:
    return aircraft in _cruise_table()["untrimmed"]


def cruise_speed(aircraft: str, altitude: float) -> float | None:
    """A JSBSim aircraft's default true airspeed: the same dynamic pressure at any altitude."""
    table = _cruise_table()
    speed = table["airspeed"].get(aircraft)
    return speed and speed * (air_density(table["altitude"]) / air_density(altitude)) ** 0.5


def resolve_jsbsim_aircraft(name_or_path: str, folder: Path) -> str:
    """A shipped aircraft's name, or else the absolute path of a user's aircraft file."""
    path = folder / Path(name_or_path).expanduser()
    try:
        if path.suffix.lower() == ".xml" and path.is_file():
            return str(path.resolve())
        if files := sorted(path.glob("*.xml")):
            return str(_main_file(path.resolve(), files).resolve())
    except OSError as error:
        raise InputError(f"cannot read {name_or_path[:200]}: {error.strerror}") from None
    known = {name.lower(): name for name in (*_jsbsim_aircraft(), RANDOM)}
    if name_or_path.lower() in known:
        return known[name_or_path.lower()]
    if name_or_path in shipped("aircraft") or path.suffix in (".yaml", ".yml"):
        raise InputError(
            f"'{name_or_path}' is not a JSBSim aircraft; fly it with a plant of type linear or "
            "nonlinear_3dof, as its file says"
        )
    if "/" in name_or_path or path.suffix:
        raise InputError(f"{path} is not a JSBSim aircraft's folder or .xml file; check the path")
    raise InputError(unknown("aircraft", name_or_path, known.values()))


def jsbsim_file(resolved: str) -> Path:
    """The main file of what `resolve_jsbsim_aircraft` returned."""
    return _jsbsim_aircraft().get(resolved, Path(resolved))


def _main_file(folder: Path, files: list[Path]) -> Path:
    named = folder / f"{folder.name}.xml"
    if named.is_file():
        return named
    aircraft = [file for file in files if "<fdm_config" in read_text(file)]
    if len(aircraft) != 1:
        raise InputError(
            f"{folder} has no {named.name}, and {len(aircraft)} other JSBSim aircraft files; "
            "give the path of the aircraft's .xml file"
        )
    return aircraft[0]


@cache
def _cruise_table() -> Any:
    path = _own_jsbsim_folder() / "cruise_speeds.yaml"
    return parse(read_text(path), path.name).data


def _own_jsbsim_folder() -> Path:
    return share_folder() / "config" / "aircraft" / "jsbsim"


@cache
def _jsbsim_aircraft() -> dict[str, Path]:
    spec = find_spec("jsbsim")
    if spec is None or spec.origin is None:
        raise RunError("JSBSim is not installed; run `pip install jsbsim`")
    folders = (Path(spec.origin).parent / "aircraft", _own_jsbsim_folder())
    files = (file for folder in folders for file in folder.glob("*/*.xml"))
    return {file.stem: file for file in files if file.stem == file.parent.name}
