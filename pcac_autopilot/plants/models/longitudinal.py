"""A nonlinear aircraft with three degrees of freedom: forward, up and pitch."""

import math
from collections.abc import Sequence

from ...errors import InputError
from ...signals import GRAVITY
from ..airframe import Positions
from ..config import Nonlinear3dofPlant
from ..disturbances.turbulence import moving_air
from ..handover import draw_upset
from .atmosphere import SEA_LEVEL_DENSITY, air_density
from .config import LongitudinalAircraft

#: Speed ahead and up through the steady air (m/s), pitch, pitch rate, and altitude.
State = tuple[float, float, float, float, float]
_DIVERGED: State = (math.nan,) * 5  # which ends the flight as lost


def solve_trim(
    aircraft: LongitudinalAircraft, altitude: float, airspeed: float
) -> tuple[float, float, float]:
    """The angle of attack, elevator and throttle for level flight."""
    density = air_density(altitude)
    force = 0.5 * density * airspeed**2 * aircraft.wing_area
    lift, drag, moment = aircraft.lift, aircraft.drag, aircraft.moment

    def balance(alpha: float) -> tuple[float, float, float]:
        """The elevator and thrust that this angle needs, and the upward force that is left."""
        elevator = -(moment.zero + moment.alpha * alpha) / moment.elevator
        cl = lift.zero + lift.alpha * alpha + lift.elevator * elevator
        thrust = force * (drag.zero + drag.alpha * alpha + drag.induced * cl**2) / math.cos(alpha)
        return elevator, thrust, force * cl + thrust * math.sin(alpha) - aircraft.mass * GRAVITY

    def refusal(cause: str) -> InputError:
        place = f"{airspeed:g} m/s and {altitude:g} m"
        return InputError(f"the aircraft will not trim for level flight at {place}: {cause}")

    high = math.radians(aircraft.stall_deg)
    low = -high
    if not balance(low)[2] < 0 < balance(high)[2]:
        raise refusal("it stalls; give a higher `airspeed`, or check its `lift`")
    for _ in range(60):
        alpha = (low + high) / 2
        low, high = (alpha, high) if balance(alpha)[2] < 0 else (low, alpha)
    elevator, thrust, _ = balance(alpha)
    throttle = thrust / (aircraft.max_thrust * density / SEA_LEVEL_DENSITY)
    if not 0 <= throttle <= 1:
        raise refusal(f"it needs a throttle of {throttle:.2f}; change `airspeed` or `max_thrust`")
    if abs(elevator) > math.radians(aircraft.travel.elevator_deg):
        needed = f"{math.degrees(elevator):.0f} deg of elevator"
        raise refusal(f"it needs {needed}; change `airspeed` or `travel`")
    return alpha, elevator, throttle


class LongitudinalAirframe:
    """Its elevator is in radians from trim, trailing edge down."""

    engines = 1
    height = math.nan

    def __init__(
        self, config: Nonlinear3dofPlant, sample_time: float, substeps: int, seed: int
    ) -> None:
        aircraft, offset = config.aircraft, draw_upset(config.offset, seed)
        altitude = config.altitude or aircraft.altitude
        airspeed = config.airspeed or aircraft.airspeed
        alpha, self._elevator, self._throttle = solve_trim(aircraft, altitude, airspeed)
        self.trim: Positions = (0.0, 0.0, 0.0, self._throttle)
        self.held: Positions = self.trim
        self._trim_elevator = self._elevator
        self.travel: Positions = aircraft.travel.positions
        self.substeps = substeps
        self._step = sample_time / substeps
        # The span only sets the rolling gust, which this model does not feel.
        self._gusts = moving_air(config.wind, altitude, airspeed, 1.0, sample_time, seed)
        self._gust_ahead = self._gust_down = 0.0
        self._lift_kept = self._drag_gained = 1.0
        self._stall = math.radians(aircraft.stall_deg)
        # Plain tuples, since a schema's attributes are slow to read five times a step.
        self._lift, self._drag, self._moment = (
            tuple(part.model_dump().values())
            for part in (aircraft.lift, aircraft.drag, aircraft.moment)
        )
        self._sizes = (
            aircraft.wing_area / (2 * aircraft.mass),
            aircraft.wing_area * aircraft.chord / (2 * aircraft.pitch_inertia),
            aircraft.max_thrust / (SEA_LEVEL_DENSITY * aircraft.mass),
            aircraft.chord / 2,
        )
        speed = airspeed + offset.extra_speed(airspeed)
        if speed <= 0:
            raise InputError(f"the offset's airspeed must be above -{airspeed:g} m/s, to leave any")
        path = math.radians(offset.pitch_deg - offset.alpha_deg)
        self._state: State = (
            speed * math.cos(path),
            speed * math.sin(path),
            alpha + math.radians(offset.pitch_deg),
            math.radians(offset.pitch_rate_deg_s),
            altitude,
        )

    def fly(self, path: Sequence[Positions]) -> None:
        if self._gusts:
            self._gust_ahead, _, self._gust_down, _ = next(self._gusts)
        try:
            for elevator, _, _, self._throttle in path:
                self._elevator = self._trim_elevator + elevator
                self._state = self._runge_kutta(self._state, self._step)
        except (ArithmeticError, ValueError):
            self._state = _DIVERGED
        if abs(sum(self._state)) > 1e9:
            self._state = _DIVERGED

    def sample(self) -> list[float]:
        ahead, up, pitch, pitch_rate, altitude = self._state
        accel_ahead, accel_up, _ = self._accelerations(*self._state)
        ahead, rising = ahead - self._gust_ahead, up + self._gust_down
        airspeed, alpha = math.hypot(ahead, rising), pitch - math.atan2(rising, ahead)
        forward_accel = accel_ahead * math.cos(pitch) + (accel_up + GRAVITY) * math.sin(pitch)
        nan = math.nan
        measured = [altitude, up, airspeed, alpha, pitch, nan, nan, nan, pitch_rate, nan]
        return [*measured, forward_accel, nan, nan, nan, nan, nan]

    def ice(self, lift_loss: float, drag_rise: float) -> None:
        self._lift_kept, self._drag_gained = 1.0 - lift_loss, 1.0 + drag_rise

    def stop_engine(self, engine: int) -> None:
        force_size, moment_size, _, half_chord = self._sizes
        self._sizes = (force_size, moment_size, 0.0, half_chord)

    def close(self) -> None:
        """There is nothing to free."""

    def _runge_kutta(self, state: State, step: float) -> State:
        """The classic fourth order. Speeds are states, so only accelerations are evaluated."""
        x, y, pitch, q, h = state
        half, sixth = step / 2, step / 6
        dx1, dy1, dq1 = self._accelerations(x, y, pitch, q, h)
        y2, q2 = y + half * dy1, q + half * dq1
        dx2, dy2, dq2 = self._accelerations(x + half * dx1, y2, pitch + half * q, q2, h + half * y)
        y3, q3 = y + half * dy2, q + half * dq2
        dx3, dy3, dq3 = self._accelerations(
            x + half * dx2, y3, pitch + half * q2, q3, h + half * y2
        )
        y4, q4 = y + step * dy3, q + step * dq3
        dx4, dy4, dq4 = self._accelerations(
            x + step * dx3, y4, pitch + step * q3, q4, h + step * y3
        )
        return (
            x + sixth * (dx1 + 2 * (dx2 + dx3) + dx4),
            y + sixth * (dy1 + 2 * (dy2 + dy3) + dy4),
            pitch + sixth * (q + 2 * (q2 + q3) + q4),
            q + sixth * (dq1 + 2 * (dq2 + dq3) + dq4),
            h + sixth * (y + 2 * (y2 + y3) + y4),
        )

    def _accelerations(
        self, ahead: float, up: float, pitch: float, pitch_rate: float, altitude: float
    ) -> tuple[float, float, float]:
        """Ahead and up in m/s2, and of the pitch in rad/s2."""
        force_size, moment_size, thrust_size, half_chord = self._sizes
        cl_zero, cl_alpha, cl_alpha_rate, cl_pitch_rate, cl_elevator = self._lift
        cm_zero, cm_alpha, cm_alpha_rate, cm_pitch_rate, cm_elevator = self._moment
        cd_zero, cd_alpha, cd_induced = self._drag
        ahead, up = ahead - self._gust_ahead, up + self._gust_down
        speed = math.hypot(ahead, up)
        cos_path, sin_path = ahead / speed, up / speed
        alpha = pitch - math.atan2(up, ahead)
        density = air_density(altitude)
        force = force_size * density * speed * speed  # per unit of mass and of coefficient
        thrust = thrust_size * density * self._throttle
        rate_scale = half_chord / speed

        attached = alpha if abs(alpha) < self._stall else math.copysign(self._stall, alpha)
        cl = cl_zero + cl_alpha * attached + cl_elevator * self._elevator
        cl += cl_pitch_rate * rate_scale * pitch_rate
        # Lift turns the path, which changes alpha, whose rate is a part of the lift.
        lifting = force * self._lift_kept
        normal = lifting * cl + thrust * math.sin(alpha) - GRAVITY * cos_path
        alpha_rate = (pitch_rate * speed - normal) / (speed + lifting * cl_alpha_rate * rate_scale)
        cl += cl_alpha_rate * rate_scale * alpha_rate
        lift = lifting * cl
        drag = force * self._drag_gained * (cd_zero + cd_alpha * alpha + cd_induced * cl * cl)
        cm = cm_zero + cm_alpha * alpha + cm_elevator * self._elevator
        cm += rate_scale * (cm_alpha_rate * alpha_rate + cm_pitch_rate * pitch_rate)
        return (
            thrust * math.cos(pitch) - drag * cos_path - lift * sin_path,
            thrust * math.sin(pitch) - drag * sin_path + lift * cos_path - GRAVITY,
            moment_size * density * speed * speed * cm,
        )
