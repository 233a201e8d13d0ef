"""An aircraft given as matrices, discretised exactly with a zero-order hold."""

import math
from collections.abc import Sequence

import numpy as np

from ...records import Floats
from ...signals import CONTROLS, GRAVITY, POSITION, SIGNALS
from ..airframe import Positions
from ..config import LinearPlant
from ..disturbances.turbulence import moving_air
from ..handover import Upset, draw_upset
from .config import LATERAL_STATES, LONGITUDINAL_STATES, LinearAircraft

_STATES = (*LONGITUDINAL_STATES, *LATERAL_STATES, "z", "psi")
_GUSTS = ("gust_u", "gust_v", "gust_w", "gust_p")
#: Every quantity below is a row of weights on these. "one" carries the constant terms.
_VARIABLES = (*_STATES, *CONTROLS, *_GUSTS, "one")
_UNIT = dict(zip(_VARIABLES, np.eye(len(_VARIABLES)), strict=True))
_CONTROLS_AT = slice(len(_STATES), len(_STATES) + len(CONTROLS))
_GUSTS_AT = slice(_CONTROLS_AT.stop, -1)
_HEADING = SIGNALS.index("heading")


class LinearAirframe:
    """Its surfaces are radians from trim. Only the track over the ground is not linear."""

    engines = 1
    height = math.nan

    def __init__(self, config: LinearPlant, sample_time: float, substeps: int, seed: int) -> None:
        aircraft = config.aircraft
        self.substeps = substeps
        self.trim: Positions = (0.0, 0.0, 0.0, aircraft.throttle)
        self.held: Positions = self.trim
        self.travel: Positions = aircraft.travel.positions
        self._equations = _Equations(aircraft, math.radians(config.heading_deg))
        self._sample_time = sample_time
        self._wind = config.wind.north_east
        self._absent = [
            i for i, name in enumerate(SIGNALS + POSITION) if name not in config.signals
        ]
        # Only turbulence needs the span, and the schema refuses it without one.
        flight = (aircraft.altitude, aircraft.airspeed, aircraft.span or math.nan)
        self._gusts = moving_air(config.wind, *flight, sample_time, seed)
        self._power = 1.0
        self._variables = self._equations.start(draw_upset(config.offset, seed))
        self._north = self._east = 0.0
        self.ice(0.0, 0.0)
        self._read()

    def fly(self, path: Sequence[Positions]) -> None:
        variables = self._variables
        if self._gusts:
            variables[_GUSTS_AT] = next(self._gusts)
        for elevator, aileron, rudder, throttle in path:
            variables[_CONTROLS_AT] = (
                elevator,
                aileron,
                rudder,
                self._power * throttle - self.trim[3],
            )
            variables = self._transition.dot(variables)
        self._variables = variables
        north_speed, east_speed = self._north_speed, self._east_speed
        self._read()
        self._north += (north_speed + self._north_speed) * self._sample_time / 2
        self._east += (east_speed + self._east_speed) * self._sample_time / 2

    def sample(self) -> list[float]:
        values = [*self._signals, self._north, self._east, self._north_speed, self._east_speed]
        for index in self._absent:
            values[index] = math.nan
        return values

    def ice(self, lift_loss: float, drag_rise: float) -> None:
        rates = self._equations.rates(lift_loss, drag_rise)
        held = np.zeros(len(_VARIABLES))
        matrix = np.array([rates.get(name, held) for name in _VARIABLES])
        self._transition = matrix_exponential(matrix * (self._sample_time / self.substeps))
        self._outputs = self._equations.outputs(rates)

    def stop_engine(self, engine: int) -> None:
        self._power = 0.0

    def close(self) -> None:
        """There is nothing to free."""

    def _read(self) -> None:
        *self._signals, ahead, right = self._outputs.dot(self._variables).tolist()
        heading = self._signals[_HEADING]
        turned = heading if math.isfinite(heading) else math.nan  # cos(inf) raises
        north, east = math.cos(turned), math.sin(turned)
        self._north_speed: float = ahead * north - right * east + self._wind[0]
        self._east_speed: float = ahead * east + right * north + self._wind[1]


class _Equations:
    """The aircraft's equations as rows of weights on the variables."""

    def __init__(self, aircraft: LinearAircraft, heading: float) -> None:
        self._aircraft = aircraft
        self._heading = heading
        self._trim_alpha = math.radians(aircraft.alpha_deg)
        self._cos, self._sin = math.cos(self._trim_alpha), math.sin(self._trim_alpha)
        u, w = _UNIT["u"] - _UNIT["gust_u"], _UNIT["w"] - _UNIT["gust_w"]
        self._speed = self._cos * u + self._sin * w
        self._alpha = (self._cos * w - self._sin * u) / aircraft.airspeed
        # What gravity and the turning of the axes add to each rate; the rest is specific force.
        forward, down = aircraft.airspeed * self._cos, aircraft.airspeed * self._sin
        self._motion = {
            "u": -GRAVITY * self._cos * _UNIT["theta"] - down * _UNIT["q"],
            "w": -GRAVITY * self._sin * _UNIT["theta"] + forward * _UNIT["q"],
            "v": GRAVITY * self._cos * _UNIT["phi"] + down * _UNIT["p"] - forward * _UNIT["r"],
        }

    def start(self, offset: Upset) -> Floats:
        across = self._aircraft.airspeed * math.radians(offset.alpha_deg)
        along = offset.extra_speed(self._aircraft.airspeed)
        start = {
            "u": along * self._cos - across * self._sin,
            "w": along * self._sin + across * self._cos,
            "q": math.radians(offset.pitch_rate_deg_s),
            "theta": math.radians(offset.pitch_deg),
            "phi": math.radians(offset.bank_deg),
            "one": 1.0,
        }
        return np.array([start.get(name, 0.0) for name in _VARIABLES])

    def rates(self, lift_loss: float, drag_rise: float) -> dict[str, Floats]:
        """The rate of each state; those of z and psi follow from geometry unless they are given."""
        aircraft = self._aircraft
        rates = {name: np.zeros(len(_VARIABLES)) for name in _STATES}
        rates["z"] = self._cos * _UNIT["w"] - self._sin * _UNIT["u"]
        rates["z"] -= aircraft.airspeed * _UNIT["theta"]
        rates["psi"] = _UNIT["r"] / self._cos
        columns: tuple[str, ...] = aircraft.states + aircraft.inputs
        for state, a_row, b_row in zip(aircraft.states, aircraft.a, aircraft.b, strict=True):
            weights = dict(zip(columns, a_row + b_row, strict=True))
            rates[state] = np.array([weights.get(name, 0.0) for name in _VARIABLES])
        for state in ("u", "w", "q", "v", "p", "r"):
            of_the_air = rates[state] - self._motion.get(state, 0.0)
            for gust in _GUSTS:
                rates[state] -= of_the_air @ _UNIT[gust.removeprefix("gust_")] * _UNIT[gust]
        if lift_loss or drag_rise:
            self._add_ice(rates, lift_loss, drag_rise)
        return rates

    def outputs(self, rates: dict[str, Floats]) -> Floats:
        """SIGNALS, then the level speed through the steady air: ahead and to the right."""
        aircraft, one = self._aircraft, _UNIT["one"]
        return np.array(
            [
                aircraft.altitude * one - _UNIT["z"],
                -rates["z"],
                aircraft.airspeed * one + self._speed,
                self._trim_alpha * one + self._alpha,
                self._trim_alpha * one + _UNIT["theta"],
                _UNIT["phi"],
                self._heading * one + _UNIT["psi"],
                _UNIT["p"],
                _UNIT["q"],
                _UNIT["r"],
                GRAVITY * self._sin * one + rates["u"] - self._motion["u"],
                rates["v"] - self._motion["v"],
                aircraft.airspeed * one + self._cos * _UNIT["u"] + self._sin * _UNIT["w"],
                _UNIT["v"] - aircraft.airspeed * self._sin * _UNIT["phi"],
            ]
        )

    def _add_ice(self, rates: dict[str, Floats], lift_loss: float, drag_rise: float) -> None:
        """Recovers lift and drag per unit mass from the rows of u and w, and scales them."""
        trim_drag = GRAVITY / (self._aircraft.lift_to_drag or math.inf)
        without_thrust = 1.0 - _UNIT["throttle"]
        x, z = ((rates[state] - self._motion[state]) * without_thrust for state in ("u", "w"))
        lift = GRAVITY * _UNIT["one"] - (self._cos * z - self._sin * x) - trim_drag * self._alpha
        drag = trim_drag * _UNIT["one"] - (self._cos * x + self._sin * z) + GRAVITY * self._alpha
        ahead = -drag_rise * drag - lift_loss * GRAVITY * self._alpha
        down = lift_loss * lift - drag_rise * trim_drag * self._alpha
        rates["u"] += self._cos * ahead - self._sin * down
        rates["w"] += self._sin * ahead + self._cos * down


def matrix_exponential(matrix: Floats) -> Floats:
    """By scaling and squaring. SciPy's would take longer to import than a flight takes."""
    squarings = max(math.frexp(np.abs(matrix).sum(axis=1).max())[1] + 1, 0)
    identity = result = np.eye(len(matrix))
    for order in range(16, 0, -1):
        result = identity + matrix @ result / (order * 2.0**squarings)
    return np.linalg.matrix_power(result, 2**squarings)
