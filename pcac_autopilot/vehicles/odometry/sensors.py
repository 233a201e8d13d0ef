"""Turns odometry, IMU and airspeed samples of any rate into the state at one instant."""

import math
from dataclasses import dataclass, replace
from typing import Any

from ... import frames
from ...frames import Odometry, Vector
from ...geodesy import Coordinate, north_east
from ...mounting import Mounting
from ...signals import GRAVITY, AircraftState
from .averaging import StepMean
from .config import ExternalPlant
from .stream import Stream

# No fixed-wing aircraft comes near these. Gazebo's odometry passes the first on a sign flip.
MAX_RATE = 35.0  # rad/s, the range of a common gyro
MAX_SPEED = 2000.0  # m/s
MAX_ACCELERATION = 300.0  # m/s2
MAX_DISTANCE = 1e8  # m
ODOMETRY_SMOOTHING = 0.1  # s, as differences of velocity are noisy
# The least differences between the IMU and the odometry that say anything of its mounting.
LEAST_RATE, LEAST_FORCE = 0.1, 4.0  # rad/s; m/s2
MOUNTING_MEMORY = 400.0  # comparisons, of which a step has two
WIND_GAIN = 0.05  # a step
LEAST_UPRIGHT = math.cos(math.radians(35.0))  # tilted more, a rangefinder sees other ground


@dataclass(frozen=True, slots=True)
class Imu:
    """What a sensor_msgs/Imu says, in FLU. None for a part that the sensor does not give."""

    angular: Vector | None  # rad/s
    specific_force: Vector | None  # m/s2; (0, 0, g) at rest


class Sensors:
    """Odometry is required. An IMU or airspeed improves on it for as long as it is fresh.

    An IMU is used only once it has been seen to agree with the odometry, on every axis.
    """

    def __init__(
        self, config: ExternalPlant, sample_time: float, origin: Coordinate | None = None
    ) -> None:
        """Fixes are measured from `origin`, or else from the first."""

        def stream(topic: str | None) -> Stream[Any]:
            return Stream(topic or "", sample_time, config.state_timeout, config.use_sim_time)

        self._world_twist = config.twist_frame == "world"
        self.odometry: Stream[Odometry] = stream(config.odometry)
        self._imu: Stream[Imu] = stream(config.imu)
        self._airspeed: Stream[float] = stream(config.airspeed)
        self._navsat: Stream[complex] = stream(config.navsat)
        self._range: Stream[float] = stream(config.range)
        self._origin, self._range_offset = origin, config.range_offset or 0.0
        every: tuple[Stream[Any], ...] = (
            self.odometry,
            self._imu,
            self._airspeed,
            self._navsat,
            self._range,
        )
        self.streams = tuple(stream for stream in every if stream.topic)
        self._turning, self._gyro, self._force = (StepMean(sample_time) for _ in range(3))
        self._mounting = Mounting(MOUNTING_MEMORY)
        self._derived_force: Vector = (0.0, 0.0, GRAVITY)
        self._stated_wind = config.wind.north_east[::-1]  # m/s, towards east and north
        self._wind = self._stated_wind  # as the airspeed shows it

    def take_odometry(self, odometry: Odometry, stamp: float, now: float) -> None:
        if reason := _why_impossible(odometry):
            self.odometry.refuse(reason)
            return
        odometry = self._standard(odometry)
        before, time_before = self.odometry.fresh(now), self.odometry.time
        if self.odometry.take(odometry, stamp, now):
            self._derive_force(before, odometry, self.odometry.time - time_before)
            self._turning.take(odometry.angular, self.odometry.time)

    def take_imu(self, imu: Imu, stamp: float, now: float) -> None:
        if not (_within(imu.angular, MAX_RATE) and _within(imu.specific_force, MAX_ACCELERATION)):
            self._imu.refuse("a rate or an acceleration is impossible")
            return
        if self._imu.take(imu, stamp, now):
            for mean, part in ((self._gyro, imu.angular), (self._force, imu.specific_force)):
                if part:
                    mean.take(part, self._imu.time)

    def take_airspeed(self, airspeed: float, now: float) -> None:
        if abs(airspeed) <= MAX_SPEED:
            self._airspeed.take(max(airspeed, 0.0), 0.0, now)
        else:
            self._airspeed.refuse("the speed is impossible")

    def take_fix(self, fix: Coordinate | None, stamp: float, now: float) -> None:
        """None if the receiver says that it has no fix."""
        if not (fix and abs(fix.latitude_deg) <= 90 and abs(fix.longitude_deg) <= 360 and any(fix)):
            self._navsat.refuse("it has no fix")
            return
        self._origin = self._origin or fix
        self._navsat.take(north_east(self._origin, fix), stamp, now)

    def take_range(self, distance: float, stamp: float, now: float) -> None:
        """NaN if the ground is out of its reach, which is no fault."""
        self._range.take(distance, stamp, now)

    def warnings(self, now: float) -> list[str]:
        """The optional sensors that are not used."""
        spared = (self._imu, self._airspeed)
        troubles = [stream.trouble(now) for stream in spared if stream.topic]
        found = [
            f"{text}; using the odometry instead"
            for text in (*troubles, self.mounting_fault)
            if text
        ]
        others = (stream.trouble(now) for stream in (self._navsat, self._range) if stream.topic)
        return found + [text for text in others if text]

    def forget(self) -> None:
        for stream in self.streams:
            stream.forget()

    def state(self, now: float, time: float) -> AircraftState | None:
        """The state at `now` on our clock, labelled `time`; None if the odometry is stale."""
        odometry = self.odometry.fresh(now)
        if odometry is None:
            return None
        turning = self._turning.mean()
        imu = self._checked_imu(now, turning)
        odometry = _extrapolated(odometry, imu.angular or turning, now - self.odometry.time)
        state = frames.from_odometry(odometry, time, imu.specific_force or self._derived_force)
        if self._navsat.topic or self._range.topic:
            state = self._placed(state, now)
        if any(self._stated_wind):
            wind = frames.to_body(odometry.orientation, (*self._stated_wind, 0.0))
            forward, left, up = (a - b for a, b in zip(odometry.linear, wind, strict=True))
            airspeed, alpha = math.hypot(forward, left, up), math.atan2(-up, forward)
            state = replace(state, airspeed=airspeed, alpha=alpha)
        if not self._airspeed.topic:
            return state
        return replace(state, airspeed=self._speed_in_air(state, self._airspeed.fresh(now)))

    @property
    def mounting_fault(self) -> str | None:
        mounted = self._mounting.wrong
        return mounted and f"{self._imu.topic} disagrees with the odometry, as if mounted {mounted}"

    def _placed(self, state: AircraftState, now: float) -> AircraftState:
        """With a receiver, the odometry's own position is no substitute: its origin is another."""
        if self._navsat.topic:
            fix, velocity = self._navsat.fresh(now), complex(state.north_speed, state.east_speed)
            place = (
                complex(math.nan, math.nan)
                if fix is None
                else fix + velocity * (now - self._navsat.time)
            )
            state = replace(state, north=place.real, east=place.imag)
        distance, upright = self._range.fresh(now), math.cos(state.pitch) * math.cos(state.bank)
        if distance is None or upright < LEAST_UPRIGHT:
            return state
        height = (
            distance * upright - self._range_offset + state.climb_rate * (now - self._range.time)
        )
        return replace(state, height=height)

    def _checked_imu(self, now: float, turning: Vector) -> Imu:
        if not (latest := self._imu.fresh(now)):
            return Imu(None, None)
        imu = Imu(
            latest.angular and self._gyro.mean(), latest.specific_force and self._force.mean()
        )
        for read, expected, least in (
            (imu.angular, turning, LEAST_RATE),
            (imu.specific_force, self._derived_force, LEAST_FORCE),
        ):
            if read:
                self._mounting.compare([x / least for x in read], [x / least for x in expected])
        self._mounting.judge()
        return imu if self._mounting.right else Imu(None, None)

    def _standard(self, odometry: Odometry) -> Odometry:
        length = math.hypot(*odometry.orientation)
        x, y, z, w = (part / length for part in odometry.orientation)
        linear, angular = odometry.linear, odometry.angular
        if self._world_twist:
            linear, angular = (frames.to_body((x, y, z, w), part) for part in (linear, angular))
        return Odometry(odometry.position, (x, y, z, w), linear, angular)

    def _derive_force(self, before: Odometry | None, after: Odometry, interval: float) -> None:
        """What an accelerometer would read, from the change of velocity."""
        if before is None:
            self._derived_force = frames.to_body(after.orientation, (0.0, 0.0, GRAVITY))
        elif interval > 0:
            old, new = (frames.to_world(at.orientation, at.linear) for at in (before, after))
            east, north, up = ((b - a) / interval for a, b in zip(old, new, strict=True))
            force = frames.to_body(after.orientation, (east, north, up + GRAVITY))
            if _within(force, MAX_ACCELERATION):
                smooth = _smoothed(self._derived_force, force, interval, ODOMETRY_SMOOTHING)
                self._derived_force = smooth

    def _speed_in_air(self, state: AircraftState, measured: float | None) -> float:
        """Learns the wind while the airspeed comes, so that losing it causes no jump."""
        east, north = state.east_speed - self._wind[0], state.north_speed - self._wind[1]
        estimate = math.hypot(east, north, state.climb_rate)
        if measured is None:
            return estimate
        pull = WIND_GAIN * (estimate - measured) / max(estimate, measured, 1.0)
        self._wind = (self._wind[0] + pull * east, self._wind[1] + pull * north)
        return measured


def _within(vector: Vector | None, limit: float) -> bool:
    return vector is None or math.hypot(*vector) <= limit


def _why_impossible(odometry: Odometry) -> str | None:
    if not 0.9 < math.hypot(*odometry.orientation) < 1.1:
        return "its orientation is not a unit quaternion"
    if not _within(odometry.position, MAX_DISTANCE):
        return "its position is impossible"
    if not _within(odometry.linear, MAX_SPEED):
        return "its velocity is impossible"
    if not _within(odometry.angular, MAX_RATE):
        return "its angular rate is impossible"
    return None


def _smoothed(old: Vector, new: Vector, interval: float, time_constant: float) -> Vector:
    gain = -math.expm1(-interval / time_constant) if interval >= 0 else 1.0
    x, y, z = (a + gain * (b - a) for a, b in zip(old, new, strict=True))
    return x, y, z


def _extrapolated(odometry: Odometry, angular: Vector, age: float) -> Odometry:
    """Dead reckoning. A held sample would teach the loops that the aircraft stops and starts."""
    velocity = frames.to_world(odometry.orientation, odometry.linear)
    east, north, up = (
        at + speed * age for at, speed in zip(odometry.position, velocity, strict=True)
    )
    orientation = frames.turned(odometry.orientation, angular, age)
    return Odometry((east, north, up), orientation, odometry.linear, angular)
