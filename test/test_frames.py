import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from pcac_autopilot import frames
from pcac_autopilot.signals import AircraftState, wrap_angle

NED_TO_ENU = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
FRD_TO_FLU = np.diag([1, -1, -1])

quick = settings(derandomize=True, max_examples=50, deadline=None)
attitudes = st.tuples(st.floats(-3.1, 3.1), st.floats(-1.5, 1.5), st.floats(-20, 20))
vectors = st.tuples(*[st.floats(-50, 50)] * 3)


def test_an_aircraft_that_points_east_is_aligned_with_the_world():
    assert frames.to_quaternion(0, 0, math.pi / 2) == pytest.approx((0, 0, 0, 1))


def test_nose_up_is_up_and_a_right_bank_raises_the_left_wing():
    nose = frames.to_world(frames.to_quaternion(0, 0.5, 0), (1, 0, 0))
    left_wing = frames.to_world(frames.to_quaternion(0.5, 0, 0), (0, 1, 0))
    assert nose == pytest.approx((0, math.cos(0.5), math.sin(0.5)))
    assert left_wing == pytest.approx((-math.cos(0.5), 0, math.sin(0.5)))


@quick
@given(attitudes, vectors)
def test_rotations_match_the_aerospace_euler_sequence(attitude, vector):
    frd_to_ned = Rotation.from_euler("ZYX", attitude[::-1]).as_matrix()
    expected = NED_TO_ENU @ frd_to_ned @ FRD_TO_FLU @ vector
    assert frames.to_world(frames.to_quaternion(*attitude), vector) == pytest.approx(
        expected, abs=1e-9
    )


@quick
@given(attitudes, vectors)
def test_turning_matches_a_rotation_vector_in_the_body_frame(attitude, rate):
    start = frames.to_quaternion(*attitude)
    expected = Rotation.from_quat(start) * Rotation.from_rotvec(np.multiply(rate, 0.03))
    found = Rotation.from_quat(frames.turned(start, rate, 0.03))
    assert (found.inv() * expected).magnitude() < 1e-9


@quick
@given(attitudes, vectors, vectors, vectors, st.sampled_from([1, -1]))
def test_odometry_gives_the_state_back_with_either_sign_of_quaternion(
    attitude, place, speed, rates, sign
):
    names = "bank pitch heading north east altitude north_speed east_speed climb_rate"
    names += " roll_rate pitch_rate yaw_rate"
    values = dict(zip(names.split(), (*attitude, *place, *speed, *rates), strict=True))
    sent = frames.to_odometry(AircraftState(time=0, **values))
    orientation = tuple(sign * part for part in sent.orientation)
    back = frames.from_odometry(
        frames.Odometry(sent.position, orientation, sent.linear, sent.angular), 0
    )
    assert wrap_angle(back.heading - values.pop("heading")) == pytest.approx(0, abs=1e-9)
    assert {name: getattr(back, name) for name in values} == pytest.approx(values, abs=1e-9)
    assert back.airspeed == pytest.approx(math.hypot(*speed), abs=1e-9)


def test_flu_rates_and_accelerations_change_sign_but_for_the_forward_ones():
    odometry = frames.Odometry((0, 0, 0), (0, 0, 0, 1), (10, 0, -1), (0.1, 0.2, 0.3))
    state = frames.from_odometry(odometry, 0, (1, 2, 9.8))
    assert (state.roll_rate, state.pitch_rate, state.yaw_rate) == (0.1, -0.2, -0.3)
    assert (state.forward_accel, state.lateral_accel) == (1, -2)
    assert state.alpha == pytest.approx(math.atan(0.1))


def test_an_aircraft_with_no_lateral_signals_is_drawn_flying_north():
    odometry = frames.to_odometry(AircraftState(0, altitude=100, climb_rate=3, airspeed=5, pitch=0))
    assert odometry.position == (0, 0, 100)
    assert frames.to_world(odometry.orientation, odometry.linear) == pytest.approx((0, 4, 3))
