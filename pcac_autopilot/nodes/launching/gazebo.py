"""The launch description of gazebo.launch.py: Gazebo Harmonic and its bridge, around a flight."""

import os
import shutil
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.action import Action
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ...errors import InputError, RunError
from ...files.shipped import share_folder
from ...scenario.loading import load_scenario
from .description import boolean_argument, flight_description
from .node_list import clean_namespace

_ARGUMENTS = {
    "world": ("", "An SDF world. Default: the shipped one of the scenario's name"),
    "bridge": ("", "A ros_gz_bridge file. Default: the shipped one of the scenario's name"),
    "gui": ("true", "Whether to open Gazebo's window"),
}
_INSTALL = "install Gazebo Harmonic and its bridge, as with `sudo apt install ros-jazzy-ros-gz`"


def gazebo_description() -> LaunchDescription:
    own = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in _ARGUMENTS.items()
    ]
    *arguments, flight = flight_description("gazebo", choosable=True).entities

    def start(context: LaunchContext) -> list[Action]:
        # Each part is checked before any is started.
        simulator = _simulator(context.launch_configurations)
        return [flight, *simulator]

    return LaunchDescription([*arguments, *own, OpaqueFunction(function=start)])


def _simulator(given: dict[str, str]) -> list[Action]:
    scenario = load_scenario(given["scenario"])
    if not scenario.external:
        raise InputError(f"{scenario.name} has a built-in plant; use fly.launch.py")
    world = _file("world", given["world"], f"worlds/{scenario.name}.sdf")
    bridge = _file("bridge", given["bridge"], f"bridges/{scenario.name}.yaml")
    headless = [] if boolean_argument("gui", given) else ["-s"]
    _require_harmonic()
    models = (str(share_folder() / "gazebo" / "models"), os.environ.get("GZ_SIM_RESOURCE_PATH"))
    return [
        ExecuteProcess(
            cmd=["gz", "sim", "-r", *headless, str(world)],
            name="gazebo",
            additional_env={"GZ_SIM_RESOURCE_PATH": os.pathsep.join(filter(None, models))},
            output="screen",
            on_exit=Shutdown(reason="Gazebo has exited"),
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=clean_namespace(given["namespace"]) if given["namespace"] else None,
            parameters=[{"config_file": ParameterValue(str(bridge), value_type=str)}],
            output="screen",
            on_exit=Shutdown(reason="the bridge has exited"),
        ),
    ]


def _file(argument: str, typed: str, shipped: str) -> Path:
    path = Path(typed).expanduser() if typed else share_folder() / "gazebo" / shipped
    if path.is_file():
        return path.resolve()
    if typed:
        raise InputError(f"{argument}:={typed} is not a file")
    raise InputError(f"no {argument} is shipped for this scenario; give {argument}:=FILE")


def _require_harmonic() -> None:
    if shutil.which("gz") is None:
        raise RunError(f"the command `gz` was not found; {_INSTALL}")
    try:
        get_package_prefix("ros_gz_bridge")
    except PackageNotFoundError:
        raise RunError(f"the package ros_gz_bridge was not found; {_INSTALL}") from None
