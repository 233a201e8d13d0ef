"""Tells what kind of log a path holds, and finds the part that was flown."""

from pathlib import Path

import numpy as np

from ...autopilot.timing import SAMPLE_TIME
from ...bags.reading.sqlite_scan import MAGIC as SQLITE
from ...bags.writing.mcap_file import MAGIC as MCAP
from ...errors import InputError
from ...records import Flags
from ...scenario.loading import aircraft_label
from ...signals import CONTROLS, SIGNALS
from ..reader import read_flight
from . import ardupilot
from .flight_log import FlightLog

# On the ground it is slower than this share of its flying speed, or at the height where it stood.
SLOW_SHARE, LEAST_AIRSPEED, GROUND_HEIGHT = 0.6, 5.0, 5.0  # -; m/s; m
SHORTEST_STRETCH = 2.0  # s


def read_log(path: Path, namespace: str | None = None) -> FlightLog:
    """By its contents, whatever it is called."""
    if path.is_dir() or path.name.endswith((".zstd", ".yaml")):
        return _read_bag(path, namespace)
    try:
        with path.open("rb") as file:
            start = file.read(len(SQLITE))
        if start.startswith((MCAP, SQLITE)):
            return _read_bag(path, namespace)
        if start.startswith(ardupilot.DATAFLASH_MAGIC):
            return ardupilot.read_dataflash(path)
        return ardupilot.read_telemetry(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def airborne(log: FlightLog) -> Flags:
    """The rows that are in flight and whole, in stretches long enough to learn from."""
    speed, altitude = log.signals["airspeed"], log.signals["altitude"]
    flying = speed > LEAST_AIRSPEED
    if flying.any():
        flying &= speed > SLOW_SHARE * np.percentile(speed[flying], 75)
    if log.from_arduplane:  # whose altitude is above home
        flying &= ~(np.abs(altitude) < GROUND_HEIGHT)
    flying &= np.isfinite(
        log.signals["pitch_rate"] + log.signals["pitch"] + log.controls.sum(axis=1)
    )
    edges = np.flatnonzero(np.diff(np.r_[False, flying, False])).reshape(-1, 2)
    for start, end in edges[np.diff(edges).ravel() * SAMPLE_TIME < SHORTEST_STRETCH]:
        flying[start:end] = False
    return flying


def _read_bag(path: Path, namespace: str | None) -> FlightLog:
    flight = read_flight(path, namespace)
    if not flight.stick:
        raise InputError(
            f"{path}: its surfaces are in radians, as the paper's loops fly them; "
            "a saved model needs a flight in stick fractions"
        )
    if len(flight.step) < 2 or any(name not in flight for name in CONTROLS):
        raise InputError(f"{path}: has no `state` or no `applied` topic to learn from")
    if not np.isclose(flight.sample_time, SAMPLE_TIME):
        raise InputError(f"{path}: its rate is {1 / flight.sample_time:g} Hz, and 20 Hz is needed")
    rows = flight.step - flight.step[0]

    def spread(values: np.ndarray) -> np.ndarray:
        whole = np.full(rows[-1] + 1, np.nan)
        whole[rows] = values
        return whole

    controls = np.column_stack([spread(flight[name]) for name in CONTROLS])
    mavlink = flight.scenario.get("plant", {}).get("type") == "mavlink"
    if not mavlink:  # where a step's controls act after its state
        controls = np.vstack([controls[:1], controls[:-1]])
    label = aircraft_label(flight.scenario) if flight.scenario else path.name
    signals = {name: spread(flight[name]) for name in SIGNALS}
    return FlightLog(signals, controls, label, mavlink, float(flight.time[0]), list(flight.notes))
