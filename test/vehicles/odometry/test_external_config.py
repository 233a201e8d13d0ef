import pytest

from pcac_autopilot.errors import InputError
from pcac_autopilot.scenario.loading import load_scenario, scenario_from_text, scenario_text
from pcac_autopilot.signals import Controls
from pcac_autopilot.vehicles.odometry.actuators import arrays, mix
from pcac_autopilot.vehicles.odometry.config import Output

WING = """\
plant:
  type: external
  odometry: /wing/odometry
  outputs:
    - {topic: left, mix: {elevator: 1, aileron: 1}, scale: 0.3}
    - {topic: right, mix: {elevator: 1, aileron: -1}, scale: 0.3, offset: 0.05}
    - {topic: motor, mix: throttle}
autopilot: {}
"""


def load(tmp_path, text):
    (tmp_path / "wing.yaml").write_text(text)
    return load_scenario(tmp_path / "wing.yaml")


def test_topics_alone_make_a_scenario_that_flies_until_stopped(tmp_path):
    scenario = load(tmp_path, WING)
    assert scenario.steps is None
    assert scenario.plant.controls == ("elevator", "aileron", "throttle")
    assert scenario_from_text(scenario_text(scenario)) == scenario


def test_elevons_add_and_subtract_and_stop_at_their_travel(tmp_path):
    left, right, _ = load(tmp_path, WING).plant.outputs
    gentle, hard = Controls(elevator=0.5, aileron=0.2), Controls(elevator=0.8, aileron=0.8)
    assert (mix(left, gentle), mix(right, gentle)) == pytest.approx((0.21, 0.14))
    assert (mix(left, hard), mix(right, hard)) == pytest.approx((0.3, 0.05))


def test_outputs_on_one_actuators_topic_fill_their_own_places():
    outputs = [
        Output(topic="all", mix="throttle", scale=1000, array="velocity", index=2),
        Output(topic="all", mix="rudder", scale=2, array="position"),
        Output(topic="all", mix="throttle", scale=500, array="velocity"),
    ]
    found = arrays(outputs, Controls(rudder=0.25, throttle=0.5))
    assert found == {"velocity": [250, 0, 500], "position": [0.5]}


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("/wing/odometry", "/model/0/odometry", 3, "not a ROS topic name"),
        ("/wing/odometry", "my wing", 3, "not a ROS topic name"),
        ("/wing/odometry", "state", 3, "uses the topic 'state' itself"),
        ("mix: throttle", "mix: trottle", 7, "did you mean 'throttle'"),
        ("mix: throttle", "mix: {throttle: 0}", 7, "weights of zero"),
        ("mix: throttle", "mix: throttle, scale: 0", 7, "nothing would move"),
        ("mix: throttle", "mix: throttle, index: 1", 7, "give `array` too"),
        ("topic: right", "topic: left", 6, "has an output already"),
        ("topic: motor", "topic: /wing/odometry", 7, "is the topic of `odometry`"),
        ("  outputs:", "  imu: /wing/odometry\n  outputs:", 4, "give each its own"),
        ("  outputs:", "  handover: {throttle: 60}\n  outputs:", 4, "handover.throttle"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, line, words):
    with pytest.raises(InputError) as error:
        load(tmp_path, WING.replace(old, new))
    assert f"wing.yaml:{line}:" in str(error.value)
    assert words in str(error.value)
