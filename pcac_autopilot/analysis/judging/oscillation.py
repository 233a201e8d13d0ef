"""Finds limit cycles: a tone that holds most of a signal's variance for many cycles.

Gusts ring an aircraft too, but their phase wanders within a few cycles.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...records import Flags, Floats
from ..flight import Flight, TimedEvent
from ..metrics import runs, scoring_start, signal_error
from ..units import figures, signal_unit, words
from .finding import Finding, worst
from .tracking import error_limit

#: Pairs of the cycles in a window, and the share of its variance that the tone must hold.
_RATE_TESTS = ((8, 0.85), (24, 0.55))
_ERROR_TESTS = ((3, 0.9), (8, 0.7))  # a phugoid has few cycles in a flight
_LEAST_RATE, _BAD_RATE = math.radians(2.0), math.radians(10.0)  # rad/s, of amplitude
_LEAST_ERROR, _BAD_ERROR = 0.5, 3.0  # of a signal's error limit
_SHORTEST = 4.0  # s
_COMMANDED = 0.3  # a command with this share of its variance in the tone has asked for it
_ANGLES = {"pitch_rate": "pitch", "roll_rate": "bank", "yaw_rate": "heading"}


class Tone(NamedTuple):
    first: int  # the rows of its window
    after: int
    amplitude: float
    period: float  # steps


def findings(flight: Flight) -> Iterator[Finding]:
    commands = [
        np.unwrap(_filled(flight[f"{name}_cmd"]))
        if name == "heading"
        else _filled(flight[f"{name}_cmd"])
        for name in flight.commanded
    ]
    for name in _ANGLES:
        tones = _tones(_rate(flight, name), _RATE_TESTS, _LEAST_RATE, flight.sample_time)
        yield from _judged(flight, name, "rates", tones, commands, _BAD_RATE)
    for name in (name for name in flight.commanded if name not in _ANGLES):
        limit, error = error_limit(flight, name), _filled(signal_error(flight, name))
        tones = _tones(error, _ERROR_TESTS, _LEAST_ERROR * limit, flight.sample_time)
        yield from _judged(flight, name, name, tones, commands, _BAD_ERROR * limit)


def bears_out(flight: Flight, alarm: TimedEvent) -> bool:
    """Whether the rate was swinging badly at an alarm in flight, which gusts can also raise."""
    if (name := f"{alarm.source}_rate") not in _ANGLES:
        return True
    before = (flight.time > alarm.time - _SHORTEST) & (flight.time <= alarm.time)
    return not before.any() or math.sqrt(2) * _rate(flight, name)[before].std() > _BAD_RATE


def _rate(flight: Flight, name: str) -> Floats:
    if np.isfinite(rate := flight.true(name)).any():
        return _filled(rate)
    return np.gradient(np.unwrap(_filled(flight.true(_ANGLES[name]))), flight.sample_time)


def _filled(values: Floats) -> Floats:
    known = np.flatnonzero(np.abs(values) < 1e9)
    rows = np.arange(len(values))
    return np.interp(rows, known, values[known]) if len(known) else np.zeros(len(values))


def _tones(
    values: Floats, tests: tuple[tuple[int, float], ...], least: float, sample_time: float
) -> Iterator[Tone]:
    """In windows of every length, by half octaves."""
    length = max(_SHORTEST / sample_time, 16.0)
    while (size := round(length)) <= len(values):
        starts = np.r_[np.arange(0, len(values) - size, size // 4), len(values) - size]
        windows = _detrended(sliding_window_view(values, size)[starts])
        variances = windows.var(axis=1)
        loud = variances > least**2 / 2
        padded = 4 * 2 ** math.ceil(math.log2(size))
        spectra = np.abs(np.fft.rfft(windows[loud], padded))[:, 1:]
        amplitudes, periods = 2 * spectra.max(axis=1) / size, padded / (1 + spectra.argmax(axis=1))
        shares = amplitudes**2 / 2 / variances[loud]
        pure: Flags = np.any([(size >= n * periods) & (shares > s) for n, s in tests], axis=0)
        pure &= amplitudes > least
        for start, *tone in zip(starts[loud][pure], amplitudes[pure], periods[pure], strict=True):
            yield Tone(start, start + size, *tone)
        length *= math.sqrt(2)


def _detrended(windows: Floats) -> Floats:
    ramp = np.linspace(-1, 1, windows.shape[-1])
    slopes = (windows @ ramp / (ramp @ ramp))[..., None]
    return windows - windows.mean(axis=-1, keepdims=True) - slopes * ramp


def _is_commanded(tone: Tone, commands: list[Floats]) -> bool:
    size = tone.after - tone.first
    wave = np.exp(1j * math.tau * np.arange(size) / tone.period)
    for command in commands:
        swing = _detrended(command[tone.first : tone.after])
        power = 2 * abs(swing @ wave / size) ** 2
        if power > _COMMANDED * swing.var() > 1e-12:
            return True
    return False


def _judged(
    flight: Flight, name: str, chart: str, tones: Iterator[Tone], commands: list[Floats], bad: float
) -> list[Finding]:
    """Until the settling time the loops may probe, so only a bad one counts."""
    amplitudes, periods = np.zeros((2, len(flight.step)))
    settled, flown = scoring_start(flight), ~flight.flags["disengaged"]
    for tone in tones:
        rows = slice(tone.first, tone.after)
        counts = tone.amplitude > bad or flight.time[tone.after - 1] > settled
        counts = counts and flown[rows].all() and (tone.amplitude > amplitudes[rows]).any()
        if counts and not _is_commanded(tone, commands):
            periods[rows][tone.amplitude > amplitudes[rows]] = tone.period
            amplitudes[rows] = np.maximum(amplitudes[rows], tone.amplitude)
    found, (symbol, scale) = [], signal_unit(name)
    for first, after in runs(amplitudes > 0):
        row = first + amplitudes[first:after].argmax()
        text = (
            f"the {words(name)} oscillated by {figures(amplitudes[row] * scale)} {symbol} "
            f"either way, every {periods[row] * flight.sample_time:.2g} s"
        )
        start, end = flight.time[[first, after - 1]].tolist()
        finding = Finding("bad" if amplitudes[row] > bad else "warning", start, end, chart, text)
        found.append((amplitudes[row], finding))
    return worst(found)
