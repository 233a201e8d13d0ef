"""Writes the Gazebo models, worlds and bridge files from airframe.yaml. Run it after any change."""

import math
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import yaml

HERE = Path(__file__).resolve().parent
NOTICE = "Written by gazebo/generate.py. Change that or airframe.yaml, not this file."
BODY = "base_link"
PART_MASS = 0.002  # kg; small enough to leave the aircraft's balance alone
AIR_DENSITY = 1.2041  # kg/m3, LiftDrag's default
ROLLING = 0.02  # the skids' friction is that of wheels
PX4_MODELS = ("rc_cessna", "advanced_plane")

Airframe = dict[str, Any]

TYPES = {
    "clock": ("rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS"),
    "odometry": ("nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"),
    "imu": ("sensor_msgs/msg/Imu", "gz.msgs.IMU", "GZ_TO_ROS"),
    "value": ("std_msgs/msg/Float64", "gz.msgs.Double", "ROS_TO_GZ"),
    "motors": ("actuator_msgs/msg/Actuators", "gz.msgs.Actuators", "ROS_TO_GZ"),
}


def tag(kind: str, /, *children: Element, attributes: Any = None, **values: Any) -> Element:
    """An element. Each keyword is a child that holds a value, or a dict of further children."""
    element = Element(kind, attributes or {})
    for key, value in values.items():
        if isinstance(value, dict):
            element.append(tag(key, **value))
        else:
            parts = value if isinstance(value, list) else [value]
            words = (f"{part:.8g}" if isinstance(part, float) else str(part) for part in parts)
            ElementTree.SubElement(element, key).text = " ".join(words)
    element.extend(children)
    return element


def named(kind: str, name: str, /, *children: Element, **values: Any) -> Element:
    return tag(kind, *children, attributes={"name": name}, **values)


def system(name: str, /, **values: Any) -> Element:
    """A stock system of Gazebo Harmonic, by its class's name."""
    words = "".join(f"-{letter.lower()}" if letter.isupper() else letter for letter in name)
    attributes = {"filename": f"gz-sim{words}-system", "name": f"gz::sim::systems::{name}"}
    return tag("plugin", attributes=attributes, **values)


def classic_plugin(name: str, filename: str, /, *children: Element, **values: Any) -> Element:
    return tag("plugin", *children, attributes={"name": name, "filename": filename}, **values)


def inertial(mass: float, moments: list[float]) -> dict[str, Any]:
    return {"mass": mass, "inertia": dict(zip(("ixx", "iyy", "izz"), moments, strict=True))}


def visual(name: str, pose: list[float], geometry: dict[str, Any], colour: str) -> Element:
    material = {"ambient": colour, "diffuse": colour}
    return named("visual", name, pose=pose, geometry=geometry, material=material)


def collision(
    name: str, pose: list[float], geometry: dict[str, Any], mu: float = ROLLING
) -> Element:
    surface = {"friction": {"ode": {"mu": mu, "mu2": mu}}}
    return named("collision", name, pose=pose, geometry=geometry, surface=surface)


def slab(surface: dict[str, Any], share_of_chord: float) -> dict[str, Any]:
    chord = share_of_chord * surface["area"] / surface["span"]
    return {"box": {"size": [chord, surface["span"], 0.01]}}


def body(airframe: Airframe) -> Element:
    link = named("link", BODY, inertial=inertial(airframe["mass"], airframe["inertia"]))
    fuselage = airframe["fuselage"]
    box = {"box": {"size": fuselage["size"]}}
    link.append(visual("fuselage", [*fuselage["at"], 0, 0, 0], box, "0.9 0.9 0.9 1"))
    link.append(collision("fuselage_shell", [*fuselage["at"], 0, 0, 0], box))
    for name, surface in airframe["surfaces"].items():
        pose = [*surface["at"], surface["roll"], 0, 0]
        link.append(visual(f"before_{name}", pose, slab(surface, 0.75), "0.9 0.9 0.9 1"))
    for number, at in enumerate(airframe["skids"]):
        pose, ball = [*at, 0, 0, 0], {"sphere": {"radius": 0.03}}
        link.append(collision(f"skid_{number}", pose, ball))
        link.append(visual(f"wheel_{number}", pose, ball, "0.1 0.1 0.1 1"))
    return link


def hinged(name: str, pose: list[float], looks: Element, axis: dict[str, Any]) -> list[Element]:
    """A light link, and the joint `<name>_joint` that it turns on."""
    link = named("link", name, looks, pose=pose, inertial=inertial(PART_MASS, [1e-5] * 3))
    attributes = {"name": f"{name}_joint", "type": "revolute"}
    return [link, tag("joint", attributes=attributes, parent=BODY, child=name, axis=axis)]


def structure(airframe: Airframe) -> list[Element]:
    """The links and joints, which both Gazebos read alike."""
    parts = [body(airframe)]
    stop = 1.5 * airframe["servo"]["travel"]
    for name, surface in airframe["surfaces"].items():
        x, y, z = surface["at"]
        chord = surface["area"] / surface["span"]
        looks = visual("flap", [-chord / 8, 0, 0, 0, 0, 0], slab(surface, 0.25), "0.9 0.3 0.1 1")
        axis = {"xyz": [0, -1, 0], "limit": {"lower": -stop, "upper": stop, "effort": 1}}
        parts += hinged(name, [x - 0.375 * chord, y, z, surface["roll"], 0, 0], looks, axis)
    propeller = airframe["propeller"]
    disc = {"cylinder": {"radius": propeller["diameter"] / 2, "length": 0.004}}
    looks = visual("disc", [0, 0, 0, 0, math.pi / 2, 0], disc, "0.3 0.3 0.3 1")
    return parts + hinged("propeller", [*propeller["at"], 0, 0, 0], looks, {"xyz": [1, 0, 0]})


def aerodynamics(airframe: Airframe) -> dict[str, dict[str, Any]]:
    """The parameters of each LiftDrag, which both Gazebos name alike."""
    common = {"link_name": BODY, "air_density": AIR_DENSITY, "forward": [1, 0, 0]}
    found = {
        name: {
            **common,
            "upward": [0, -math.sin(surface["roll"]) + 0.0, math.cos(surface["roll"])],
            "cp": surface["at"],
            **{key: surface[key] for key in ("area", "a0", "cla", "cda")},
            **airframe["stall"],
            "control_joint_name": f"{name}_joint",
            "control_joint_rad_to_cl": surface["flap"],
        }
        for name, surface in airframe["surfaces"].items()
    }
    # LiftDrag has no drag at zero lift. A surface with no lift, set at one radian, supplies it.
    drag = {"area": airframe["drag_area"], "a0": 1, "cla": 0, "cda": 1, "alpha_stall": 1.57}
    return {**found, "drag": {**common, "upward": [0, 0, 1], "cp": [0, 0, 0], **drag}}


def odometry_publisher(rate: float) -> Element:
    return system("OdometryPublisher", dimensions=3, odom_publish_frequency=rate)


def harmonic_model(airframe: Airframe) -> Element:
    name, rate = airframe["name"], airframe["servo"]["rate"]
    parts = structure(airframe)
    imu = {"always_on": 1, "update_rate": airframe["sensor_rate"], "topic": f"/model/{name}/imu"}
    parts[0].append(tag("sensor", attributes={"name": "imu", "type": "imu"}, **imu))
    parts += [system("LiftDrag", **values) for values in aerodynamics(airframe).values()]
    parts += [
        system(
            "JointPositionController",
            joint_name=f"{surface}_joint",
            sub_topic=surface,
            use_velocity_commands="true",
            cmd_max=rate,
        )
        for surface in airframe["surfaces"]
    ]
    thrust = {"min_thrust_cmd": 0, "max_thrust_cmd": airframe["propeller"]["max_thrust"]}
    # With no gain the disc is not spun, so the thrust comes without a torque.
    parts.append(system("Thruster", joint_name="propeller_joint", p_gain=0, **thrust))
    return named("model", name, *parts, odometry_publisher(airframe["sensor_rate"]))


def classic_model(airframe: Airframe) -> Element:
    """The same aircraft, with link.cc in place of Harmonic's servos, thruster and sensors."""
    lift = [
        classic_plugin(f"{name}_air", "libLiftDragPlugin.so", **values)
        for name, values in aerodynamics(airframe).items()
    ]
    link = classic_plugin(
        "link",
        "libpcac_link.so",
        servos=[f"{name}_joint" for name in airframe["surfaces"]],
        servo_rate=airframe["servo"]["rate"],
        max_thrust=airframe["propeller"]["max_thrust"],
        sensor_rate=airframe["sensor_rate"],
    )
    return named(
        "model", airframe["name"], *structure(airframe), *lift, link, pose=parked(airframe)
    )


def parked(airframe: Airframe) -> list[float]:
    return [0, 0, 0.03 - airframe["skids"][0][2], 0, 0, 0]


def ground() -> Element:
    pose, field = [0, 0, -0.5, 0, 0, 0], {"box": {"size": [10000, 10000, 1]}}
    runway = {"box": {"size": [200, 8, 0.01]}}
    link = named(
        "link",
        "field",
        collision("soil", pose, field, mu=1.0),
        visual("grass", pose, field, "0.3 0.5 0.25 1"),
        visual("runway", [90, 0, 0, 0, 0, 0], runway, "0.3 0.3 0.3 1"),
    )
    return named("model", "ground", link, static="true")


def harmonic_world(step: float, aircraft: Element) -> Element:
    physics = tag(
        "physics",
        attributes={"name": "default", "type": "ignored"},
        max_step_size=step,
        real_time_factor=1,
    )
    systems = [system(name) for name in ("Physics", "UserCommands", "SceneBroadcaster", "Imu")]
    sun = tag("light", attributes={"name": "sun", "type": "directional"}, direction=[-0.5, 0.2, -1])
    return named("world", "airfield", physics, *systems, sun, ground(), aircraft)


def classic_world(airframe: Airframe) -> Element:
    physics = tag(
        "physics",
        attributes={"type": "dart"},
        max_step_size=airframe["physics_step"],
        real_time_update_rate=0,  # the rig sets the pace
    )
    return named("world", "airfield", physics, ground(), classic_model(airframe))


def bridge(topics: dict[str, tuple[str, str]]) -> str:
    """A ros_gz_bridge file, from each ROS topic's Gazebo topic and kind."""
    keys = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
    entries = [
        dict(zip(keys, (ros, gz, *TYPES[kind]), strict=True))
        for ros, (gz, kind) in {"/clock": ("/clock", "clock"), **topics}.items()
    ]
    return f"# {NOTICE}\n{yaml.safe_dump(entries, sort_keys=False)}"


def trainer_bridge(airframe: Airframe) -> str:
    model = f"/model/{airframe['name']}"
    kinds = {"odometry": "odometry", "imu": "imu", **dict.fromkeys(airframe["surfaces"], "value")}
    topics = {f"trainer/{name}": (f"{model}/{name}", kind) for name, kind in kinds.items()}
    thrust = (f"{model}/joint/propeller_joint/cmd_thrust", "value")
    return bridge({**topics, "trainer/thrust": thrust})


def px4_bridge(name: str) -> str:
    kinds = {"odometry": "odometry", **{f"servo_{number}": "value" for number in range(4)}}
    topics = {f"{name}/{key}": (f"/model/{name}/{key}", kind) for key, kind in kinds.items()}
    return bridge({**topics, f"{name}/motor_speed": (f"/{name}/command/motor_speed", "motors")})


def px4_world(name: str) -> Element:
    """PX4's models publish no odometry of their own."""
    aircraft = tag("include", odometry_publisher(50), uri=f"model://{name}", name=name)
    return harmonic_world(0.004, aircraft)


def document(root: Element) -> str:
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n<!-- {NOTICE} -->\n{ElementTree.tostring(root, "unicode")}\n'


def sdf(content: Element, version: str = "1.9") -> str:
    return document(tag("sdf", content, attributes={"version": version}))


def generate() -> dict[str, str]:
    """The text of each file, by its path in this folder."""
    airframe = yaml.safe_load((HERE / "airframe.yaml").read_text(encoding="utf-8"))
    name = airframe["name"]
    manifest = tag("model", name=name, version="1.0", sdf="model.sdf")
    manifest[-1].set("version", "1.9")
    trainer = tag("include", uri=f"model://{name}", pose=parked(airframe))
    return {
        f"models/{name}/model.sdf": sdf(harmonic_model(airframe)),
        f"models/{name}/model.config": document(manifest),
        "worlds/gazebo.sdf": sdf(harmonic_world(airframe["physics_step"], trainer)),
        "bridges/gazebo.yaml": trainer_bridge(airframe),
        **{f"worlds/px4_{model}.sdf": sdf(px4_world(model)) for model in PX4_MODELS},
        **{f"bridges/px4_{model}.yaml": px4_bridge(model) for model in PX4_MODELS},
        "classic/airfield.world": sdf(classic_world(airframe), "1.7"),
    }


if __name__ == "__main__":
    for path, text in generate().items():
        (HERE / path).parent.mkdir(parents=True, exist_ok=True)
        (HERE / path).write_text(text, encoding="utf-8")
