"""Loads an aircraft into JSBSim so that it opens no port, writes no file and prints nothing."""

import ctypes
import os
import re
import tempfile
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import jsbsim

from ...errors import InputError, RunError
from ...files.text import read_text
from .config import Properties
from .includes import resolve_includes

# JSBSim has no icing. These forces take away a share of whatever lift and drag it has just
# computed, so they act on any aircraft, however its aerodynamics are written.
_ICE_FORCE = """
<force name="ice-{name}" frame="WIND">
  <function><product>
    <property>ice/{name}</property><property>forces/fw{axis}-aero-lbs</property>
  </product></function>
  <location unit="IN"><x>0</x><y>0</y><z>0</z></location>
  <direction><x>{x}</x><y>0</y><z>{z}</z></direction>
</force>"""
_ICE_FORCES = {
    "lift-loss": {"axis": "z", "x": 0, "z": 1},
    "drag-rise": {"axis": "x", "x": -1, "z": 0},
}

_PUSHBACK = (
    "/gear/gear/wow",
    *(f"/sim/model/pushback/{name}" for name in ("position-norm", "kp", "ki", "kd")),
)
#: What some of JSBSim's own aircraft read and leave to a host simulator to define.
_HOST_PROPERTIES = {
    "dr1": _PUSHBACK,
    "f104": ("systems/radar/range",),
    "fokker100": _PUSHBACK,
    "L17": ("fcs/flaps-pos-deg",),
    "Pterosaur": ("/controls/flight/wing-fold",),
}

#: JSBSim's pointer into the edited copy, whose name and line numbers are not the user's.
_PLACE_IN_THE_COPY = re.compile(r"^.*/pcac-\w+/aircraft\.xml.*$", re.MULTILINE)


class _ErrorLog(jsbsim.FGLogger):
    """Keeps JSBSim's latest errors for our own messages, and drops all else that it says."""

    def __init__(self) -> None:
        self.parts: deque[str] = deque(maxlen=20)

    def message(self, message: str) -> None:
        if self.log_level in (jsbsim.LogLevel.ERROR, jsbsim.LogLevel.FATAL):
            self.parts.append(message)


_ERROR_LOG = _ErrorLog()


def load_aircraft(
    file: Path,
    step: float,
    start: Mapping[str, float],
    icing: bool = False,
    properties: Properties | None = None,
) -> jsbsim.FGFDMExec:
    """The aircraft, initialised with the properties of `start`.

    With `icing`, the properties ice/lift-loss and ice/drag-rise act on it.
    """
    aircraft = _read_aircraft(file)
    # Taken out of the file, since then no version of JSBSim can open them while it loads.
    for element in (*aircraft.findall("input"), *aircraft.findall("output")):
        aircraft.remove(element)
    if not file.is_relative_to(jsbsim.get_default_root_dir()):
        resolve_includes(aircraft, file)
    if properties:
        _drive_properties(aircraft, properties)
    if icing:
        _add_ice_forces(aircraft)
    jsbsim.set_logger(_ERROR_LOG)
    jsbsim.FGJSBBase().debug_lvl = 0
    fdm = jsbsim.FGFDMExec(jsbsim.get_default_root_dir())
    fdm.set_dt(step)
    try:
        _load(fdm, aircraft, file)
        for name, value in {
            **dict.fromkeys(_HOST_PROPERTIES.get(file.stem, ()), 0.0),
            **start,
        }.items():
            fdm[name] = value
        fdm.run_ic()
    except BaseException:
        leak(fdm)
        raise
    if not fdm.get_propulsion().get_num_engines():
        raise InputError(f"{file.stem} has no engine to hold level flight; choose another aircraft")
    return fdm


def leak(fdm: jsbsim.FGFDMExec) -> None:
    """Never frees a model that has raised: its destructor would raise too, and abort Python."""
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(fdm))


def _load(fdm: jsbsim.FGFDMExec, aircraft: ElementTree.Element, file: Path) -> None:
    fdm.set_aircraft_path(str(file.parent))
    with temporary_file(aircraft) as copy:
        # Named from the aircraft's folder, so that the files it includes are still found.
        model = os.path.relpath(copy.with_suffix(""), file.parent.resolve())
        if not fdm.load_model(model, False):
            raise jsbsim.BaseError("")


@contextmanager
def translating_errors(file: Path) -> Iterator[None]:
    """Turns JSBSim's exceptions into one message about the aircraft."""
    _ERROR_LOG.parts.clear()
    try:
        yield
    except RunError:
        raise
    except RuntimeError as error:
        said = str(error).strip() or "".join(_ERROR_LOG.parts)
        cause = " ".join(_PLACE_IN_THE_COPY.sub("", said).split())[:400]
        if re.search("property .* does not exist", cause, re.IGNORECASE):
            cause = f"{cause.rstrip('.')}. If a control is to drive it, name it under `properties`"
        raise InputError(f"JSBSim cannot fly {file}: {cause or 'it gives no reason'}") from None


def _read_aircraft(file: Path) -> ElementTree.Element:
    try:
        aircraft = ElementTree.fromstring(read_text(file).lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{file} is not valid XML: {error}") from None
    if aircraft.tag != "fdm_config":
        raise InputError(f"{file} is not a JSBSim aircraft: it holds no <fdm_config>")
    if aircraft.find("child") is not None:
        raise InputError(f"{file} carries another aircraft, which is not flown; remove <child>")
    return aircraft


def _add_ice_forces(aircraft: ElementTree.Element) -> None:
    reactions = aircraft.find("external_reactions")
    if reactions is None:
        reactions = ElementTree.SubElement(aircraft, "external_reactions")
    for name, force in _ICE_FORCES.items():
        ElementTree.SubElement(reactions, "property").text = f"ice/{name}"
        reactions.append(ElementTree.fromstring(_ICE_FORCE.format(name=name, **force)))


def _drive_properties(aircraft: ElementTree.Element, properties: Properties) -> None:
    """Adds a first system, which copies JSBSim's usual commands to the aircraft's own."""
    system = ElementTree.Element("system", name="pcac")
    channel = ElementTree.SubElement(system, "channel", name="properties")
    for control, driven in properties:
        for index, one in enumerate(one for one in driven if one.name != _usual(control)):
            gain = ElementTree.SubElement(channel, "pure_gain", name=f"pcac/{control}-{index}")
            for tag, text in (
                ("input", _usual(control)),
                ("gain", one.scale),
                ("output", one.name),
            ):
                ElementTree.SubElement(gain, tag).text = str(text)
    aircraft.insert(0, system)


def _usual(control: str) -> str:
    return f"fcs/{control}-cmd-norm"


@contextmanager
def temporary_file(aircraft: ElementTree.Element, name: str = "aircraft") -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix="pcac-") as folder:
            copy = Path(folder).resolve() / f"{name}.xml"
            ElementTree.ElementTree(aircraft).write(copy)
            yield copy
    except OSError as error:
        raise RunError(f"cannot write a temporary copy of the aircraft: {error}") from None
