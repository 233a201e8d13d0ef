"""A simulated aircraft as the other blocks see it: controls in, measurements out."""

import math
from operator import mul, truediv

from ..events import Event
from ..signals import MEASURED, AircraftState, Controls
from .airframe import Airframe
from .config import JsbsimPlant, LinearPlant, PlantConfig
from .disturbances.actuators import Servos
from .disturbances.config import Actuators, Rangefinder, Sensors
from .disturbances.faults import FaultSchedule
from .disturbances.real_sensing import real_actuators, real_sensors
from .disturbances.sensors import Instruments, rangefinder
from .disturbances.wiring import wiring_matrix
from .handover import handover_controls, holding_controls

_FINE_RATE = 120.0  # Hz, at which JSBSim's aircraft are written to run
_COARSE_RATE = 20.0  # Hz, enough for the other models while their controls are held


class Plant:
    """`truth` and `measured` are of the current step; `handover` holds the first controls."""

    truth: AircraftState
    measured: AircraftState

    def __init__(
        self,
        airframe: Airframe,
        config: PlantConfig,
        sample_time: float,
        seed: int,
        stick: bool,
    ) -> None:
        self._airframe = airframe
        self._sample_time = sample_time
        self._units = airframe.travel if stick else (1.0, 1.0, 1.0, 1.0)
        wiring = wiring_matrix(config.wiring, seed) if config.wiring else None
        holding = holding_controls(airframe, wiring, config.faults)
        start = handover_controls(config.mistrim, holding, airframe.travel, seed)
        actuators, sensors = config.actuators, config.sensors or Sensors()
        if config.real_sensing:
            signals = config.signals if math.isnan(airframe.height) else MEASURED
            actuators, sensors = real_actuators(actuators), real_sensors(sensors, signals)
        self._servos = Servos(actuators, airframe, sample_time, start, wiring)
        self._faults = FaultSchedule(config.faults, airframe, self._servos, seed)
        self._instruments = Instruments(sensors, config.noise, config.faults, sample_time, seed)
        fitted = config.rangefinder if isinstance(config, JsbsimPlant) else False
        self._range = None if fitted is False else rangefinder(fitted or Rangefinder(), seed)
        self._step = 0
        self.handover = Controls(*map(truediv, start, self._units))
        self._measure(0.0)
        self._pending_events = self._faults.inject(0.0)

    def advance(self, controls: Controls) -> list[Event]:
        """Flies one sample time with these controls; returns the faults that struck."""
        command = (controls.elevator, controls.aileron, controls.rudder, controls.throttle)
        self._airframe.fly(self._servos.follow(tuple(map(mul, command, self._units))))
        self._step += 1
        time = self._step * self._sample_time
        self._measure(time)
        events, self._pending_events = self._pending_events + self._faults.inject(time), []
        return events

    def close(self) -> None:
        self._airframe.close()

    def _measure(self, time: float) -> None:
        values = sensed = [*self._airframe.sample(), self._airframe.height]
        self.truth = self.measured = AircraftState(time, *values)
        if not math.isnan(values[-1]):
            sensed = [*values[:-1], self._range(values[-1]) if self._range else math.nan]
        if (readings := self._instruments.read(time, sensed)) is not values:
            self.measured = AircraftState(time, *readings)


def build_plant(
    config: PlantConfig, sample_time: float, seed: int, stick: bool, runway: bool = False
) -> Plant:
    """With `stick`, surfaces are fractions of their travel even on a plant that takes radians.

    With `runway` the gear is down, and its height is measured.
    """
    airframe = _build_airframe(config, sample_time, seed, runway)
    return Plant(airframe, config, sample_time, seed, stick)


def _build_airframe(config: PlantConfig, sample_time: float, seed: int, runway: bool) -> Airframe:
    """Imports only the model that is flown, since JSBSim and SciPy are slow to load."""
    fine = isinstance(config, JsbsimPlant) or config.actuators != Actuators()
    substeps = math.ceil(round(sample_time * (_FINE_RATE if fine else _COARSE_RATE), 6))
    if isinstance(config, JsbsimPlant):
        from .jsbsim.airframe import JsbsimAirframe

        return JsbsimAirframe(config, sample_time, substeps, seed, runway)
    if isinstance(config, LinearPlant):
        from .models.linear import LinearAirframe

        return LinearAirframe(config, sample_time, substeps, seed)
    from .models.longitudinal import LongitudinalAirframe

    return LongitudinalAirframe(config, sample_time, substeps, seed)
