"""The parts of the nodes that need no ROS."""

from contextlib import closing

import pytest
from support import scenarios

from pcac_autopilot import InputError
from pcac_autopilot.errors import RunError
from pcac_autopilot.events import ENGINE, Event, is_normal_end
from pcac_autopilot.nodes.launching.arguments import (
    ARGUMENTS,
    scenario_overrides,
    unknown_arguments,
)
from pcac_autopilot.nodes.launching.availability import why_no_ros
from pcac_autopilot.nodes.launching.node_list import clean_namespace, loops_left_out, node_list
from pcac_autopilot.nodes.launching.outline import outline_of
from pcac_autopilot.nodes.launching.run import Run
from pcac_autopilot.nodes.runtime import claims
from pcac_autopilot.nodes.runtime.synchronizer import StepSynchronizer
from pcac_autopilot.scenario.loading import load_scenario


def test_a_step_is_acted_on_once_whole_and_a_broken_one_is_not_waited_for():
    acted = []
    synchronizer = StepSynchronizer(("a", "b"), lambda *given: acted.append(given))
    for topic, step in (("b", 1), ("a", 0), ("a", 2), ("a", 1), ("b", 0), ("b", 2)):
        synchronizer.add(topic, step, f"{topic}{step}", 10 * step + (topic == "b"))
    assert acted == [(1, 10, "a1", "b1"), (2, 20, "a2", "b2")]


def test_a_silent_topic_does_not_make_steps_pile_up():
    acted = []
    synchronizer = StepSynchronizer(("a", "b"), lambda step, *rest: acted.append(step))
    for step in range(10_000):
        synchronizer.add("a", step, None, 0)
    synchronizer.add("b", 0, None, 0)
    synchronizer.add("b", 9_999, None, 0)
    assert acted == [9_999]


def test_nodes_can_be_composed_and_loops_left_out():
    outline = outline_of(load_scenario("gazebo"))
    assert [node.name for node in node_list(outline, compose=True)] == ["composed", "recorder"]
    without = loops_left_out(outline, ["[pitch, 'loop_roll']", "yaw"])
    names = [node.name for node in node_list(outline, False, without=without)]
    assert names == ["loop_speed", "guidance", "commands", "saturation", "adapter"]
    with pytest.raises(InputError, match="no loop 'rol' to leave out; use any of: pitch, roll"):
        loops_left_out(outline, ["rol"])


def test_a_launch_argument_that_would_be_ignored_is_named():
    (sentence,) = unknown_arguments(["seed:=1", "durration:=5", "--debug"], ARGUMENTS)
    assert sentence == "the flight ignores the argument durration; did you mean duration?"


@pytest.mark.parametrize("duration", ["0", "-1", "soon", "inf", "nan"])
def test_an_impossible_duration_is_refused(duration):
    with pytest.raises(InputError, match="no number of seconds"):
        scenario_overrides({"seed": "", "use_sim_time": "", "duration": duration})


@pytest.mark.parametrize(("typed", "clean"), [("", "/"), ("uav1", "/uav1"), ("/a/b_2/", "/a/b_2")])
def test_a_namespace_may_be_typed_with_or_without_slashes(typed, clean):
    assert clean_namespace(typed) == clean


@pytest.mark.parametrize("typed", ["1st", "a b", "a//b", "a__b", "\xe9", "~a", "a" * 200])
def test_a_namespace_that_ros_would_refuse_is_refused_first(typed):
    with pytest.raises(InputError, match="cannot be a ROS namespace"):
        clean_namespace(typed)


@pytest.mark.parametrize("domain", ["-1", "233", "five"])
def test_an_impossible_domain_is_refused(domain, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", domain)
    with pytest.raises(InputError, match="ROS_DOMAIN_ID"):
        claims.users_domain()


def test_the_set_ups_reason_for_having_no_ros_is_passed_on(monkeypatch):
    monkeypatch.setenv("PCAC_NO_ROS", "there is no compiler")
    assert why_no_ros() == "there is no compiler"


def start(scenario, out=None, warn=print):
    options = {"realtime": False, "namespace": "", "report": False, "visible": False}
    return closing(Run(outline_of(scenario), out, warn=warn, **options))


def test_runs_get_private_domains_on_loopback(monkeypatch):
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)
    with start(scenarios.two_loops()) as first, start(scenarios.two_loops()) as second:
        assert first.environment["ROS_DOMAIN_ID"] != second.environment["ROS_DOMAIN_ID"]
        assert first.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"


def test_two_autopilots_may_not_fly_one_external_aircraft(lab, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(lab.domain))
    scenario = load_scenario("gazebo")
    with start(scenario), pytest.raises(InputError, match="a namespace of its own"):
        start(scenario)


def test_a_node_that_dies_ends_the_run_only_until_the_controls_are_taken(lab, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(lab.domain))
    with start(load_scenario("gazebo"), lab.folder) as run:
        assert run.node_exited(run.nodes[0], 1) == "stop"
        with pytest.raises(
            RunError, match=r"no step was flown: node loop_\w+ exited with status 1"
        ):
            run.outcome()
    with start(load_scenario("gazebo"), lab.folder) as run:
        run.board.post("live", Event("live", "adapter", ""))
        assert {run.node_exited(node, -9) for node in run.nodes} == {"restart"}
        assert "killed by SIGKILL" in run.board.take_restart("recorder").text


@pytest.mark.parametrize(("crashed", "kind"), [(False, "interrupted"), (True, "lost")])
def test_stopping_an_external_flight_is_its_normal_end_unless_it_has_crashed(
    lab, monkeypatch, crashed, kind
):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(lab.domain))
    with start(load_scenario("gazebo")) as run:
        run.board.post_step(7)
        if crashed:
            run.board.post("crash", Event("lost", "plant", "it lay on the ground"))
        run.interrupt(ENGINE, "Ctrl-C")
        assert (run.outcome().kind, is_normal_end(run.outcome(), True)) == (kind, not crashed)
