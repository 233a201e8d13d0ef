"""It learns while someone else flies, and says when it is not in control."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from support.piloting import DT, NOISY, TURBULENT, aircraft, change, fault, fly, rms

from pcac_autopilot import AircraftState, Autopilot, Command, Controls
from pcac_autopilot.actuation import HIGHEST, LOWEST
from pcac_autopilot.autopilot.config import AutopilotConfig
from pcac_autopilot.autopilot.director import FlightDirector
from pcac_autopilot.records import Applied
from pcac_autopilot.vehicles.ardupilot.config import ARDUPLANE


class Shared:
    """An autopilot that `pilot(state)` overrules between two times."""

    def __init__(self, plant, pilot, start, end):
        self._autopilot = Autopilot(plant.handover)
        self._pilot, self._times, self._applied = pilot, (start, end), None
        self.take_events = self._autopilot.take_events

    def step(self, state, command):
        controls = self._autopilot.step(state, command, self._applied)
        overruled = self._times[0] <= state.time < self._times[1]
        self._applied = self._pilot(state) if overruled else None
        return self._applied or controls

    @property
    def phases(self):
        return self._autopilot.phases


def by_hand(trim, stirring):
    def pilot(state):
        t = state.time
        return Controls(
            trim.elevator + 0.5 * (state.pitch - 0.02) + stirring * math.sin(3 * t) ** 3,
            trim.aileron - 0.4 * state.bank + stirring * math.sin(4.3 * t + math.sin(t)),
            trim.rudder + stirring * math.sin(2.1 * t) ** 3,
            trim.throttle + stirring * math.sin(1.3 * t),
        )

    return pilot


@pytest.mark.parametrize("name", ["uav_large", "c172p"])
def test_what_a_pilot_does_is_learned_and_engaging_needs_no_probe(name):
    plant = aircraft(name)
    log = fly(plant, 45, pilot=Shared(plant, by_hand(plant.handover, 0.1), 0, 25))
    assert [log.phases[499][loop] for loop in ("pitch", "roll", "yaw")] == ["tracking"] * 3
    for control in ("elevator", "aileron", "rudder"):
        assert np.abs(np.diff(log.control(control, 24.95, 25.3))).max() < 0.03
    assert np.abs(log.signal("roll_rate", 32)).max() < 2
    assert log.worst("altitude", 42) < 1
    assert not log.alarms()


def test_a_pilot_who_holds_still_teaches_nothing_and_fails_nothing():
    plant = aircraft("c172p")
    log = fly(plant, 75, pilot=Shared(plant, lambda state: plant.handover, 0, 45))
    assert log.phases[899]["pitch"] == "learning"
    assert log.worst("altitude", 70) < 1
    assert not log.alarms()


@pytest.mark.parametrize("name", ["uav_small", "T38"])
def test_being_overruled_for_three_seconds_changes_no_model(name):
    plant = aircraft(name)
    aside = replace(plant.handover, aileron=plant.handover.aileron + 0.05)
    log = fly(plant, 50, pilot=Shared(plant, lambda state: aside, 15, 18))
    assert np.abs(log.signal("bank", 18)).max() < np.abs(log.signal("bank", 18, 18.1)).max() + 15
    assert log.worst("heading", 45) < 2
    assert not log.alarms()


@pytest.mark.parametrize("quantum", [0.002, 0.04])
def test_applied_controls_that_are_only_rounded_and_capped_are_flown_with(quantum):
    plant = aircraft("c172p")
    autopilot, applied = Autopilot(plant.handover), [None]

    class Rounding:
        phases, take_events = property(lambda self: autopilot.phases), autopilot.take_events

        def step(self, state, command):
            *surfaces, throttle = astuple(autopilot.step(state, command, applied[0]))
            rounded = (round(value / quantum) * quantum for value in surfaces)
            applied[0] = Controls(*rounded, min(throttle, 0.85))
            return applied[0]

    log = fly(plant, 60, change(15, altitude=15, heading_deg=40), Rounding())
    assert log.worst("altitude", 50) < 3
    assert log.worst("heading", 50) < 4


def test_a_limit_cycle_that_no_model_explains_is_announced_and_backed_off():
    def late_attitude(step, state):
        banks.append(state.bank)
        return replace(state, bank=banks[-1 - min(max(step - 300, 0) // 4, 20)])

    banks = []
    log = fly(aircraft("uav_large"), 90, change(20, heading_deg=5), sensors=late_attitude)
    assert 20 < log.first("oscillation", "roll") < 35
    assert ("roll", "relearning") in log.alarms()
    assert rms(log.signal("roll_rate", 75)) < 0.3 * rms(log.signal("roll_rate", 25, 35))


def test_an_error_that_grows_is_announced_and_no_loop_claims_to_track_it():
    plant = aircraft("c172p", faults=[{"type": "engine_failure", "time": 15}])
    log = fly(plant, 45)
    assert 15 < log.first("not_tracking", "altitude") < 35
    assert log.phases[-1]["speed"] == "failed"
    assert log.signal("airspeed").min() > 0.83 * 50


def test_damage_and_its_repair_are_events_in_order_and_taken_once():
    plant = aircraft("c172p", faults=fault("reversed", "aileron", 15))
    pilot = Autopilot(plant.handover)
    log = fly(plant, 25, pilot=pilot)
    assert [(event.kind, event.source) for _, event in log.events] == [
        ("effect_changed", "roll"),
        ("recovered", "roll"),
    ]
    assert pilot.take_events() == []


@pytest.mark.parametrize(("name", "air"), [("DHC6", TURBULENT), ("B747", NOISY)])
def test_an_ordinary_flight_has_no_events(name, air):
    assert fly(aircraft(name, air), 2000 * DT, change(30, 60, 90, 0.95)).events == []


def test_the_throttle_returns_smoothly_after_a_gap_in_which_it_was_cut():
    plant = aircraft("c172p", {})
    autopilot, start, throttles = Autopilot(plant.handover), plant.truth, []
    command, applied = Command(start.altitude, start.heading, start.airspeed), None
    controls = plant.handover
    for step in range(1300):
        if 1000 <= step < 1020:
            applied = replace(applied or controls, throttle=0.3)
        else:
            state = replace(plant.measured, forward_accel=math.nan)
            controls, applied = autopilot.step(state, command, applied), None
            throttles.append(controls.throttle)
        plant.advance(applied or controls)
    assert min(throttles[1060:]) > 0.55
    assert plant.truth.airspeed == pytest.approx(start.airspeed, abs=0.5)


def test_throttle_cuts_in_still_air_do_not_ratchet_up_the_speed_loops_gain():
    plant = aircraft("c172p", {})
    autopilot, start, controls = Autopilot(plant.handover), plant.truth, plant.handover
    for step in range(2600):
        command = Command(start.altitude + 10 * (step > 400), start.heading, start.airspeed)
        asked = autopilot.step(plant.measured, command, applied=controls)
        cut = step > 1000 and step % 600 < 20
        controls = replace(asked, throttle=max(controls.throttle - 0.05, 0.3)) if cut else asked
        plant.advance(controls)
    assert plant.truth.airspeed == pytest.approx(start.airspeed, abs=0.3)
    f, g = autopilot.status()["speed"].theta.reshape(2, -1).sum(axis=1)
    assert g / (1 + f) < 6  # m/s2 for full throttle


def test_a_rudder_mixed_with_the_ailerons_is_not_taken_for_one_that_rolls():
    plant = aircraft("uav_small")
    stirring, trim = by_hand(plant.handover, 0.1), plant.handover

    def mixing(state):
        controls = stirring(state)
        rudder = round(trim.rudder - 0.5 * (controls.aileron - trim.aileron), 2)
        return replace(controls, rudder=rudder)

    log = fly(plant, 60, pilot=Shared(plant, mixing, 0, 40))
    assert [log.phases[799][loop] for loop in ("roll", "yaw")] == ["tracking", "learning"]
    assert np.abs(log.signal("bank", 40)).max() < 35
    assert log.phases[-1]["yaw"] == "tracking"
    assert not log.alarms()


@pytest.mark.parametrize("seed", range(3))
def test_a_long_quiet_flight_under_another_autopilot_leaves_the_model_open(seed):
    plant = aircraft("uav_small", seed=seed)
    log = fly(plant, 55, pilot=Shared(plant, by_hand(plant.handover, 0.0), 0, 40))
    assert {log.phases[799][loop] for loop in ("pitch", "roll", "yaw")} == {"learning"}
    assert np.abs(log.signal("bank", 40)).max() < 20
    assert np.abs(log.signal("roll_rate", 50)).max() < 5
    assert not log.alarms()


@pytest.mark.parametrize("seed", range(4))
def test_another_autopilots_answer_to_gusts_is_never_learned_as_a_reversed_control(seed):
    """In these data the aileron goes with the bank, and so against the roll acceleration."""
    guidance = FlightDirector(
        AutopilotConfig(signs={"elevator": 1, "aileron": 1}), False, True, ARDUPLANE
    )
    luck, rate, bank = np.random.default_rng(seed), 0.0, 0.0
    for step in range(400):
        rate += luck.normal(0, 0.2) - 0.2 * rate - 0.5 * bank
        bank += DT * rate
        state = AircraftState(step * DT, 100, 0, 20, 0, luck.normal(0, 1e-3), bank, 0, rate, 0, 0)
        controls = Controls(0.0, float(np.clip(2 * bank + 0.3 * rate, -1, 1)), 0.0, 0.5)
        applied = Applied(controls, controls, LOWEST, HIGHEST, engaged=False)
        assert guidance.step(state, Command(100, 0, 20), applied).roll_axis.gain >= 0
