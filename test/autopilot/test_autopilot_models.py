"""Saved models: skipping the learning, and refusing files that do not fit."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from support.piloting import aircraft, change, fault, fly

from pcac_autopilot import Autopilot, Command, Controls, InputError
from pcac_autopilot.errors import RunError
from pcac_autopilot.scenario.loading import load_scenario, scenario_from_text, scenario_text
from pcac_autopilot.sim.direct import DirectFlight


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "cessna é.yaml"
    plant = aircraft("c172p")
    pilot = Autopilot(initial=plant.handover)
    fly(plant, 40, pilot=pilot)
    pilot.save_model(path)
    return path


def fly_with(model, plant, *more):
    return fly(plant, *more, pilot=Autopilot(initial=plant.handover, model=model))


@pytest.mark.parametrize("airspeed", [50, 38])
def test_a_saved_model_skips_the_learning_at_any_speed(saved, airspeed):
    cold = fly(aircraft("c172p", seed=2, airspeed=airspeed), 10)
    warm = fly_with(str(saved), aircraft("c172p", seed=2, airspeed=airspeed), 10)
    assert all(set(phases.values()) == {"tracking"} for phases in warm.phases)
    assert np.abs(warm.signal("roll_rate")).max() < 0.3 * np.abs(cold.signal("roll_rate")).max()


def test_a_saved_model_flies_from_the_first_second(saved):
    log = fly_with(saved, aircraft("c172p", offset={"bank_deg": 20}), 3)
    assert log.signal("bank", 1.5)[0] < 8


@pytest.mark.parametrize(
    ("name", "faults"),
    [("c172p", fault("reversed", "elevator", 0)), ("t6texan2", [])],
)
def test_the_model_of_a_changed_aircraft_is_corrected_in_flight(saved, name, faults):
    log = fly_with(saved, aircraft(name, faults=faults), 70, change(2, 10, 10))
    assert np.abs(log.signal("bank")).max() < 45
    assert log.worst("altitude", 60) < 1.5
    assert np.abs(log.signal("pitch_rate", 60)).max() < 5


def test_a_model_that_the_first_seconds_contradict_is_dropped(saved):
    log = fly_with(saved, aircraft("uav_small"), 30)
    assert log.first("model_dropped") < 2
    assert log.worst("altitude") < 3
    assert np.abs(log.signal("bank")).max() < 15
    assert set(log.phases[-1].values()) == {"tracking"}


def test_a_model_of_the_first_format_still_spares_the_learning():
    stored = Path(__file__).parents[1] / "package" / "format_1" / "model.yaml"
    # It is of a Cessna whose elevator is reversed.
    offset = {"mistrim": {"elevator": 0.3}, "faults": fault("reversed", "elevator", 0)}
    cold, warm = (
        fly(aircraft("c172p", **offset), 20),
        fly_with(stored, aircraft("c172p", **offset), 20),
    )
    assert all(set(phases.values()) == {"tracking"} for phases in warm.phases)
    assert warm.events == []
    assert warm.worst("altitude") < 0.7 * cold.worst("altitude")


def test_a_model_keeps_the_wiring_and_names_its_aircraft(tmp_path):
    plant = aircraft("uav_large", wiring="elevons")
    pilot = Autopilot(initial=plant.handover)
    fly(plant, 15, pilot=pilot)
    pilot.save_model(path := tmp_path / "wing.yaml", aircraft="wing: no. 2")
    assert yaml.safe_load(path.read_text())["aircraft"] == "wing: no. 2"
    log = fly_with(path, aircraft("uav_large", wiring="elevons", offset={"bank_deg": 20}), 10)
    assert log.signal("bank", 1.5)[0] < 8
    assert log.worst("altitude") < 0.5
    assert log.events == []


def test_a_scenario_loads_a_model_from_beside_itself_and_carries_it(saved):
    path = saved.with_name("warm.yaml")
    text = f"duration: 5\nplant: {{type: jsbsim}}\nautopilot: {{model: {saved.name}}}\n"
    path.write_text(text, encoding="utf-8")
    scenario = scenario_from_text(scenario_text(load_scenario(path)))
    records = {}
    DirectFlight(scenario, lambda topic, step, record: records.update({topic: record})).step(0)
    stored = yaml.safe_load(saved.read_text())
    assert records["loops/roll/status"].phase == "tracking"
    assert records["reference"].roll_axis.gain > 0
    assert records["loops/speed/status"].theta.tolist() == stored["loops"]["speed"]["theta"]


def test_nothing_is_saved_before_anything_is_learned(tmp_path):
    with pytest.raises(RunError, match="no loop is tracking yet"):
        Autopilot(initial=Controls()).save_model(tmp_path / "model.yaml")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda model: model.update(version=4), "format 4 is newer"),
        (lambda model: model["loops"].update(pich=model["loops"]["pitch"]), "did you mean 'pitch'"),
        (lambda model: model["loops"]["pitch"].update(order=6), "needs 8, not 6"),
        (lambda model: model["loops"]["pitch"].update(sample_time=0.1), "needs 0.05, not 0.1"),
        (lambda model: model["loops"]["roll"].update(inputs=["rudder"]), "needs aileron"),
        (lambda model: model["loops"]["yaw"]["theta"].pop(), "needs 16 numbers, not 15"),
        (lambda model: model["loops"]["yaw"].update(theta=[0.0] * 16), "no effect"),
        (lambda model: model["loops"]["yaw"].update(theta=[float("nan")] * 16), "finite"),
        (lambda model: model.pop("loops"), "loops.*is missing"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_with_its_cause(saved, tmp_path, edit, words):
    model = yaml.safe_load(saved.read_text())
    edit(model)
    path = tmp_path / "edited.yaml"
    path.write_text(yaml.safe_dump(model))
    with pytest.raises(InputError, match=f"edited.yaml.*{words}"):
        Autopilot(initial=Controls(), model=path)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.yaml: cannot be read"):
        Autopilot(initial=Controls(), model=tmp_path / "nowhere.yaml")


@pytest.mark.parametrize("steps", range(6))
def test_a_model_can_be_saved_in_the_first_steps_after_loading_one(saved, tmp_path, steps):
    plant = aircraft("c172p", seed=2)
    pilot = Autopilot(plant.handover, saved)
    for _ in range(steps):
        state = plant.measured
        plant.advance(pilot.step(state, Command(state.altitude, state.heading, state.airspeed)))
    pilot.save_model(tmp_path / "again.yaml", "again")
    before, after = (yaml.safe_load(p.read_text()) for p in (saved, tmp_path / "again.yaml"))
    assert (after["aircraft"], after["loops"].keys()) == ("again", before["loops"].keys())
    effect = before["axes"]["pitch"]["effects"][0]
    assert after["axes"]["pitch"]["effects"][0] == pytest.approx(effect, rel=0.5)
