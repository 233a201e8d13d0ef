"""The settings that may change in flight."""

import math

import numpy as np
import pytest
from support.piloting import aircraft
from support.scenarios import autopilot, two_loops

from pcac_autopilot import InputError
from pcac_autopilot.records import Targets
from pcac_autopilot.scenario import adjusting, blocks


@pytest.mark.parametrize(
    ("scenario", "changes", "words"),
    [
        (autopilot(), {"autopilot.max_bank_deg": 90}, "autopilot.max_bank_deg: must be at most 60"),
        (autopilot(), {"autopilot.max_bank_deg": True}, "must be a number"),
        (autopilot(), {"autopilot.min_altitude": math.nan}, "must be a finite number"),
        (
            autopilot(),
            {"autopilot.min_airspeed": 30, "autopilot.max_airspeed": 20},
            "must be above `min_airspeed`",
        ),
        (two_loops(), {"loops.lateral.r": 0}, "loops.lateral.r"),
        (two_loops(), {"loops.lateral.q": [1.0, 2.0]}, "loops.lateral.q"),
    ],
)
def test_a_bad_value_is_refused_by_name(scenario, changes, words):
    with pytest.raises(InputError, match=words):
        adjusting.adjusted(scenario, changes)


def test_a_change_comes_back_from_its_event_to_the_bit():
    event = adjusting.change_event("loop_lateral", "loops.lateral.r", [0.1 + 0.2])
    changed = adjusting.adjusted(two_loops(), adjusting.read_change(event.text))
    assert changed.loops["lateral"].pcac().weights()[2] == 0.1 + 0.2
    assert changed.loops["longitudinal"] == two_loops().loops["longitudinal"]


def test_guidance_keeps_to_new_limits_and_passes_them_to_the_loops():
    scenario, plant = autopilot(), aircraft("c172p")
    guidance = blocks.build_guidance(scenario)
    applied, state = blocks.build_saturation(scenario, plant.handover).applied, plant.truth
    turn = Targets(("altitude", "heading", "airspeed"), np.array([state.altitude, 1.5, 50.0]))

    def reference_after(steps):
        for _ in range(steps):
            plant.advance(plant.handover)
            reference = guidance.step(plant.measured, turn, applied)
        return reference

    assert math.degrees(reference_after(60).bank) > 6
    guidance.set_limits(adjusting.adjusted(scenario, {"autopilot.max_bank_deg": 5}).autopilot)
    reference = reference_after(1)
    assert math.degrees(reference.bank) < 5 == pytest.approx(math.degrees(reference.max_bank))
