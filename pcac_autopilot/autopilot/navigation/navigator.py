"""Flies the modes: from a state and a standing command, what guidance is to hold."""

import math
from dataclasses import dataclass, replace

from ...events import Event
from ...records import CRUISING, Mode, Navigation
from ...signals import AircraftState, Command, wrap_angle
from ..config import AutopilotConfig
from ..estimation.filters import clip, first
from ..reference import Reference
from ..timing import SAMPLE_TIME
from .airspace import Airspace
from .fence import Fence
from .ground import at_rest
from .landing import Landing
from .modes import NO_SIGNS, SOURCE, Modes, Order, Trigger, mode_event
from .paths import SIDES, Circle, Line, line_between
from .performance import Performance
from .places import FenceConfig
from .position import Position
from .route import Route
from .route_config import RouteConfig, TakeoffConfig
from .steering import Steering
from .takeoff import Takeoff


@dataclass(frozen=True)
class NavigatorTuning:
    reckoning_time: float = 8.0  # s without a position, for which it flies on before it circles
    # A turn at once could upset an aircraft, such as a flying wing, that is still being learned.
    learning_time: float = 8.0  # s, for which it flies straight at the most
    learning_turn: float = math.radians(15.0)  # that it may make meanwhile, to crab
    home_radii: float = 2.0  # turn radii from home, at which it joins its circle


TUNING = NavigatorTuning()
_ORDERED = "the operator has ordered it"
_IDLE = Navigation("landed", "ground", 0.0, 0.0, may_probe=False)


class Navigator:
    """With a `takeoff`, an aircraft takes off if it is first seen at rest, or is `on_ground`."""

    def __init__(
        self,
        config: AutopilotConfig,
        route: RouteConfig | None = None,
        fence: FenceConfig | None = None,
        takeoff: TakeoffConfig | None = None,
        on_ground: bool = False,
    ) -> None:
        self._at_rest = on_ground
        self._config, self._route_config, self._takeoff_config = config, route, takeoff
        self._airspace = Airspace(fence, route)
        self._events = [Event("note", SOURCE, text) for text in (route and route.notes) or ()]
        self._routed = bool(route and route.places)
        self.restart()

    def restart(self) -> None:
        """For an aircraft that has been put back at its start."""
        route, events = self._route_config, self._events
        self._position, self._performance = position, known = Position(), Performance()
        self._steering = steering = Steering(position, self._config.max_bank_deg)
        self._fence = Fence(self._airspace, position, steering, known, events)
        self._route = (
            Route(route, position, steering, events) if route and route.waypoints else None
        )
        self._landing: Landing | None = None
        if route and route.landing:
            senses = position, steering, known
            self._landing = Landing(
                route.landing, route.home, self._config, self._airspace, senses, events
            )
        self._takeoff: Takeoff | None = None
        self._modes, self._begun = Modes("route" if self._routed else "command", events), False
        self._path: Line | Circle | None = None  # of a return or a hold
        self._home: complex | None = None
        self._first_heading = math.nan
        self._altitude = self._airspeed = math.nan  # that stand in for the command's
        self._waypoint: int | None = None  # whose altitude and airspeed those are
        self._pending: tuple[Trigger, str] | None = None  # what follows a climb, or a lost position
        self._lost = False
        self._straight_for = TUNING.learning_time  # s
        self._climb: tuple[float, float] | None = None

    @property
    def mode(self) -> Mode:
        return self._modes.mode

    @property
    def has_plans(self) -> bool:
        """Whether it would fly anything but the command."""
        return self._routed or self.mode != "command"

    def step(
        self, state: AircraftState, command: Command, reference: Reference | None
    ) -> tuple[Command, Navigation]:
        """`reference` is guidance's of the step before."""
        known, position = self._performance, self._position
        known.step(state, reference)
        position.step(state, known.state.airspeed, first(state.heading, known.state.heading))
        if not (self._begun or self._begin(state)):
            return command, Navigation(self.mode)
        self._first_heading = first(self._first_heading, state.heading)
        if self._home is None and position.located:
            self._home = position.place
        if not self._takeoff:
            known.take_cruise()
        forced = known.engine_is_dead and self._landing
        if self.mode == "command" and not (self._airspace.shapes or forced):
            return self._fence.under_ceiling(self._standing(command)), CRUISING
        if math.isnan(known.state.altitude) and not self._takeoff:  # there is nothing to fly on yet
            return command, Navigation(self.mode)
        self._watch_position()
        self._switch()
        flown, navigation = self._fly(state, self._standing(command))
        if navigation.law != "learned" or navigation.on_final:
            return flown, navigation
        flown = self._straight_while_learning(flown)
        landing = self._landing if self.mode == "approach" else None
        if self.mode != "takeoff" and (landing is None or landing.keeps_fence):
            flown = self._fence.inside(flown)
        return self._fence.under_ceiling(flown), navigation

    def order(self, order: Order) -> str | None:
        """Returns the reason, if it is refused."""
        if self.mode in ("takeoff", "landed") or not self._begun:
            return "the aircraft is taking off" if self.mode == "takeoff" else "it is not flying"
        if order != "return" and not self._landing:
            return "the route has no `landing`"
        if order == "go_around":
            return self._go_around(_ORDERED, Trigger.LAND)
        if not self._position.located:
            return "the position is not known"
        return self._redirect(Trigger.LAND if order == "land" else Trigger.RETURN, _ORDERED)

    def follow_command(self) -> None:
        """The command's heading is flown from now on, in place of the route."""
        self._routed = False
        if not self._begun:
            self._modes.mode = "command"
        self._redirect(Trigger.COMMANDED)

    def forgo_takeoff(self) -> None:
        """An aircraft that has not been seen yet is taken to fly, even if it is at rest."""
        self._takeoff_config = None

    def follow_route(self) -> None:
        route = self._route_config
        self._routed = bool(route and route.places)
        if self._routed and self.mode == "command":
            self._enter(Trigger.ROUTED)

    def release(self, altitude: bool, airspeed: bool) -> None:
        """The command's own stands from now on, until a waypoint gives another."""
        self._altitude = math.nan if altitude else self._altitude
        self._airspeed = math.nan if airspeed else self._airspeed

    def take_climb(self) -> tuple[float, float] | None:
        """Once: the altitude and the airspeed at which a take-off has ended.

        The command is to start from those, and stands again wherever no waypoint has set another.
        """
        climb, self._climb = self._climb, None
        if climb:
            self.release(self._altitude == climb[0], self._airspeed == climb[1])
        return climb

    def take_events(self) -> list[Event]:
        events = self._events.copy()
        self._events.clear()
        return events

    def _begin(self, state: AircraftState) -> bool:
        """Once a sample shows whether the aircraft flies."""
        unseen = math.isnan(first(state.airspeed, state.north_speed))
        if unseen and self._takeoff_config and not self._at_rest:
            return False
        self._begun = True
        if self._takeoff_config and (self._at_rest or at_rest(state)):
            senses = self._position, self._steering, self._performance
            self._takeoff = Takeoff(
                self._takeoff_config, *senses, self._landing.runway if self._landing else None
            )
            self._modes.mode = "takeoff"
            self._events.append(mode_event("takeoff", "the aircraft is at rest"))
            if not (self._config.knows_signs or self._at_rest):
                self._reject(NO_SIGNS)
        elif self._routed:
            self._modes.mode = "route" if self._route else "command"
            self._events += [mode_event("route", "the flight begins")] * bool(self._route)
            if not self._route:
                self._enter(Trigger.ROUTED)
        return True

    def _straight_while_learning(self, command: Command) -> Command:
        known = self._performance
        if self.mode == "takeoff":
            self._first_heading = known.state.heading
            return command
        self._straight_for = 0.0 if known.in_control else self._straight_for - SAMPLE_TIME
        if self._straight_for <= 0.0 or self.mode == "command" or not known.engaged:
            return command
        turn, most = wrap_angle(command.heading - self._first_heading), TUNING.learning_turn
        return replace(
            command, heading=self._first_heading + clip(turn, -most, most), turn_rate=0.0
        )

    def _standing(self, command: Command) -> Command:
        """The command, with what a waypoint or a mode has set in its place."""
        if not math.isnan(self._altitude):
            command = replace(command, altitude=self._altitude, climb_rate=0.0)
        if not math.isnan(self._airspeed):
            command = replace(command, airspeed=self._airspeed)
        return command

    def _redirect(self, trigger: Trigger, cause: str = "") -> str | None:
        """Near the ground it climbs first, and with no position it waits for one."""
        on_final = self._landing and self._landing.final and self.mode in ("approach", "flare")
        if on_final and trigger is not Trigger.LAND:
            return self._go_around(cause or trigger.value, trigger)
        if self._performance.engine_is_dead and self.mode == "approach":
            return "the engine is dead" if trigger is not Trigger.LAND else None
        waits = self._pending and (self.mode == "go_around" or trigger is not Trigger.COMMANDED)
        if waits:
            self._pending = trigger, cause
        else:
            self._enter(trigger, cause)
        return None

    def _go_around(self, cause: str, then: Trigger) -> str | None:
        if self._performance.engine_is_dead:
            return "the engine is dead"
        if not (
            self._landing and self._landing.final and self._modes.fire(Trigger.GO_AROUND, cause)
        ):
            return "it is not on the final approach"
        self._landing.give_up()
        self._pending = then, "it has climbed away"
        return None

    def _enter(self, trigger: Trigger, cause: str = "") -> None:
        """Fires it, and sets the new mode up."""
        before, config = self.mode, self._route_config
        if trigger is Trigger.ROUTED and not self._route:
            lands = config and config.ending == "land"
            trigger, cause = Trigger.LAND if lands else Trigger.RETURN, "the route has no waypoints"
        if not self._modes.fire(trigger, cause):
            return
        self._path = self._pending = None
        if before in ("approach", "go_around") and self.mode != "command":
            self._altitude = self._performance.state.altitude
        if self.mode == "route" and self._route:
            self._route.resume()
        if self.mode == "approach" and self._landing and before != "go_around":
            self._landing.restart()

    def _reject(self, cause: str) -> None:
        self._events.append(Event("takeoff_rejected", SOURCE, cause))
        self._modes.fire(Trigger.REJECTED)

    def _watch_position(self) -> None:
        fault = self._position.fault
        if self._lost != bool(fault) and self.mode != "landed":
            self._lost = bool(fault)
            lost = Event("sensor", SOURCE, f"the position {fault}, and is dead-reckoned")
            self._events.append(
                lost if fault else Event("recovered", SOURCE, "the position is back")
            )

    def _switch(self) -> None:
        """Every change of mode that nobody orders."""
        mode, known, landing, takeoff = self.mode, self._performance, self._landing, self._takeoff
        position, final = self._position, landing and landing.final
        reckoned_out = position.lost_for > TUNING.reckoning_time * position.located
        if mode == "takeoff" and takeoff:
            if takeoff.rejection:
                self._reject(takeoff.rejection)
            elif takeoff.done:
                self._altitude, self._airspeed = self._climb = takeoff.altitude, known.cruise
                self._enter(
                    Trigger.ROUTED if self._routed else Trigger.CLIMBED, Trigger.CLIMBED.value
                )
        elif final and mode in ("approach", "flare"):
            if final.touched:
                self._modes.fire(Trigger.TOUCHDOWN)
            elif final.trouble or not known.engaged:
                self._go_around(final.trouble or "the pilot has the controls", Trigger.LAND)
            elif final.flaring:
                self._modes.fire(Trigger.LOW)
        elif known.engine_is_dead and landing and known.engaged:
            self._enter(Trigger.LAND, "the engine is dead")
        elif mode == "go_around":
            if landing and landing.has_climbed and self._pending:
                self._enter(*self._pending)
        elif reckoned_out and mode in _RESUMED:
            self._enter(Trigger.LOST)
            self._pending = _RESUMED[mode], "the position is back"
        elif self._pending and not position.fault:
            self._enter(*self._pending)
        elif mode == "route" and self._route and self._route.finished and self._route_config:
            circle = self._route.circle
            self._enter(_ENDINGS[self._route_config.ending], "the route has ended")
            self._path = circle if self.mode == "hold" else None

    def _fly(self, state: AircraftState, command: Command) -> tuple[Command, Navigation]:
        mode, landing, takeoff = self.mode, self._landing, self._takeoff
        if mode == "takeoff" and takeoff:
            return takeoff.step(state)
        if mode == "landed":
            flew = not takeoff or takeoff.airborne
            standing = Command(state.altitude, state.heading, math.nan), _IDLE
            return landing.roll_out(state) if landing and flew else standing
        if landing and mode in ("approach", "flare", "go_around"):
            flown, navigation = (
                landing.go_around() if mode == "go_around" else landing.approach(state)
            )
            return flown, replace(navigation, mode=mode)
        if mode == "command":
            return command, CRUISING
        if not self._position.located and mode != "hold":
            return command, Navigation(mode)
        route = self._route if mode == "route" else None
        path = self._follow(route, command) if route else self._own_path()
        heading, turn_rate = self._steering.follow(path)
        command = replace(self._standing(command), heading=heading, turn_rate=turn_rate)
        if self._route and (route or path is self._route.circle):
            return command, Navigation(
                mode,
                waypoint=self._route.index + 1,
                circling=path is self._route.circle,
                cross_track=self._steering.offset,
            )
        return command, Navigation(mode)

    def _follow(self, route: Route, command: Command) -> Line | Circle:
        stated = self._waypoint == route.index and route.waypoint.altitude is not None
        wanted = max(command.altitude, self._config.min_altitude or -math.inf)
        below = min(wanted, self._fence.highest) - self._performance.state.altitude
        path = route.step(below if stated else 0.0)
        if self._waypoint != route.index:
            self._waypoint, point = route.index, route.waypoint
            self._altitude = self._altitude if point.altitude is None else point.altitude
            self._airspeed = point.airspeed or self._airspeed
        return path

    def _own_path(self) -> Line | Circle:
        """Home in a return, and else a circle that begins where the aircraft is."""
        position, config = self._position, self._route_config
        radius = self._steering.radius(config.radius if config else None)
        side = SIDES[config.loiter_direction if config else "right"]
        if self.mode == "return":
            home = self._landing.runway.end if self._landing else self._home or 0j
            self._path = self._path or line_between(position.place, home)
            if abs(home - position.place) < TUNING.home_radii * radius:
                self._enter(Trigger.ARRIVED, "it is home")
                self._path = Circle(home, radius, side)
        if self._path is None:
            ahead = position.velocity / max(abs(position.velocity), 1.0)
            self._path = Circle(position.place + 1j * side * radius * ahead, radius, side)
        return self._path


_ENDINGS = {"hold": Trigger.ARRIVED, "return": Trigger.RETURN, "land": Trigger.LAND}
#: What takes up each mode again, once a lost position is back.
_RESUMED: dict[Mode, Trigger] = {
    "command": Trigger.COMMANDED,
    "route": Trigger.ROUTED,
    "return": Trigger.RETURN,
    "approach": Trigger.LAND,
}
