"""The launch description of gazebo.launch.py: Gazebo Harmonic and its bridge, around a flight."""

import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.action import Action
from launch.actions import ExecuteProcess, OpaqueFunction
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ...errors import InputError, RunError
from ...events import ENGINE
from ...files.shipped import share_folder
from .arguments import boolean_argument
from .description import LaunchedRun, declare_arguments, read_arguments
from .node_list import clean_namespace

_ARGUMENTS = {
    "world": ("", "An SDF world. Default: the shipped one of the scenario's name"),
    "bridge": ("", "A ros_gz_bridge file. Default: the shipped one of the scenario's name"),
    "gui": ("true", "Whether to open Gazebo's window"),
}
_INSTALL = "install Gazebo Harmonic and its bridge, as with `sudo apt install ros-jazzy-ros-gz`"


def gazebo_description() -> LaunchDescription:
    arguments = declare_arguments("gazebo", True, **_ARGUMENTS)

    def start(context: LaunchContext) -> list[Action]:
        # Each part is checked before any is started.
        given = context.launch_configurations
        outline = read_arguments(given["scenario"], arguments, context)
        if outline.plant_program == "mavlink":
            raise InputError(f"{outline.name} flies over MAVLink; use arduplane.launch.py")
        if not outline.external:
            raise InputError(f"{outline.name} has a built-in plant; use fly.launch.py")
        world = _file("world", given["world"], f"worlds/{outline.name}.sdf")
        bridge = _file("bridge", given["bridge"], f"bridges/{outline.name}.yaml")
        options = [] if boolean_argument("gui", given) else ["-s"]
        _require_harmonic()
        run = LaunchedRun(outline, context)
        return [*run.start(), *_simulator(run, [*options, str(world)], bridge, given["namespace"])]

    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def _simulator(run: LaunchedRun, options: list[str], bridge: Path, namespace: str) -> list[Action]:
    def ends_flight(name: str) -> Callable[[Any, LaunchContext], list[Action]]:
        """Closing Gazebo's window is one more way for the operator to stop."""
        return lambda exit, context: run.stop(
            name if exit.returncode else ENGINE, f"{name} has exited"
        )

    models = (str(share_folder() / "gazebo" / "models"), os.environ.get("GZ_SIM_RESOURCE_PATH"))
    return [
        ExecuteProcess(
            cmd=["gz", "sim", "-r", *options],
            name="gazebo",
            additional_env={"GZ_SIM_RESOURCE_PATH": os.pathsep.join(filter(None, models))},
            output="screen",
            on_exit=ends_flight("Gazebo"),
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=clean_namespace(namespace) if namespace else None,
            parameters=[{"config_file": ParameterValue(str(bridge), value_type=str)}],
            output="screen",
            on_exit=ends_flight("the bridge"),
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
