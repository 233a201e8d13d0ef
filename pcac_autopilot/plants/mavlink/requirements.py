"""The parameters without which a dead companion would take the aircraft with it.

They were found on ArduPlane 4.5.4's SITL; docs/arduplane.md says what each does.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from .sticks import FUNCTIONS, OUTPUTS, RANGE, RC_MAP, Parameters, Range, Sticks

DEAD_MAN, PILOTS_SWITCH = 51, 46  # RCn_OPTION: MANUAL mode; RC override enable
GROUND_STATION_ID = 255
#: The names that other releases of ArduPlane have for a parameter.
ALIASES = {
    "SYSID_MYGCS": "MAV_GCS_SYSID",
    "AIRSPEED_MIN": "ARSPD_FBW_MIN",
    "AIRSPEED_MAX": "ARSPD_FBW_MAX",
}
_SWITCH_CHANNELS = range(5, 17)


class Rule(NamedTuple):
    name: str
    holds: Callable[[float], bool]
    wanted: str
    why: str
    optional: bool = False  # some releases lack it


def _zero(name: str, why: str, optional: bool = False) -> Rule:
    return Rule(name, lambda value: value == 0, "0", why, optional)


_RULES = (
    Rule(
        "RC_OVERRIDE_TIME",
        lambda value: 0.249 < value < 0.351,
        "0.3",
        "our last command stands this long after we fall silent",
    ),
    Rule(
        "FS_GCS_ENABL", lambda value: value in (1, 2), "1", "the second guard against our silence"
    ),
    Rule("FS_LONG_TIMEOUT", lambda value: 0.5 <= value <= 1, "1", "that guard waits this long"),
    Rule(
        "FS_SHORT_TIMEOUT",
        lambda value: value <= 1,
        "1",
        "ArduPlane will not arm if it is above FS_LONG_TIMEOUT",
        optional=True,
    ),
    Rule("FS_LONG_ACTN", lambda value: value == 1, "1", "that guard must return home"),
    _zero("STICK_MIXING", "our last command would steer ArduPlane's own modes"),
    _zero("THROTTLE_NUDGE", "our last throttle would change ArduPlane's own speed"),
    Rule(
        "SYSID_MYGCS",
        lambda value: 0 < value < GROUND_STATION_ID,
        "an id of the companion's own, such as 200",
        "a ground station's heartbeats would hide our silence",
    ),
    Rule(
        "SCHED_LOOP_RATE",
        lambda value: value >= 100,
        "100",
        "below it the state is irregular and our commands are late; reboot after setting it",
    ),
    *(
        _zero(f"MAN_EXPO_{axis}", "it would shrink our small commands", optional=True)
        for axis in ("ROLL", "PITCH", "RUDDER")
    ),
    _zero("MANUAL_RCMASK", "those channels would bypass the mixer", optional=True),
    _zero("RUDDER_ONLY", "the autopilot needs ailerons or elevons", optional=True),
    Rule(
        "RC_OPTIONS",
        lambda value: not int(value) & 3,
        "a value with bits 0 and 1 clear",
        "ArduPlane would ignore the pilot, or us",
        optional=True,
    ),
    Rule(
        "FLTMODE_CH", lambda value: value > 0, "the mode switch's channel", "hand-back goes there"
    ),
    Rule("ARSPD_TYPE", bool, "your sensor's type", "there is no airspeed sensor"),
    Rule("ARSPD_USE", bool, "1", "the airspeed sensor is not in use"),
    Rule("AIRSPEED_MIN", lambda value: value > 0, "the slowest safe airspeed", "we keep above it"),
    Rule("AIRSPEED_MAX", lambda value: value > 0, "the fastest safe airspeed", "we keep below it"),
)
#: What to read first. `ranges_of` then says what else.
FIRST_NAMES = (
    *(rule.name for rule in _RULES),
    *(name for name, _ in RC_MAP.values()),
    *(f"RC{n}_OPTION" for n in _SWITCH_CHANNELS),
    *(f"SERVO{n}_FUNCTION" for n in OUTPUTS),
    *("MIXING_GAIN", "MIXING_OFFSET", "PTCH_TRIM_DEG"),
)


def ranges_of(parameters: Parameters) -> list[str]:
    """The names of the calibration of each stick and each servo that we use."""
    prefixes = [f"RC{channel}" for channel in Sticks(parameters).channels.values()]
    prefixes += [f"SERVO{n}" for n in OUTPUTS if parameters.get(f"SERVO{n}_FUNCTION") in FUNCTIONS]
    return [f"{prefix}_{key}" for prefix in prefixes for key in RANGE]


def switch_channel(parameters: Parameters, option: int) -> int | None:
    taken = {*Sticks(parameters).channels.values(), parameters.get("FLTMODE_CH")}
    found = (n for n in _SWITCH_CHANNELS if parameters.get(f"RC{n}_OPTION") == option)
    return next((n for n in found if n not in taken), None)


def problems(parameters: Parameters) -> list[str]:
    """A line for each value to change, with the reason."""
    return [*_broken_rules(parameters), *_missing_switches(parameters), *_bad_channels(parameters)]


def _broken_rules(parameters: Parameters) -> Iterator[str]:
    for name, holds, wanted, why, optional in _RULES:
        value = parameters.get(name)
        shown = ALIASES[name] if ALIASES.get(name) in parameters else name
        if value is None and not optional:
            yield f"{name} could not be read, and must be {wanted}: {why}"
        elif value is not None and not holds(value):
            yield f"{shown} is {value:g}; set it to {wanted}: {why}"


def _missing_switches(parameters: Parameters) -> Iterator[str]:
    switches = (
        (9, DEAD_MAN, "we hold this channel high to fly, so ArduPlane takes over when we stop"),
        (7, PILOTS_SWITCH, "with this switch the pilot cuts us off, whatever we do"),
    )
    for usual, option, why in switches:
        if switch_channel(parameters, option) is None:
            name = f"RC{usual}_OPTION"
            present = f"is {parameters[name]:g}" if name in parameters else "could not be read"
            yield f"{name} {present}; set it, or a free channel's, to {option}: {why}"


def _bad_channels(parameters: Parameters) -> Iterator[str]:
    sticks = Sticks(parameters)
    if unread := [name for name in ranges_of(parameters) if name not in parameters]:
        yield f"{', '.join(unread)} could not be read: the controls' trims and ranges are unknown"
    for name, channel in sticks.channels.items():
        own = Range.of(f"RC{channel}", parameters)
        trim = (own.lowest + own.highest) / 2 if name == "throttle" else own.trim
        if not own.lowest < trim < own.highest:
            yield f"RC{channel}_MIN, _TRIM and _MAX are out of order; calibrate the radio"
        if name not in (*sticks.fitted, "rudder"):
            yield (
                f"no SERVOn_FUNCTION gives the {name}; use plain surfaces, flaperons, elevons or "
                "a V-tail, and a throttle"
            )
