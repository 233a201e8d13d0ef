"""Missions from ground stations, and latitudes in our own files."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.scenarios import autopilot

from pcac_autopilot import InputError
from pcac_autopilot.scenario.feasibility import problems
from pcac_autopilot.scenario.loading import scenario_from_text, scenario_text

HOME = (47.0, 8.0, 400.0)
DEGREE = 111_170.8  # m of latitude there, on WGS 84
ITEMS = [  # command, frame, parameters
    (22, 3, [15, 0, 0, 0, 47.001, 8.0, 40]),
    (178, 2, [0, 18, -1, 0, 0, 0, 0]),
    (16, 3, [0, 0, 0, 0, 47.005, 8.0, 80]),
    (206, 2, [25, 0, 1, 0, 0, 0, 0]),
    (16, 0, [0, 0, 0, 0, 47.005, 8.005, 490]),
    (19, 3, [30, 0, -70, 0, 0, 0, 0]),
    (177, 2, [3, 2, 0, 0, 0, 0, 0]),
    (16, 3, [0, 0, 0, 0, 46.995, 8.0, 30]),
    (21, 3, [0, 0, 0, 0, 47.0, 8.0, 0]),
]


def waypoints_text(items=ITEMS):
    rows = [(16, 0, [0, 0, 0, 0, *HOME]), *items]
    lines = ("\t".join(map(str, [n, int(not n), f, c, *p, 1])) for n, (c, f, p) in enumerate(rows))
    return "\n".join(["QGC WPL 110", *lines, ""])


def simple(items, first=1):
    return [
        {"type": "SimpleItem", "doJumpId": n, "command": c, "frame": f, "params": p}
        for n, (c, f, p) in enumerate(items, first)
    ]


def plan_text(items=None, **more):
    mission = {"plannedHomePosition": HOME, "items": items or simple(ITEMS), "version": 2}
    return json.dumps({"fileType": "Plan", "mission": mission, **more}, indent=4, sort_keys=True)


def loaded(folder, content, extra=""):
    path = folder / "mission.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode(errors="replace"))
    return autopilot(f"route: {{file: '{path}'}}\n{extra}")


def test_both_formats_give_the_same_route_which_a_bag_holds_whole(tmp_path):
    scenario = loaded(tmp_path, waypoints_text())
    route = scenario.route
    assert route == loaded(tmp_path, plan_text()).route
    assert route.takeoff.altitude == 40
    assert [(p.altitude, p.airspeed) for p in route.waypoints] == [(80, 18), (90, None), (30, None)]
    assert route.waypoints[0].at(route.home) == pytest.approx(0.005 * DEGREE, abs=0.01)
    second = route.waypoints[1]
    assert (second.loiter, second.radius, second.direction) == (30, 70, "left")
    assert [(jump.to, jump.times) for jump in second.jumps] == [(1, 2)]
    assert (route.landing.at(route.home), route.landing.heading_deg) == (0, 0)
    assert route.notes == ("item 4 is passed over, as it is for a camera",)
    (tmp_path / "mission.txt").unlink()
    assert scenario_from_text(scenario_text(scenario)) == scenario


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\t", "   ") + "\n# the end\n\n",
        lambda text: text.replace("\t", ","),
        lambda text: text.replace(".", ",").replace("\t", ";"),
    ],
)
def test_waypoints_read_alike_however_they_were_saved(tmp_path, saved):
    assert loaded(tmp_path, saved(waypoints_text())) == loaded(tmp_path, waypoints_text())


def test_a_survey_a_landing_pattern_and_a_fence_are_read(tmp_path):
    survey = {
        "complexItemType": "survey",
        "TransectStyleComplexItem": {"Items": simple(ITEMS[2:5])},
    }
    pattern = {
        "complexItemType": "fwLandingPattern",
        "altitudesAreRelative": False,
        "landingApproachCoordinate": [47.0 - 400 / DEGREE, 8.0, 440],
        "landCoordinate": [47.0, 8.0, 402],
        "loiterRadius": 200,
        "loiterClockwise": False,
    }
    fence = {
        "polygons": [
            {
                "inclusion": True,
                "polygon": [[46.99, 7.99], [47.01, 7.99], [47.01, 8.004], [46.99, 8.004]],
            }
        ],
        "circles": [{"inclusion": False, "circle": {"center": [46.995, 7.995], "radius": 30}}],
    }
    scenario = loaded(tmp_path, plan_text([survey, pattern], geoFence=fence))
    route = scenario.route
    assert [point.altitude for point in route.waypoints] == [80, 90, 40]
    assert (route.landing.altitude, route.landing.direction) == (2, "left")
    assert route.landing.heading_deg == pytest.approx(330, abs=0.01)
    assert [one.keep_out for one in route.fences] == [False, True]
    assert any("waypoint 2 is outside the fence" in one.text for one in problems(scenario))


@pytest.mark.parametrize(
    ("last", "finish"), [((20, 2, [0] * 7), "return"), ((17, 3, [0, 0, 0, 0, 47.1, 8, 50]), "hold")]
)
def test_a_return_or_an_endless_loiter_ends_the_route(tmp_path, last, finish):
    route = loaded(tmp_path, waypoints_text([ITEMS[2], last, ITEMS[4]])).route
    assert route.finish == finish
    assert route.notes == ("item 3 is passed over, as the route has ended before it",)


@pytest.mark.parametrize(
    ("item", "words"),
    [
        ((84, 3, [0, 0, 0, 0, 47, 8, 30]), "item 2 is command 84, which cannot be flown"),
        ((16, 10, [0, 0, 0, 0, 47, 8, 30]), "item 2 is in frame 10, above the terrain"),
        ((16, 3, [0, 0, 0, 0, 147, 8, 30]), "item 2 is at 147, 8"),
        ((177, 2, [9, 1, 0, 0, 0, 0, 0]), "item 2 jumps to item 9"),
    ],
)
def test_what_cannot_be_flown_is_refused_by_its_number_and_line(tmp_path, item, words):
    with pytest.raises(InputError, match=f"line 4: {words}"):
        loaded(tmp_path, waypoints_text([ITEMS[2], item]))
    text = plan_text(simple([ITEMS[2], item]))
    line = text[: text.rindex('"command"')].count("\n") + 1
    with pytest.raises(InputError, match=f"line {line}: {words}"):
        loaded(tmp_path, text)


@pytest.mark.parametrize("text", [waypoints_text(), plan_text()], ids=["waypoints", "plan"])
@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    at=st.floats(0, 1),
    cut=st.integers(0, 12),
    put=st.sampled_from(
        ["", "nan", "1e999", "null", "[]", "{}", '"x"', "-", "9" * 30, "\0", "\n", "true"]
    ),
)
def test_a_damaged_mission_is_read_or_refused_and_nothing_else(
    tmp_path_factory, text, at, cut, put
):
    start = int(at * len(text))
    try:
        route = loaded(
            tmp_path_factory.getbasetemp(), text[:start] + put + text[start + cut :]
        ).route
    except InputError as error:
        assert "route" in str(error)
    else:
        assert route.origin


def test_latitudes_in_a_scenario_are_measured_from_the_origin_or_else_the_first():
    keys = (
        "waypoints: [{latitude_deg: 47, longitude_deg: 8}, {latitude_deg: 47.01, longitude_deg: 8}]"
    )
    route = autopilot(f"route: {{{keys}}}").route
    assert route.waypoints[1].at(route.home) == pytest.approx(0.01 * DEGREE, abs=0.01)
    route = autopilot(f"route: {{{keys}, origin: {{latitude_deg: 47.01, longitude_deg: 8}}}}").route
    assert route.waypoints[0].at(route.home) == pytest.approx(-0.01 * DEGREE, abs=0.01)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("route: {waypoints: [{north: 1}]}", "east: is missing"),
        ("route: {waypoints: [{north: 1, east: 1, latitude_deg: 4}]}", "keep one pair"),
        ("route: {waypoints: [{north: 1, east: 1}], finish: land}", "needs a `landing`"),
        ("route: {file: nowhere.plan}", "nowhere.plan: cannot be read"),
        ("fence: {}", "give a `radius`, a `polygon` or a `ceiling`"),
        ("fence: {radius: 9, centre: {latitude_deg: 1, longitude_deg: 1}}", "add `route.origin`"),
    ],
)
def test_a_mistake_in_a_route_or_a_fence_is_named(keys, words):
    with pytest.raises(InputError, match=words):
        autopilot(keys)


def test_a_start_on_the_ground_needs_signs():
    with pytest.raises(InputError, match="a take-off needs `signs`"):
        scenario_from_text("duration: 9\nplant: {type: jsbsim, on_ground: true}\nautopilot: {}")
