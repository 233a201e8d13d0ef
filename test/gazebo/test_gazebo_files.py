"""The Harmonic files agree with each other and with the scenarios. Needs no Gazebo."""

import runpy
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from pcac_autopilot.scenario.loading import load_scenario

FOLDER = Path(__file__).parents[2] / "gazebo"
MODEL = ElementTree.parse(FOLDER / "models/pcac_trainer/model.sdf").find("model")
CLASSIC = ElementTree.parse(FOLDER / "classic/airfield.world").findall("world/model")[-1]

# Read from the sources of gz-sim 8.14: each system's library, and the keys of it that matter here.
STOCK_SYSTEMS = {
    "Physics": ("physics", ""),
    "UserCommands": ("user-commands", ""),
    "SceneBroadcaster": ("scene-broadcaster", ""),
    "Imu": ("imu", ""),
    "LiftDrag": (
        "lift-drag",
        "a0 cla cda cma alpha_stall cla_stall cda_stall cma_stall cp area air_density forward "
        "upward link_name control_joint_name control_joint_rad_to_cl",
    ),
    "JointPositionController": (
        "joint-position-controller",
        "joint_name sub_topic topic use_velocity_commands cmd_max p_gain",
    ),
    "Thruster": ("thruster", "joint_name namespace topic p_gain min_thrust_cmd max_thrust_cmd"),
    "OdometryPublisher": ("odometry-publisher", "dimensions odom_publish_frequency odom_topic"),
}
# Read from ros_gz_bridge's table of conversions.
BRIDGEABLE = {
    "rosgraph_msgs/msg/Clock": "gz.msgs.Clock",
    "nav_msgs/msg/Odometry": "gz.msgs.Odometry",
    "sensor_msgs/msg/Imu": "gz.msgs.IMU",
    "std_msgs/msg/Float64": "gz.msgs.Double",
    "actuator_msgs/msg/Actuators": "gz.msgs.Actuators",
}


def systems(root, name):
    return root.findall(f".//plugin[@name='gz::sim::systems::{name}']")


def bridge(name):
    return yaml.safe_load((FOLDER / "bridges" / f"{name}.yaml").read_text())


def test_the_generated_files_are_current():
    for path, text in runpy.run_path(str(FOLDER / "generate.py"))["generate"]().items():
        assert (FOLDER / path).read_text() == text, "run python gazebo/generate.py"


@pytest.mark.parametrize("path", sorted(FOLDER.glob("**/*.sdf")), ids=lambda path: path.name)
def test_only_stock_systems_and_their_own_keys_are_used(path):
    plugins = ElementTree.parse(path).findall(".//plugin")
    assert plugins
    for plugin in plugins:
        library, keys = STOCK_SYSTEMS[plugin.get("name").removeprefix("gz::sim::systems::")]
        assert plugin.get("filename") == f"gz-sim-{library}-system"
        assert {child.tag for child in plugin} <= set(keys.split())
        if library == "odometry-publisher":
            assert plugin.findtext("dimensions") == "3"


def test_every_system_names_a_part_that_exists_and_every_flap_has_a_servo():
    def texts(path):
        return {element.text for element in MODEL.findall(path)}

    joints = {joint.get("name") for joint in MODEL.findall("joint")}
    links = {link.get("name") for link in MODEL.findall("link")}
    assert texts("plugin/joint_name") == joints
    assert texts("plugin/control_joint_name") == joints - {"propeller_joint"}
    assert texts("plugin/link_name") | texts("joint/parent") | texts("joint/child") == links


def test_the_bridge_carries_exactly_the_topics_that_the_model_has():
    prefix = f"/model/{MODEL.get('name')}"
    (thruster,), (_,) = systems(MODEL, "Thruster"), systems(MODEL, "OdometryPublisher")
    servos = [servo.findtext("sub_topic") for servo in systems(MODEL, "JointPositionController")]
    offered = {
        "/clock": "gz.msgs.Clock",
        f"{prefix}/odometry": "gz.msgs.Odometry",
        MODEL.findtext("link/sensor[@type='imu']/topic"): "gz.msgs.IMU",
        f"{prefix}/joint/{thruster.findtext('joint_name')}/cmd_thrust": "gz.msgs.Double",
        **{f"{prefix}/{servo}": "gz.msgs.Double" for servo in servos},
    }
    assert {entry["gz_topic_name"]: entry["gz_type_name"] for entry in bridge("gazebo")} == offered


@pytest.mark.parametrize("name", ["gazebo", "px4_rc_cessna", "px4_advanced_plane"])
def test_the_bridge_carries_exactly_the_topics_that_the_scenario_uses(name):
    plant = load_scenario(name).plant
    types = {"odometry": "nav_msgs/msg/Odometry", "imu": "sensor_msgs/msg/Imu"}
    used = {topic: (types[key], "GZ_TO_ROS") for key, topic in plant.inputs.items()}
    for output in plant.outputs:
        kind = "actuator_msgs/msg/Actuators" if output.array else "std_msgs/msg/Float64"
        used[output.topic] = (kind, "ROS_TO_GZ")
    assert plant.use_sim_time
    used["/clock"] = ("rosgraph_msgs/msg/Clock", "GZ_TO_ROS")
    entries = bridge(name)
    assert {e["ros_topic_name"]: (e["ros_type_name"], e["direction"]) for e in entries} == used
    assert all(BRIDGEABLE[entry["ros_type_name"]] == entry["gz_type_name"] for entry in entries)


def test_full_stick_is_the_airframes_travel_and_full_throttle_its_thrust():
    airframe = yaml.safe_load((FOLDER / "airframe.yaml").read_text())
    scales = {out.topic.split("/")[-1]: out.scale for out in load_scenario("gazebo").plant.outputs}
    assert scales.pop("thrust") == float(systems(MODEL, "Thruster")[0].findtext("max_thrust_cmd"))
    assert scales["left_aileron"] == -scales["right_aileron"]
    for surface, scale in scales.items():
        stop = MODEL.findtext(f"joint[@name='{surface}_joint']/axis/limit/upper")
        assert abs(scale) == airframe["servo"]["travel"] < float(stop)


def test_both_gazebos_get_the_same_masses_joints_and_aerodynamics():
    def contents(elements):
        return [[(part.tag, part.text.strip()) for part in each.iter()] for each in elements]

    for path in ("link/inertial", "link/pose", "link/collision", "joint"):
        assert contents(MODEL.findall(path)) == contents(CLASSIC.findall(path))
    classic = CLASSIC.findall("plugin[@filename='libLiftDragPlugin.so']")
    assert contents(systems(MODEL, "LiftDrag")) == contents(classic) != []
