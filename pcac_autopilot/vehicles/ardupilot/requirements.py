"""The parameters without which a dead companion would take the aircraft with it.

docs/arduplane.md says what each does, and on which releases they have been run.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from .modes import RESTING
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
MODE_SLOTS = tuple(f"FLTMODE{n}" for n in range(1, 7))
_SWITCH_REVERSAL = 1 << 7  # of RC_OPTIONS: RCn_REVERSED applies to switches too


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
    _zero("STICK_MIXING", "our last command would steer ArduPlane's own modes"),
    _zero("THROTTLE_NUDGE", "our last throttle would change ArduPlane's own speed"),
    Rule(
        "SYSID_MYGCS",
        lambda value: 0 < value < GROUND_STATION_ID,
        "an id of the companion's own, such as 200",
        "ArduPlane would take a ground station's messages for ours",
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
# With the pilot's radio lost, the dead-man switch is not read, and only these end our last command.
_RADIO_FAILSAFE = (
    Rule("THR_FAILSAFE", lambda value: value == 1, "1", "a lost radio must bring a failsafe"),
    Rule(
        "FS_SHORT_ACTN",
        lambda value: value in (0, 1),
        "0 or 1",
        "that failsafe must circle at once",
    ),
    Rule(
        "RC_FS_TIMEOUT",
        lambda value: value <= 1,
        "1",
        "that failsafe waits this long",
        optional=True,
    ),
)
_STATION_FAILSAFE = ("FS_GCS_ENABL", "FS_LONG_TIMEOUT", "FS_LONG_ACTN")
_NO_STATION_FAILSAFE = _zero(
    "FS_GCS_ENABL",
    "while this program is not running, that failsafe stays on and keeps a lost radio from "
    "bringing its own",
)
_HARMLESS_STATION_FAILSAFE = Rule(
    "FS_LONG_ACTN",
    lambda value: value in (0, 1),
    "1, or FS_GCS_ENABL to 0",
    "our silence would bring that action",
)
#: What to read first. `ranges_of` then says what else.
FIRST_NAMES = (
    *(rule.name for rule in (*_RULES, *_RADIO_FAILSAFE)),
    *_STATION_FAILSAFE,
    *MODE_SLOTS,
    *(name for name, _ in RC_MAP.values()),
    *(f"RC{n}_OPTION" for n in _SWITCH_CHANNELS),
    *(f"SERVO{n}_FUNCTION" for n in OUTPUTS),
    *("MIXING_GAIN", "MIXING_OFFSET", "PTCH_TRIM_DEG"),
)


def ranges_of(parameters: Parameters) -> list[str]:
    """The names of the calibration of each stick and each servo that we use."""
    prefixes = [f"RC{channel}" for channel in Sticks(parameters).channels.values()]
    prefixes += [f"SERVO{n}" for n in OUTPUTS if parameters.get(f"SERVO{n}_FUNCTION") in FUNCTIONS]
    names = [f"{prefix}_{key}" for prefix in prefixes for key in RANGE]
    if int(parameters.get("RC_OPTIONS", 0)) & _SWITCH_REVERSAL:
        names += _switch_reversals(parameters)
    return names


def own_name(name: str, parameters: Parameters) -> str:
    """As this vehicle's release has it."""
    return ALIASES[name] if ALIASES.get(name) in parameters else name


def switch_channel(parameters: Parameters, option: int) -> int | None:
    taken = {*Sticks(parameters).channels.values(), parameters.get("FLTMODE_CH")}
    found = (n for n in _SWITCH_CHANNELS if parameters.get(f"RC{n}_OPTION") == option)
    return next((n for n in found if n not in taken), None)


def problems(parameters: Parameters) -> list[str]:
    """A line for each value to change, with the reason."""
    rules = list(_RULES)
    if not _station_failsafe_stands_in(parameters):
        rules += _RADIO_FAILSAFE
    if parameters.get("FS_GCS_ENABL") != 0:
        rules.append(_HARMLESS_STATION_FAILSAFE)
    if int(parameters.get("RC_OPTIONS", 0)) & _SWITCH_REVERSAL:
        why = "RC_OPTIONS lets it turn the switch upside down"
        rules += [_zero(name, why, optional=True) for name in _switch_reversals(parameters)]
    return [
        *_broken(rules, parameters),
        *_missing_switches(parameters),
        *_no_resting_mode(parameters),
        *_bad_channels(parameters),
    ]


def advice(parameters: Parameters) -> list[str]:
    """Likewise, for what is safe while we run, but weakens the vehicle while we do not."""
    stands_in = _station_failsafe_stands_in(parameters)
    return list(_broken([_NO_STATION_FAILSAFE, *_RADIO_FAILSAFE * stands_in], parameters))


def _station_failsafe_stands_in(parameters: Parameters) -> bool:
    """Whether our silence brings RTL as soon as a lost radio would bring its own failsafe."""
    enabled, timeout, action = (parameters.get(name, 0) for name in _STATION_FAILSAFE)
    return enabled in (1, 2) and 0.5 <= timeout <= 1 and action == 1


def _switch_reversals(parameters: Parameters) -> list[str]:
    channels = (switch_channel(parameters, option) for option in (DEAD_MAN, PILOTS_SWITCH))
    return [f"RC{channel}_REVERSED" for channel in channels if channel]


def _no_resting_mode(parameters: Parameters) -> Iterator[str]:
    if not any(parameters.get(slot) in RESTING for slot in MODE_SLOTS):
        yield (
            "FLTMODE1 to FLTMODE6 have no mode that flies itself; set one to 12 (LOITER) or 11 "
            "(RTL): hand-back goes to the mode on the switch"
        )


def _broken(rules: Iterable[Rule], parameters: Parameters) -> Iterator[str]:
    for name, holds, wanted, why, optional in rules:
        value, shown = parameters.get(name), own_name(name, parameters)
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
        yield f"{', '.join(unread)} could not be read: the channels' trims and ranges are unknown"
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
