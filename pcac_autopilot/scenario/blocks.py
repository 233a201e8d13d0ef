"""Builds the blocks that a scenario asks for.

Each builder imports its own block, so that a node loads numba or JSBSim only if it runs them.
"""

from typing import TYPE_CHECKING

from ..actuation import MOVE_LIMITS
from ..autopilot.config import AutopilotConfig
from ..autopilot.loops.pid import PidLoop
from ..autopilot.reference import Reference
from ..autopilot.saturation import Limits, Saturation
from ..autopilot.timing import SAMPLE_TIME
from ..errors import InputError
from ..events import Event
from ..records import Applied, Loop, Targets
from ..signals import ANGULAR, CONTROLS, SIGNALS, SURFACES, AircraftState, Command, Controls
from ..vehicles.ardupilot.config import MavlinkPlant
from ..vehicles.odometry.adapter import Adapter
from ..vehicles.odometry.config import ExternalPlant
from .commands import CommandGenerator
from .config import Scenario
from .units import DEGREE
from .wiring import loop_controls, plant_program

if TYPE_CHECKING:
    from ..autopilot.director import FlightDirector
    from ..plants.plant import Plant
    from ..vehicles.companion import Companion


class GuidanceBlock:
    """Guidance, taking its command as the `command` topic carries it."""

    def __init__(self, guidance: "FlightDirector") -> None:
        self._guidance = guidance

    def step(self, state: AircraftState, targets: Targets, applied: Applied) -> Reference:
        command = Command(**dict(zip(targets.names, targets.values.tolist(), strict=False)))
        return self._guidance.step(state, command, applied, targets.navigation)

    def set_limits(self, config: AutopilotConfig) -> None:
        self._guidance.set_limits(config)

    @property
    def warnings(self) -> list[Event]:
        return self._guidance.warnings

    def take_events(self) -> list[Event]:
        return self._guidance.take_events()


def build_plant(scenario: Scenario) -> "Plant":
    from ..plants import plant

    if isinstance(scenario.plant, ExternalPlant | MavlinkPlant):
        raise InputError(f"{scenario.name} flies an external aircraft, and has no built-in plant")
    config, runway = scenario.plant, scenario.uses_runway
    return plant.build_plant(config, scenario.sample_time, scenario.seed, scenario.stick, runway)


def build_commands(scenario: Scenario) -> CommandGenerator:
    return CommandGenerator(scenario)


def build_guidance(scenario: Scenario) -> GuidanceBlock | None:
    """None for the paper's loops, which take the commands as they are."""
    if scenario.autopilot is None:
        return None
    from ..autopilot.director import FlightDirector

    adaptive = scenario.pid is None
    if isinstance(scenario.plant, MavlinkPlant):
        return GuidanceBlock(
            FlightDirector(scenario.autopilot, False, adaptive, scenario.plant.prior)
        )
    return GuidanceBlock(FlightDirector(scenario.autopilot, adaptive=adaptive))


def build_loop(scenario: Scenario, name: str) -> Loop:
    if scenario.pid is not None:
        (control,) = loop_controls(scenario)[name]
        return PidLoop(scenario.pid, control)
    if scenario.autopilot is not None:
        from ..autopilot.loops import adaptive as loops

        return loops.build_loop(scenario.autopilot, name, delayed=not scenario.mavlink)
    from ..autopilot.loops.paper import PaperLoop

    loop = (scenario.loops or {})[name]
    scales = loop_scales(scenario)
    return PaperLoop(loop.pcac(), loop.outputs, loop.inputs, scales, scenario.sample_time)


def reweigh(loop: Loop, scenario: Scenario, name: str) -> None:
    """Gives one of the paper's loops the scenario's weights, and leaves it its model."""
    from ..autopilot.loops.paper import PaperLoop

    if isinstance(loop, PaperLoop) and scenario.loops:
        loop.reweigh(scenario.loops[name].pcac())


def loop_scales(scenario: Scenario) -> dict[str, float]:
    """What turns each signal and control into the units of the paper's loops: degrees."""
    angles = ANGULAR if scenario.stick else ANGULAR.union(SURFACES)
    return {name: 1 / DEGREE if name in angles else 1.0 for name in (*SIGNALS, *CONTROLS)}


def build_saturation(scenario: Scenario, handover: Controls) -> Saturation:
    limits = _limits(scenario, handover)
    return Saturation(
        handover,
        loop_controls(scenario),
        limits,
        scenario.sample_time,
        scenario.failsafe,
        scenario.engaged,
        _whole_travel(scenario, limits),
        scenario.pilot_timeout,
    )


def build_adapter(scenario: Scenario) -> Adapter:
    config = scenario.plant
    if not isinstance(config, ExternalPlant):
        raise InputError(_wrong_node(scenario))
    handover = config.handover.controls()
    travel = _whole_travel(scenario, _limits(scenario, handover))
    return Adapter(
        config,
        scenario.sample_time,
        scenario.failsafe,
        engaged=scenario.engaged,
        pilot_timeout=scenario.pilot_timeout,
        move_limits=Controls(*(travel[name].up for name in CONTROLS)),
        takes_off=scenario.takeoff is not None,
        origin=scenario.route.home if scenario.route else None,
    )


def build_companion(scenario: Scenario, first_step: int = 0) -> "Companion":
    """Connects to the vehicle. Raises InputError if that is not safe to fly."""
    from ..vehicles.catalog import connect
    from ..vehicles.companion import Companion

    if not isinstance(plant := scenario.plant, MavlinkPlant):
        raise InputError(_wrong_node(scenario))
    vehicle = connect(plant)
    if scenario.route and (home := scenario.route.home):
        vehicle.set_origin(home)
    return Companion(vehicle, plant.guard, scenario.sample_time, first_step)


def _wrong_node(scenario: Scenario) -> str:
    return (
        f"{scenario.name}'s plant is {scenario.plant.type}; run the {plant_program(scenario)} node"
    )


def _travel(scenario: Scenario, control: str) -> tuple[float, float]:
    if control == "throttle":
        return 0.0, 1.0
    return (-1.0, 1.0) if scenario.stick else (-90 * DEGREE, 90 * DEGREE)


def _whole_travel(scenario: Scenario, limits: dict[str, Limits]) -> dict[str, Limits]:
    """An experiment's limits must not keep the pilot or the failsafe from saving the aircraft."""
    if scenario.autopilot is not None:
        return limits
    whole = {}
    for name in CONTROLS:
        lowest, highest = _travel(scenario, name)
        move = getattr(MOVE_LIMITS, name) * highest * scenario.sample_time / SAMPLE_TIME
        whole[name] = Limits(lowest, highest, -move, move)
    return whole


def _limits(scenario: Scenario, handover: Controls) -> dict[str, Limits]:
    if scenario.autopilot is not None:
        moves = {name: getattr(scenario.autopilot.move_limits, name) for name in CONTROLS}
        return {name: Limits(*_travel(scenario, name), -move, move) for name, move in moves.items()}
    limits = {}
    scales = loop_scales(scenario)
    for loop in (scenario.loops or {}).values():
        config = loop.pcac()
        for name, *own in zip(loop.inputs, *config.limits("u"), *config.limits("du"), strict=True):
            lower, upper, down, up = (float(limit) / scales[name] for limit in own)
            lowest, highest = _travel(scenario, name)
            start = getattr(handover, name)
            limits[name] = Limits(max(start + lower, lowest), min(start + upper, highest), down, up)
    return limits
