"""A centre of gravity that shifts and a wing that breaks, measured from the loads in JSBSim."""

import math

import numpy as np
import pytest
from support.plants import fly, plant, table

from pcac_autopilot.errors import InputError
from pcac_autopilot.files.loading import load_text
from pcac_autopilot.plants.config import JsbsimPlant, LinearPlant, Nonlinear3dofPlant
from pcac_autopilot.plants.random_airframe.design import draw_design


def damaged(kind, seed=0, airframe=None, time=0, **keys):
    faults = [{"type": kind, "time": time, **keys}] if kind else []
    return plant("jsbsim", seed, aircraft="random", airframe=airframe, faults=faults)


def loads(aircraft, **changes):
    """The coefficients of lift and of the moments about the centre of gravity."""
    fdm = aircraft._airframe._fdm
    for name, change in changes.items():
        fdm[name] += change
    fdm.run_ic()
    fdm.run_ic()  # the rate of alpha is a step behind
    span, chord = fdm["metrics/bw-ft"], fdm["metrics/cbarw-ft"]
    forces = {
        "lift": fdm["forces/fwz-aero-lbs"],
        "roll": fdm["moments/l-aero-lbsft"] / span,
        "pitch": fdm["moments/m-aero-lbsft"] / chord,
        "yaw": fdm["moments/n-aero-lbsft"] / span,
    }
    return {name: force / fdm["aero/qbar-area"] for name, force in forces.items()}


def pull_up(aircraft, alpha):
    """Lift and static pitching moment, with the part from the rate of alpha taken out."""
    coefficients, fdm = loads(aircraft, **{"ic/alpha-rad": alpha}), aircraft._airframe._fdm
    per_rate = aircraft._airframe._design.derivatives["pitch"]["alpha_rate"]
    lag = per_rate * fdm["aero/ci2vel"] * fdm["aero/alphadot-rad_sec"]
    return np.array([coefficients["lift"], coefficients["pitch"] - lag])


@pytest.mark.parametrize("margin", [0.0, -0.08, 0.4])
@pytest.mark.parametrize("airframe", [{"mass": 2}, {"mass": 50_000}, {"mass": 5, "tailless": {}}])
def test_a_shift_leaves_the_static_margin_asked_for(airframe, margin):
    aircraft = damaged("cg_shift", airframe=airframe, static_margin=margin)
    lift, moment = pull_up(aircraft, 0.0) - pull_up(aircraft, 0.02)
    assert -moment / lift == pytest.approx(margin, abs=0.005)


def test_an_aft_shift_pitches_the_nose_up_from_its_time_by_the_lift_times_the_shift():
    design = draw_design(None, 1524, 0)
    moment = loads(damaged("cg_shift", static_margin=-0.05))["pitch"]
    assert moment == pytest.approx(design.cruise_lift * (design.static_margin + 0.05), rel=0.02)
    flight, healthy = fly(damaged("cg_shift", time=1), 40), fly(damaged(None), 40)
    assert np.array_equal(table(flight)[:, :21], table(healthy)[:, :21])
    assert flight.pitch[-1] > healthy.pitch[-1] + math.radians(3)


@pytest.mark.parametrize(("side", "sign"), [("left", -1), ("right", 1)])
def test_a_broken_wing_loses_what_its_strips_gave(side, sign):
    y = np.linspace(-1, 1, 20_001)  # half spans, to the right
    chord, left = 1 - abs(y) / 2, sign * y < 0.8

    def share(weight):
        return (chord * weight)[left].sum() / (chord * weight).sum()

    def both(**changes):
        faults = ({"kind": "wing_loss", "share": 0.2, "side": side}, {"kind": None})
        return [loads(damaged(**keys), **changes) for keys in faults]

    def slope_left(name, change):
        after, before = both(**{name: change})
        return (after["roll"] - broken["roll"]) / (before["roll"] - whole["roll"])

    broken, whole = both()
    assert broken["lift"] / whole["lift"] == pytest.approx(share(1), rel=0.003)
    centroid = np.average(y[left], weights=chord[left]) / 2  # spans
    assert broken["roll"] == pytest.approx(-centroid * broken["lift"], rel=0.02)
    assert sign * broken["roll"] > 0
    assert slope_left("ic/p-rad_sec", 0.1) == pytest.approx(share(y**2), rel=0.01)
    ailerons = share(abs(y) * (abs(y) > 0.6))
    assert slope_left("fcs/aileron-cmd-norm", 0.2) == pytest.approx(ailerons, rel=0.01)


def test_the_seed_draws_the_size_and_the_side_and_the_event_names_them():
    texts = set()
    for seed in range(8):
        aircraft = damaged("wing_loss", seed, share=(0.1, 0.2))
        (event,) = aircraft.advance(aircraft.handover)
        assert 10 <= int(event.text[:2]) <= 20
        assert (fly(aircraft, 10).bank[-1] < 0) == ("left" in event.text)
        texts.add(event.text)
    assert len(texts) > 4 and {text.split()[3] for text in texts} == {"left", "right"}
    aircraft = damaged("cg_shift", static_margin=-0.05)
    assert "static margin -5.0%" in aircraft.advance(aircraft.handover)[0].text


LOSS = "{type: wing_loss, time: 1}"
SHIFT = "faults: [{type: cg_shift, time: 1}]"


@pytest.mark.parametrize(
    ("schema", "text", "message"),
    [
        (LinearPlant, f"type: linear\n{SHIFT}", "cg_shift needs .* `aircraft: random`"),
        (Nonlinear3dofPlant, f"type: nonlinear_3dof\nfaults: [{LOSS}]", "wing_loss needs"),
        (JsbsimPlant, f"type: jsbsim\naircraft: c172p\n{SHIFT}", r":3: faults\[0\]: cg_shift"),
        (JsbsimPlant, f"type: jsbsim\naircraft: random\nfaults: [{LOSS}, {LOSS}]", "only one"),
        (
            JsbsimPlant,
            f"type: jsbsim\naircraft: random\nairframe: {{tailless: true}}\nfaults: [{LOSS}]",
            "would lose an elevon",
        ),
    ],
)
def test_a_plant_that_cannot_have_it_refuses_it(schema, text, message):
    with pytest.raises(InputError, match=message):
        load_text(text, schema)
