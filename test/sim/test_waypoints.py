"""Waypoints in wind, judged by geometry worked out here from the true track."""

import numpy as np
import pytest
from support.scenarios import autopilot

from pcac_autopilot import InputError
from pcac_autopilot.scenario.loading import load_scenario, scenario_from_text
from pcac_autopilot.sim import direct


def fly(scenario):
    seen = {"truth": [], "events": []}
    ending = direct.fly(scenario, lambda topic, step, r: seen.get(topic, []).append((step, r)))
    assert ending.kind == "completed", ending.text
    track = np.array([(s.north, s.east, s.altitude) for _, s in seen["truth"]])
    return track, [(step, e.text) for step, e in seen["events"] if e.kind == "waypoint"]


def rms(values):
    assert len(values) > 200
    return np.sqrt(np.mean(np.square(values)))


def test_the_cessna_holds_each_leg_in_a_crosswind_and_then_loiters():
    scenario = load_scenario("waypoints")
    assert scenario.plant.wind.speed == 0.2 * scenario.plant.airspeed
    track, events = fly(scenario)
    points = np.array([(0, 0), *((w.north, w.east) for w in scenario.route.waypoints)])
    switches = [0, *(step for step, _ in events)]
    assert len(switches) == len(points)
    for leg in range(3):
        start, end = points[leg : leg + 2]
        along = (end - start) / np.linalg.norm(end - start)
        settled = track[switches[leg] + round(50 / 0.05) : switches[leg + 1], :2]
        assert rms((settled - start) @ (-along[1], along[0])) < 5
    distance = np.linalg.norm(track[-1000:, :2] - points[-1], axis=1)
    assert np.std(distance) < 5
    assert track[-1, 2] == pytest.approx(1600, abs=3)


def test_a_hairpin_and_a_timed_loiter_on_the_linear_plant():
    track, events = fly(
        scenario_from_text(
            """
            duration: 260
            plant: {type: linear, wind: {speed: 2, from_deg: 60}}
            autopilot: {}
            route:
              radius: 60
              loiter_direction: left
              waypoints:
                - {north: 400, east: 0}
                - {north: 0, east: 10, loiter: 30}
                - {north: 0, east: -400}
            """
        )
    )
    assert [text.split(" of")[0] for _, text in events] == [
        "reached waypoint 1",
        "circling waypoint 2",
        "leaving waypoint 2",
        "circling waypoint 3",
    ]
    assert np.linalg.norm(track[:, :2] - (400, 0), axis=1).min() < 5
    circle = (track[-600:, 0] + 1j * track[-600:, 1]) + 400j
    assert rms(np.abs(circle) - 60) < 3
    assert np.diff(np.unwrap(np.angle(circle))).max() < 0


def test_a_route_and_a_heading_command_are_refused_together():
    with pytest.raises(InputError, match="the route sets the heading"):
        autopilot("route: {waypoints: [{north: 1, east: 1}]}\ncommands: {heading_deg: 90}")
