"""The final approach and the flare, along the runway's line (docs/theory.md)."""

import math
from dataclasses import dataclass

from ...records import Navigation
from ...signals import GRAVITY, AircraftState, Command
from ..estimation.filters import clip
from ..timing import SAMPLE_TIME
from .ground import safe_height
from .paths import Line
from .performance import Performance
from .position import Position


@dataclass(frozen=True)
class FinalTuning:
    # The flare: the sink falls with the height, to this on touchdown.
    touchdown_sink: float = 0.35  # m/s
    flare_time: float = 2.5  # s, its time constant
    flare_time_per_speed: float = 0.03  # s more for each m/s, as the path lags the pitch more
    shortest_flare: float = 4.0  # s before the touchdown, from which the mode is the flare
    height_gain: float = 0.45  # 1/s, which is guidance's own
    sink_range: tuple[float, float] = (0.3, 1.3)  # of the flare's sink, to meet the aim point
    least_pitch: float = math.radians(2.0)  # in the last moments, so that the nose wheel is last
    nose_up_time: float = 2.0  # s before the touchdown, over which that comes in
    nose_up_range: float = math.radians(4.0)
    idle_time: float = 1.5  # s before the touchdown, from which the throttle is closed
    slowest_idle: float = 0.92  # of the approach speed, under which it opens again
    # The gusts of the last few metres can pass for a reversal, whose trial would fly it into the
    # ground. A true one could not be recovered from there, so nothing is learned or tested.
    unlearned_height: float = 10.0  # m
    # The centre line: a spring and a damper, on the sideways acceleration.
    frequency: float = 0.36  # rad/s
    frequency_per_roll_rate: float = 1.6  # which limits it on an aircraft that rolls slowly
    rudderless_frequency: float = 0.22  # rad/s, as adverse yaw then holds each turn back
    damping: float = 0.85
    integral_time: float = 20.0  # s
    steepest_intercept: float = 0.35  # of the airspeed
    steepest_bank: float = math.radians(22.0)
    touchdown_bank: float = math.radians(5.0)
    levelling_time: float = 5.0  # s before the touchdown, over which the limit falls to that
    # The rangefinder is believed more slowly high up, where the ground is not yet the runway's.
    ranging_time: float = 0.3  # s
    ranging_time_per_height: float = 0.1  # s/m
    largest_range_error: float = 20.0  # m, to which one sample's is cut
    # Touchdown.
    contact_height: float = 0.08  # m
    near_contact: float = 0.5  # m, of the filtered height, without which that is a wild sample
    unknown_height: float = 2.0  # m, by which the ground or the wheels may be higher than thought
    unknown_height_time: float = 0.04  # s of flight more, as a fast aircraft has long legs
    barometer_error: float = 1.0  # m early that the nose comes up, with no rangefinder
    resting_time_per_speed: float = 0.025  # s for each m/s, if more: a fast aircraft floats longer
    ranged_resting_time: float = 2.0  # s more, where only a high mounting would hide the contact
    resting_sink: float = 0.2  # m/s
    resting_time: float = 0.7  # s of no more than that; longer on its wheels, the loops wind up
    sink_time: float = 0.5  # s, over which the sink is averaged
    rolled_out: float = 0.7  # of the approach speed
    # The approach is given up between these two times before the touchdown, past these limits.
    decision_times: tuple[float, float] = (8.0, 1.0)  # s
    offset: float = 3.5  # m from the centre line, as it will be after `offset_lead`
    offset_time: float = 0.09  # s of flight, if that is more
    offset_lead: float = 1.5  # s
    early_or_late: float = 3.5  # s of flight, by which it would miss the aim point
    height_error: float = 2.0  # m, that is allowed in any case
    too_slow: float = 0.8  # of the approach speed
    too_fast: float = 1.3
    unsteady_bank: float = math.radians(25.0)
    unsteady_sink: float = 1.5  # m/s more than the path's
    confirmation_time: float = 0.3  # s


TUNING = FinalTuning()


@dataclass(frozen=True)
class Profile:
    """The height to have, by the time still to fly: a slope, and then an exponential flare."""

    sink: float  # m/s, on the slope
    time_constant: float  # s

    @classmethod
    def of(cls, sink: float, airspeed: float) -> "Profile":
        time_constant = TUNING.flare_time + TUNING.flare_time_per_speed * airspeed
        return cls(max(sink, TUNING.touchdown_sink), time_constant)

    @property
    def flare_time(self) -> float:
        return self.time_constant * math.log(self.sink / TUNING.touchdown_sink)

    def height(self, time: float) -> float:
        flared = clip(time, 0.0, self.flare_time)
        curve = TUNING.touchdown_sink * self.time_constant * math.expm1(flared / self.time_constant)
        return curve + (time - flared) * (self.sink if time > 0.0 else TUNING.touchdown_sink)

    def sink_at(self, height: float) -> float:
        return min(TUNING.touchdown_sink + max(height, 0.0) / self.time_constant, self.sink)

    def time_from(self, height: float) -> float:
        """s to the ground from that height."""
        curve = self.time_constant * math.log(self.sink_at(height) / TUNING.touchdown_sink)
        return curve + max(height - self.height(self.flare_time), 0.0) / self.sink


class Ground:
    """The altitude of the runway as the barometer has it. The rangefinder corrects this one number.

    So a second approach begins from the correction of the first, and cannot apply it twice.
    """

    def __init__(self, altitude: float) -> None:
        self.altitude = altitude

    def range(self, altitude: float, measured: float) -> None:
        if measured >= -TUNING.near_contact and math.isfinite(altitude + measured):
            most = TUNING.largest_range_error
            time = TUNING.ranging_time + TUNING.ranging_time_per_height * max(measured, 0.0)
            error = clip(altitude - measured - self.altitude, -most, most)
            self.altitude += SAMPLE_TIME / time * error


class Final:
    """With no `runway` it is a forced landing: wings level, wherever the aircraft comes down.

    `tolerance` widens the limits past which it goes around.
    """

    def __init__(
        self,
        runway: Line | None,
        profile: Profile,
        speeds: tuple[float, float],
        ground: Ground,
        position: Position,
        performance: Performance,
        tolerance: float = 1.0,
    ) -> None:
        """`speeds` are through the air and over the ground."""
        self._runway, self._profile, self._ground = runway, profile, ground
        self._airspeed, self._ground_speed = speeds
        self._position, self._performance, self._tolerance = position, performance, tolerance
        self.flaring = self.touched = False
        self.trouble: str | None = None
        """Why it should go around."""
        self._integral = self._resting = self._troubled = 0.0
        self._unknown_height = TUNING.unknown_height + TUNING.unknown_height_time * self._airspeed
        self._sink, self._low_for = profile.sink, 0.0  # m/s; s under the unknown height

    def step(self, measured: AircraftState) -> tuple[Command, Navigation]:
        state, profile = self._performance.state, self._profile
        self._ground.range(state.altitude, measured.height)
        height = state.altitude - self._ground.altitude
        left = profile.time_from(height)  # s to the touchdown
        self.flaring = self.flaring or left < max(profile.flare_time, TUNING.shortest_flare)
        error, sink, turn_rate = 0.0, profile.sink_at(height), 0.0
        # With no rangefinder the wheels may be down already, so from here it is committed to land.
        committed = math.isnan(measured.height) and height < self._unknown_height
        self._low_for += SAMPLE_TIME * committed
        self.flaring |= committed
        if runway := self._runway:
            wanted = profile.height(
                runway.distance_to_go(self._position.place) / self._ground_speed
            )
            self._judge(runway, state, height, wanted, 0.0 if self._low_for else left)
            error, sink = self._vertical(height, wanted)
            turn_rate = self._lateral(runway, left) / state.airspeed
        self._look_for_touchdown(state, measured, height)
        command = Command(state.altitude + error, state.heading, self._airspeed, -sink, turn_rate)
        may_probe = height > safe_height(self._airspeed) and not self.flaring
        may_learn = height > TUNING.unlearned_height and left > TUNING.shortest_flare
        if not self.flaring:
            return command, Navigation(
                "approach", "learned", math.nan, math.nan, may_probe, may_learn, on_final=True
            )
        if committed:
            left = max(profile.time_from(height - TUNING.barometer_error), 0.0)
        pitch = TUNING.least_pitch - TUNING.nose_up_range * left / TUNING.nose_up_time
        idle = left < TUNING.idle_time and state.airspeed > TUNING.slowest_idle * self._airspeed
        overdue = self._low_for > profile.time_from(self._unknown_height)
        throttle = 0.0 if idle or overdue else math.nan
        return command, Navigation(
            "flare", "learned", pitch, throttle, False, may_learn, on_final=True
        )

    def _vertical(self, height: float, wanted: float) -> tuple[float, float]:
        """The height to gain, and the sink. Low down, the sink matters more than the spot."""
        profile = self._profile
        sink = profile.sink_at(height if self.flaring else wanted)
        least, most = (share * profile.sink_at(height) for share in TUNING.sink_range)
        lowest, highest = ((sink - limit) / TUNING.height_gain for limit in (most, least))
        if self._low_for:  # a steady sink, so that its end shows the touchdown
            highest = 0.0
        elif not self.flaring:
            lowest, highest = lowest - height / profile.time_constant, math.inf
        return clip(wanted - height, lowest, highest), sink

    def _lateral(self, runway: Line, left: float) -> float:
        """The sideways acceleration. It is steered by the ground track, so the aircraft crabs."""
        offset, drift = self._offset_and_drift(runway)
        frequency = min(
            TUNING.frequency, TUNING.frequency_per_roll_rate * self._performance.roll_rate
        )
        if not self._performance.yaw_damped:
            frequency = min(frequency, TUNING.rudderless_frequency)
        most = TUNING.steepest_intercept * self._airspeed
        closing = clip((offset + self._integral) * frequency / (2 * TUNING.damping), -most, most)
        if abs(offset) < self._allowed_offset():
            self._integral += SAMPLE_TIME / TUNING.integral_time * offset
        share = min(left / TUNING.levelling_time, 1.0)
        bank = TUNING.touchdown_bank + share * (TUNING.steepest_bank - TUNING.touchdown_bank)
        limit = GRAVITY * math.tan(bank)
        return clip(-2 * TUNING.damping * frequency * (drift + closing), -limit, limit)

    def _offset_and_drift(self, runway: Line) -> tuple[float, float]:
        position = self._position
        return runway.track(position.place).offset, (position.velocity / runway.direction).imag

    def _allowed_offset(self) -> float:
        return max(TUNING.offset, TUNING.offset_time * self._airspeed)

    def _judge(
        self, runway: Line, state: AircraftState, height: float, wanted: float, left: float
    ) -> None:
        earliest, latest = TUNING.decision_times
        due = runway.distance_to_go(self._position.place) / self._ground_speed
        trouble = None
        if self._position.fault and left > latest:
            trouble = "the position is not known"
        elif not (self._performance.in_control or self.flaring):
            trouble = "pitch or roll is not under control"
        elif min(left, due) < earliest and left > latest:
            trouble = self._off_path(runway, height - wanted, left - due) or self._unsteady(state)
        self._troubled = self._troubled + SAMPLE_TIME if trouble else 0.0
        self.trouble = trouble if self._troubled > TUNING.confirmation_time else None

    def _off_path(self, runway: Line, too_high: float, late: float) -> str | None:
        offset, drift = self._offset_and_drift(runway)
        if abs(offset + TUNING.offset_lead * drift) > self._tolerance * self._allowed_offset():
            return f"it is {abs(offset):.0f} m off the centre line"
        missing = abs(late) > self._tolerance * TUNING.early_or_late
        if missing and abs(too_high) > TUNING.height_error:
            return f"it is {abs(too_high):.0f} m too {'high' if too_high > 0 else 'low'}"
        return None

    def _unsteady(self, state: AircraftState) -> str | None:
        tolerance, height = self._tolerance, state.altitude - self._ground.altitude
        slowest, fastest = TUNING.too_slow**tolerance, TUNING.too_fast**tolerance
        if not slowest < state.airspeed / self._airspeed < fastest:
            return f"its airspeed is {state.airspeed:.0f} m/s, for {self._airspeed:.0f}"
        if abs(state.bank) > tolerance * TUNING.unsteady_bank:
            return f"it banks by {abs(math.degrees(state.bank)):.0f} deg"
        if self._sink > TUNING.sink_range[1] * self._profile.sink_at(height) + TUNING.unsteady_sink:
            return f"it sinks at {self._sink:.1f} m/s"
        return None

    def _look_for_touchdown(
        self, state: AircraftState, measured: AircraftState, height: float
    ) -> None:
        self._sink += SAMPLE_TIME / TUNING.sink_time * (-state.climb_rate - self._sink)
        low = self.flaring and height < self._unknown_height
        resting = low and abs(state.climb_rate) < TUNING.resting_sink
        self._resting = self._resting + SAMPLE_TIME if resting else 0.0
        patience = max(TUNING.resting_time, TUNING.resting_time_per_speed * self._airspeed)
        patience += TUNING.ranged_resting_time * (not math.isnan(measured.height))
        contact = low and measured.height < TUNING.contact_height and height < TUNING.near_contact
        stopping = self.flaring and state.airspeed < TUNING.rolled_out * self._airspeed
        self.touched = contact or stopping or self._resting > patience
