"""An external aircraft's receiver and rangefinder, and its motor while it takes off."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.adapter_bench import BANK, Bench, flying

from pcac_autopilot.geodesy import Coordinate
from pcac_autopilot.records import Navigation, Targets
from pcac_autopilot.signals import Controls


def tell(bench, mode):
    bench.adapter.take_targets(Targets(("altitude",), np.array([100.0]), Navigation(mode)))


def test_fixes_are_measured_from_the_routes_origin_and_their_loss_is_no_position():
    bench = flying(navsat="fix", origin=Coordinate(47.0, 8.0))
    bench.other_sensors = lambda now: bench.adapter.take_fix(Coordinate(47.01, 8.0), now, now)
    state = bench.run(1)[-1][1].state
    assert (state.north, state.east) == pytest.approx((1111.7, 0), abs=0.5)
    bench.other_sensors = lambda now: bench.adapter.take_fix(None, now, now)
    assert math.isnan(bench.run(1)[-1][1].state.north)
    assert bench.adapter.warnings(bench.now) == ["fix is unusable: it has no fix"]


def test_a_range_is_made_vertical_and_less_what_it_reads_on_the_ground():
    bench = flying(range="range", range_offset=0.2)
    bench.other_sensors = lambda now: bench.adapter.take_range(10.0, now, now)
    assert bench.run(1)[-1][1].state.height == pytest.approx(10 * math.cos(BANK) - 0.2, abs=0.05)
    bench.other_sensors = lambda now: bench.adapter.take_range(math.nan, now, now)
    assert math.isnan(bench.run(1)[-1][1].state.height)
    assert bench.adapter.warnings(bench.now) == []


def taking_off():
    bench = Bench(takes_off=True, start={"altitude": 1e4}, safe={"throttle": 0.3})
    bench.answer = Controls(throttle=0.9)
    assert bench.controls_after(2).throttle == 0.9
    assert bench.adapter.step > 30
    return bench


@pytest.mark.parametrize("cause", ["odometry", "saturation", "disengage", "pilot"])
def test_in_a_take_off_every_loss_and_the_pilots_throttle_stop_the_motor(cause):
    bench = taking_off()
    if cause == "odometry":
        bench.source = lambda now: None
    elif cause == "saturation":
        bench.answer = None
    elif cause == "disengage":
        bench.adapter.authority.disengage()
    else:
        bench.sticks = replace(bench.answer, throttle=0.0)
    assert bench.controls_after(2).throttle == 0


def test_the_safe_throttle_holds_only_between_the_take_off_and_the_flare():
    bench = taking_off()
    for mode, throttle in (("takeoff", 0), ("route", 0.3), ("flare", 0), ("go_around", 0.3)):
        tell(bench, mode)
        assert bench.adapter.authority.safe.throttle == throttle
