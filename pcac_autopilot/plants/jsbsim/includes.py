"""Finds the files that a user's aircraft names, wherever people keep them."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import jsbsim

from ...errors import InputError
from ...files.text import read_text

_ENGINES, _SYSTEMS = ("engines", "engine", "propulsion"), ("systems", "system")
#: By element, the folders that may hold its file, in lower case.
_FOLDERS = {"engine": _ENGINES, "thruster": _ENGINES, "system": _SYSTEMS, "autopilot": _SYSTEMS}


def resolve_includes(aircraft: ElementTree.Element, file: Path) -> None:
    """Makes each `file` attribute absolute, since JSBSim itself looks in only a few places."""
    for section in aircraft.findall("propulsion[@file]"):  # which names the engines in turn
        included = _find(section, file)
        try:
            section.extend(ElementTree.fromstring(read_text(included).lstrip()))
        except ElementTree.ParseError as error:
            raise InputError(f"{included} is not valid XML: {error}") from None
        del section.attrib["file"]
    for element in aircraft.iter():
        if element.get("file"):
            element.set("file", str(_find(element, file)))


def _find(element: ElementTree.Element, file: Path) -> Path:
    """Names are compared in any case, as an aircraft made on Windows needs."""
    name = element.attrib["file"].strip().replace("\\", "/")
    name += "" if name.lower().endswith(".xml") else ".xml"
    places = list(_places(file.parent, _FOLDERS.get(element.tag, ())))
    for folder in places:
        if (exact := folder / name).is_file() and exact != file:
            return exact.resolve()
        for path in _entries(folder):
            if path.name.lower() == Path(name).name.lower() and path.is_file() and path != file:
                return path.resolve()
    raise InputError(
        f"{file} names the {element.tag} file {name}, which is not beside it, in a folder inside "
        f"or next to {file.parent}, or among JSBSim's own; put it beside the aircraft's file"
    )


def _places(home: Path, usual: tuple[str, ...]) -> Iterator[Path]:
    """The nearest first, and JSBSim's own last."""
    inside = [path for path in _entries(home) if path.is_dir()]
    yield from (path for path in inside if path.name.lower() in usual)
    yield home
    for above in home.parents[:2]:
        yield from (path for path in _entries(above) if path.name.lower() in usual)
    yield from inside
    yield home.parent
    own = Path(jsbsim.get_default_root_dir())
    yield from (own / name for name in usual)


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []
