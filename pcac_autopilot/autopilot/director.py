"""The flight director, which the `guidance` node runs: all that comes before the loops.

Each step estimates the state, identifies the controls, guides, and monitors.
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from ..events import Event
from ..records import CRUISING, Applied, Navigation, Phase
from ..signals import SURFACES, AircraftState, Command, Controls
from .config import AutopilotConfig
from .estimation.filters import first
from .estimation.gyros import GyroCheck
from .estimation.screening import RATE, STEPS_TO_MISSING, CommandScreen, Sample, StateScreen
from .estimation.state import StateEstimator
from .guidance.authority import authority
from .guidance.outer_loops import OuterLoops
from .loops.runway import RunwayLaw
from .monitor import Monitor
from .prior import NOTHING_KNOWN, Prior
from .reference import AXES, PITCH, ROLL, Reference
from .saving import saved_axes
from .timing import LONGEST_GAP, SAMPLE_TIME, STRIDE, is_gap

if TYPE_CHECKING:
    from .identification.identifier import Identifier

# Identical samples count as repeats this many times, and then as data if their time advances.
MAX_REPEATS = STEPS_TO_MISSING // 2
PILOT_TIME = 2.0  # s without the controls, after which the references start from the aircraft
TRIM_TIME = 3.0  # s, over which the controls are averaged for the roll-out to start from
_NO_CHANGE: tuple[float, ...] = (0.0, 0.0, 0.0)
_NO_MODEL = (math.inf, math.inf, math.inf)
_NOTHING_TO_LEARN: tuple[Phase, ...] = ("tracking", "tracking", "tracking")


class FlightDirector:
    """If `delayed`, as in the paper, `applied` is about to act; otherwise it has just acted.

    Only `adaptive` loops need the surfaces identified.
    """

    _time: float  # of the last usable sample
    _flown_at: float  # when it last had the surfaces
    _steps: int
    _unproven: bool
    _controls: tuple[float, ...]
    _estimator: StateEstimator
    _outer_loops: OuterLoops

    def __init__(
        self,
        config: AutopilotConfig,
        delayed: bool = True,
        adaptive: bool = True,
        prior: Prior = NOTHING_KNOWN,
    ) -> None:
        self._config = config
        self._delayed, self._adaptive = delayed, adaptive
        self._prior = prior
        self._commands = CommandScreen()
        self._events: list[Event] = []
        self._resets: int | None = None
        self._runway_law: RunwayLaw | None = None
        self._trim: tuple[float, ...] = ()  # the surfaces' means on the final
        self._start_afresh(config)

    @property
    def warnings(self) -> list[Event]:
        """What is wrong now."""
        return list(self._monitor.warnings.values())

    def step(
        self,
        state: AircraftState,
        command: Command,
        applied: Applied,
        navigation: Navigation = CRUISING,
    ) -> Reference:
        """Unless `applied.engaged`, someone else flies, and it watches."""
        if self._resets not in (None, applied.resets):
            self._start_afresh(self._config.model_copy(update={"model": None}))
        self._resets = applied.resets
        self._commands.take(command)
        if navigation.law == "ground":  # where no filter or model holds, so they start at lift-off
            reference, self._time, self._steps = Reference(AircraftState(state.time)), math.nan, 0
        else:
            reference = self._direct(state, applied, navigation)
        reference.engaged, reference.controls = applied.engaged, applied.controls
        if navigation.law != "learned":
            self._runway_law = self._runway_law or self._new_runway_law(applied)
            sensed = reference.state if reference.usable else state
            reference.sticks = self._runway_law.sticks(sensed, command.heading, navigation)
            return reference
        self._runway_law, reference.may_learn = None, navigation.may_learn
        if not math.isnan(navigation.throttle):
            reference.sticks = (math.nan, math.nan, math.nan, navigation.throttle)
        return reference

    def _new_runway_law(self, applied: Applied) -> RunwayLaw:
        """On what has been learned of each axis, or else on what was told."""
        config, identifier = self._config, self._identifier
        saved = saved_axes(config.model) if config.model else {}
        signs = [getattr(config.signs, name, None) or 0 for name in SURFACES]
        effects = []
        for axis, name in enumerate(AXES):
            told = [sign * (at == axis) for at, sign in enumerate(signs)]
            known = (
                identifier and identifier.axes[axis].gain and identifier.phases[axis] == "tracking"
            )
            learned = identifier.axes[axis].effects if identifier and known else None
            effects.append(learned or (saved[name].effects if name in saved else told))
        return RunwayLaw(effects, Controls(*self._trim) if self._trim else applied.controls)

    def _direct(self, state: AircraftState, applied: Applied, navigation: Navigation) -> Reference:
        held = applied.controls
        past, self._controls = self._controls, (held.elevator, held.aileron, held.rudder)
        time = state.time if math.isfinite(state.time) else first(self._time + SAMPLE_TIME, 0.0)
        gap = is_gap(self._time, time)
        sample = self._screened(state, time, gap)
        if sample is None:
            return Reference(AircraftState(time))
        moved_on = gap and not 0.0 <= time - self._time < LONGEST_GAP
        skipped = time - self._time > 1.5 * SAMPLE_TIME
        if skipped and self._steps:
            self._estimator.skip()
        self._time, flying = time, applied.engaged and navigation.law == "learned"
        self._flown_at = time if flying else -math.inf if moved_on else self._flown_at
        piloted = time - self._flown_at >= PILOT_TIME
        sample = self._check_gyros(sample, gap or skipped)
        gap = self._start_filters(sample, applied) or gap
        controls = past if self._delayed and not gap else self._controls
        self._steps += 1
        ground_speed = state.north_speed, state.east_speed

        reference, measured = self._estimate(sample, ground_speed, gap, piloted)
        self._identify(reference, sample, (*controls, held.throttle), measured, flying, navigation)
        if moved_on or piloted:
            self._outer_loops.reset_references()
        elif not flying:
            self._outer_loops.stay_near()
        self._guide(reference, sample, held.throttle, navigation)
        self._oversee(reference, controls, flying and navigation.may_learn, applied.engaged)
        if navigation.on_final:
            gain, pairs = (
                SAMPLE_TIME / TRIM_TIME,
                zip(self._trim or controls, controls, strict=True),
            )
            self._trim = tuple(mean + gain * (now - mean) for mean, now in pairs)
            reference.backoffs = self._outer_loops.stiffened(reference.backoffs)
        return reference

    def set_limits(self, config: AutopilotConfig) -> None:
        """Takes a configuration that differs in nothing but the envelope's limits."""
        self._config = config
        if self._steps:
            self._outer_loops.set_limits(config)

    def take_events(self) -> list[Event]:
        events = self._events.copy()
        self._events.clear()
        return events

    def _start_afresh(self, config: AutopilotConfig) -> None:
        self._screen = StateScreen()
        self._gyros = GyroCheck(self._screen)
        self._monitor = Monitor(self._screen, self._gyros, self._events)
        self._start_identifier(config)
        self._time, self._flown_at = math.nan, -math.inf
        self._controls = (0.0, 0.0, 0.0)
        self._steps = 0

    def _start_identifier(self, config: AutopilotConfig) -> None:
        self._identifier: Identifier | None = None
        if self._adaptive:
            from .identification import identifier

            self._identifier = identifier.Identifier(config, self._events, self._prior)
        self._unproven = self._adaptive  # until pitch and roll are known

    def _check_gyros(self, sample: Sample, gap: bool) -> Sample:
        """All that was learned from a wrongly mounted IMU is wrong, so it then starts again."""
        was_wrong = self._gyros.wrong
        sample = self._gyros.check(sample, gap)
        if self._gyros.wrong and not was_wrong:
            self._start_identifier(self._config)
            self._steps = 0
        return sample

    def _screened(self, state: AircraftState, time: float, gap: bool) -> Sample | None:
        """None if there is nothing to fly on: neither an attitude nor a gyro, or a frozen link."""
        attitude = abs(state.pitch) < math.pi or abs(state.bank) <= math.tau
        if not (attitude or abs(state.pitch_rate) < RATE.highest):
            return None
        screen = self._screen
        if gap:
            screen.forget()
        sample = screen.screen(state)
        # A link that loses a sample gives the last one again, with its old time or a new one.
        repeats = min(gate.age for gate in screen.gates)
        stuck = screen.pitch.stuck or screen.pitch_rate.stuck
        return None if repeats > MAX_REPEATS and (stuck or time == self._time) else sample

    def _start_filters(self, sample: Sample, applied: Applied) -> bool:
        """On the first sample; and again on the next ones, if they show that it was wrong."""
        if self._steps > 2:
            return False
        if self._steps and not any(gate.jumped for gate in self._screen.gates):
            return False
        self._estimator = StateEstimator(self._screen, sample, self._commands.airspeed)
        self._outer_loops = OuterLoops(self._config, self._estimator, self._commands)
        if self._identifier:
            self._identifier.fit(applied)
        return True

    def _estimate(
        self, sample: Sample, ground_speed: tuple[float, float], gap: bool, piloted: bool
    ) -> tuple[Reference, tuple[bool, ...]]:
        """The state to fly on, and which of its rates the bank may learn from."""
        estimator, identifier, screen = self._estimator, self._identifier, self._screen
        # A gyro that is missing for good is replaced: by its angle, or else by an observer.
        usable = tuple([rate.fresh or rate.missing for _, rate in screen.axes])
        measured = tuple([rate.fresh or (rate.missing and one.fresh) for one, rate in screen.axes])
        predicted = identifier.predicted if identifier and False in measured else _NO_CHANGE
        restarted = estimator.update(sample, ground_speed, predicted, gap)
        state = estimator.state(self._time)
        if piloted:
            estimator.follow_pilot()
        return Reference(state, True, False not in measured, restarted, measured=usable), measured

    def _identify(
        self,
        reference: Reference,
        sample: Sample,
        controls: tuple[float, ...],
        measured: tuple[bool, ...],
        flying: bool,
        navigation: Navigation,
    ) -> None:
        if identifier := self._identifier:
            estimator, calm = self._estimator, self._monitor.calm
            # A stalled wing would teach the wrong dynamics, and may teach the wrong sign.
            stalled = estimator.in_first_stall
            given = replace(reference, restarted=True) if stalled else reference
            if estimator.pitot.refused:
                sample = sample._replace(airspeed=math.nan)
            active = flying and not stalled
            airspeed = estimator.speed.mean
            identifier.step(given, sample, airspeed, controls, measured, active, calm, navigation)
            reference.engine_is_dead = identifier.engine_is_dead
            if any(vibration := identifier.vibration):
                reference.state = self._estimator.remove_vibration(vibration, self._time)
            reference.pitch_axis, reference.roll_axis, reference.yaw_axis = identifier.axes
            reference.probes = identifier.probes

    def _guide(
        self, reference: Reference, sample: Sample, throttle: float, navigation: Navigation
    ) -> None:
        pitot = math.nan if self._estimator.pitot.refused else sample.airspeed
        self._outer_loops.steer(reference, throttle, navigation.on_final, pitot)
        if navigation.pitch > reference.pitch:
            reference.pitch = navigation.pitch

    def _oversee(
        self, reference: Reference, controls: tuple[float, ...], flying: bool, engaged: bool
    ) -> None:
        monitor, identifier = self._monitor, self._identifier
        monitor.listen(reference, controls, identifier.noise if identifier else _NO_MODEL, flying)
        if self._steps == 1 or not self._steps % STRIDE or (identifier and identifier.has_verdict):
            learned = identifier.phases if identifier else _NOTHING_TO_LEARN
            dead = reference.engine_is_dead
            monitor.review(reference, self._estimator, self._outer_loops, learned, flying, dead)
            if self._unproven and learned[PITCH] == learned[ROLL] == "tracking":
                self._unproven = False
                self._events += [] if engaged else [_learned(reference)]
        reference.phases, reference.backoffs = monitor.phases, monitor.backoffs
        if not self._steps % STRIDE:
            self._outer_loops.authority = authority(reference)


def _learned(reference: Reference) -> Event:
    pitch, roll = reference.pitch_axis.uncertainty, reference.roll_axis.uncertainty
    text = f"pitch and roll are known, to {pitch:.0%} and {roll:.0%}"
    return Event("learned", "guidance", f"the model is good enough to engage: {text}")
