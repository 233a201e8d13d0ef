"""The landing: its pattern, the final, a go-around, a glide with no engine, and the roll-out."""

import cmath
import math
from dataclasses import dataclass

from ...events import Event
from ...geodesy import Coordinate
from ...records import Navigation
from ...signals import GRAVITY, AircraftState, Command, wrap_angle
from ..config import AutopilotConfig
from ..estimation.filters import clip
from ..timing import SAMPLE_TIME
from . import final
from .airspace import Airspace
from .final import Final, Ground, Profile
from .ground import Rolling, safe_height
from .modes import SOURCE
from .paths import SIDES, Circle, Line
from .pattern import Pattern, plan_pattern
from .performance import Performance
from .position import Position
from .route_config import LandingConfig
from .steering import Steering


@dataclass(frozen=True)
class LandingTuning:
    final_time: float = 25.0  # s on the slope before the flare, in which the path settles
    least_gate_height: float = 25.0  # m
    pattern_bank: float = math.radians(24.0)  # flying downwind
    least_ground_speed: float = 0.4  # of the airspeed, that is planned for in a headwind
    # What the aircraft must have at the gate, or it flies another lap.
    gate_height_error: float = 8.0  # s of the final's sink
    gate_speed_error: float = 0.2  # of the approach speed
    gate_course_error: float = math.radians(35.0)
    patient_laps: float = 2.0  # after which it lands on controls that are not all `tracking`
    widening: float = 1.25  # of the final's limits, at each go-around, so that it lands in the end
    climbed: float = 0.7  # of the gate's height, at which a go-around turns away
    go_around_slope: float = 0.05
    # With no engine.
    glide_gain: float = 0.4  # 1/s, on the airspeed, which the sink holds
    level_time: float = 8.0  # s before the flare, from which the wings are level
    glide_reach: float = 3.0  # turn radii that it must still be able to glide, to go on circling
    # On the ground.
    lowering_rate: float = math.radians(1.0)  # rad/s, of the nose
    rolling_pitch: float = math.radians(1.0)  # which keeps the weight off the nose wheel


TUNING = LandingTuning()


class Landing:
    """`final` is None in the pattern."""

    def __init__(
        self,
        config: LandingConfig,
        origin: Coordinate | None,
        limits: AutopilotConfig,
        airspace: Airspace,
        senses: tuple[Position, Steering, Performance],
        events: list[Event],
    ) -> None:
        self._config, self._limits, self._airspace, self._events = config, limits, airspace, events
        self._position, self._steering, self._performance = senses
        self.runway = Line(config.at(origin), cmath.rect(1.0, math.radians(config.heading_deg)))
        self._ground = Ground(config.altitude)
        self._tolerance, self._pitch = 1.0, math.nan
        self._roll_out: Rolling | None = None
        self.restart()

    def restart(self) -> None:
        """The next approach builds its pattern from where the aircraft then is."""
        self.final: Final | None = None
        self._pattern: Pattern | None = None
        self._inbound, self._waited = False, 0.0

    @property
    def keeps_fence(self) -> bool:
        """A turn away from the fence must not spoil a landing that is under way, or forced."""
        free = self.final or self._inbound or self._performance.engine_is_dead
        return not free and (self._pattern is None or self._pattern.fits)

    @property
    def has_climbed(self) -> bool:
        height = self._performance.state.altitude - self._ground.altitude
        wanted = self._gate_altitude() - self._ground.altitude
        return height > min(TUNING.climbed * wanted, safe_height(self._performance.cruise))

    def approach(self, measured: AircraftState) -> tuple[Command, Navigation]:
        if self._performance.engine_is_dead and not (self.final and self.final.flaring):
            return self._glide(measured)
        if not self.final:
            self._pattern = pattern = self._pattern or self._plan()
            command = self._fly_pattern(pattern)
            if not self.final:
                return command, Navigation("approach")
        return self.final.step(measured)

    def give_up(self) -> None:
        self.final, self._inbound, self._waited = None, False, 0.0
        self._tolerance *= TUNING.widening

    def go_around(self) -> tuple[Command, Navigation]:
        """Straight ahead, as a turn would put a wing tip near the ground."""
        cruise = self._performance.cruise
        heading, _ = self._steering.crab(cmath.phase(self.runway.direction))
        command = Command(self._gate_altitude(), heading, cruise, TUNING.go_around_slope * cruise)
        clear = (
            self._performance.state.altitude - self._ground.altitude > final.TUNING.unlearned_height
        )
        return command, Navigation("go_around", may_probe=False, may_learn=clear, on_final=True)

    def roll_out(self, measured: AircraftState) -> tuple[Command, Navigation]:
        """Along the runway; after a forced landing, straight on."""
        state, position = self._performance.state, self._position
        if self._roll_out is None:
            ahead = Line(position.place, cmath.rect(1.0, state.heading))
            self._roll_out = Rolling(
                ahead if self._performance.engine_is_dead else self.runway, position
            )
            self._pitch = state.pitch
        self._pitch = max(self._pitch - SAMPLE_TIME * TUNING.lowering_rate, TUNING.rolling_pitch)
        command = Command(measured.altitude, self._roll_out.heading(measured.heading), math.nan)
        return command, Navigation("landed", "ground", self._pitch, 0.0, may_probe=False)

    def _speeds(self) -> tuple[float, float]:
        """On the final: through the air, and over the ground."""
        airspeed = self._config.airspeed or self._performance.approach_airspeed
        airspeed = max(airspeed, self._limits.min_airspeed or 0.0)
        wind = self._position.wind / self.runway.direction
        along = math.sqrt(max(airspeed**2 - wind.imag**2, 0.0)) + wind.real
        return airspeed, max(along, TUNING.least_ground_speed * airspeed)

    def _profile(self) -> Profile:
        """A slope that is given is over the ground; the learned one is through the air."""
        (airspeed, ground_speed), given = self._speeds(), self._config.slope_deg
        if given:
            return Profile.of(math.tan(math.radians(given)) * ground_speed, airspeed)
        return Profile.of(self._performance.approach_slope * airspeed, airspeed)

    def _plan(self) -> Pattern:
        profile, (_, ground_speed) = self._profile(), self._speeds()
        floor = (self._limits.min_altitude or -math.inf) - self._config.altitude
        height = max(TUNING.least_gate_height, floor)
        time = max(profile.flare_time + TUNING.final_time, profile.time_from(height))
        nearer = math.copysign(1.0, self.runway.track(self._position.place).offset)
        given = self._config.direction
        sides = [SIDES[given]] if given else [nearer, -nearer]
        bank = min(TUNING.pattern_bank, self._performance.steepest_bank)
        radius = self._steering.radius(bank=bank)
        pattern = plan_pattern(self.runway, time * ground_speed, radius, sides, self._airspace)
        if not pattern.fits:
            text = "the landing pattern does not fit in the fence, which is not kept while landing"
            self._events.append(Event("fence", SOURCE, text))
        return pattern

    def _gate_altitude(self) -> float:
        length = self._pattern.length if self._pattern else 0.0
        height = self._profile().height(length / self._speeds()[1])
        return min(
            self._ground.altitude + max(height, TUNING.least_gate_height), self._airspace.ceiling
        )

    def _fly_pattern(self, pattern: Pattern) -> Command:
        position, altitude, (airspeed, _) = self._position, self._gate_altitude(), self._speeds()
        place, velocity = position.place, position.velocity
        self._waited += SAMPLE_TIME * airspeed / (math.tau * pattern.circle.radius)
        if pattern.is_in_funnel(place, velocity):
            far = pattern.beyond_gate(place) > pattern.circle.radius
            self._inbound = self._inbound or far or self._is_ready(altitude, airspeed)
        elif self._inbound and pattern.beyond_gate(place) <= 0.0:
            self._inbound = False
            course_error = wrap_angle(cmath.phase(velocity / self.runway.direction))
            if self._is_ready(altitude, airspeed) and abs(course_error) < TUNING.gate_course_error:
                self._begin_final()
        heading, turn_rate = self._steering.follow(self.runway if self._inbound else pattern.circle)
        return Command(altitude, heading, airspeed, 0.0, turn_rate)

    def _is_ready(self, altitude: float, airspeed: float) -> bool:
        known, state = self._performance, self._performance.state
        allowed = self._tolerance * TUNING.gate_height_error * self._profile().sink
        fast = state.airspeed > (1 + self._tolerance * TUNING.gate_speed_error) * airspeed
        in_control = known.in_control or self._waited > TUNING.patient_laps
        return (
            known.engaged and in_control and abs(state.altitude - altitude) < allowed and not fast
        )

    def _begin_final(self) -> None:
        profile, speeds = self._profile(), self._speeds()
        senses = self._ground, self._position, self._performance
        self.final = Final(self.runway, profile, speeds, *senses, self._tolerance)
        slope = math.degrees(math.atan(profile.sink / speeds[1]))
        text = f"on the final approach, at {speeds[0]:.1f} m/s and {slope:.1f} deg"
        self._events.append(Event("final", SOURCE, text))

    def _glide(self, measured: AircraftState) -> tuple[Command, Navigation]:
        """Towards the aim point, and round it while there is height to spare."""
        known, position, state = self._performance, self._position, self._performance.state
        self._ground.range(state.altitude, measured.height)
        height, airspeed = state.altitude - self._ground.altitude, known.cruise
        trade = TUNING.glide_gain * (airspeed - state.airspeed) / GRAVITY
        sink = clip(known.glide_slope + trade, 0.0, 2 * known.glide_slope) * state.airspeed
        profile = Profile.of(known.glide_slope * airspeed, airspeed)
        spare = profile.time_from(height) - profile.flare_time
        self.final = None
        if spare <= 0.0:
            self.final = Final(None, profile, (airspeed, airspeed), self._ground, position, known)
            return self.final.step(measured)
        heading, turn_rate = state.heading, 0.0
        radius, to_go = self._steering.radius(), self.runway.end - position.place
        if height > known.glide_slope * TUNING.glide_reach * radius:
            side = self._pattern.circle.side if self._pattern else 1.0
            heading, turn_rate = self._steering.follow(Circle(self.runway.end, radius, side))
        elif spare > TUNING.level_time:
            heading, _ = self._steering.crab(cmath.phase(to_go))
        may_probe = height > safe_height(airspeed)
        command = Command(state.altitude, heading, airspeed, -sink, turn_rate)
        return command, Navigation("approach", may_probe=may_probe, on_final=True)
