"""Finds or installs ROS 2, and builds the package against it."""

from __future__ import annotations

import os
import platform
import re
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from workspace import HERE, ROOT, SetupError, Workspace, say

# The wheels have no tf2_msgs. A type's name and fields are all that its hash is made of,
# so RViz takes these messages for the real ones.
_TF2_MSGS = {
    "msg/TFMessage.msg": "geometry_msgs/TransformStamped[] transforms\n",
    "package.xml": """<package format="3">
  <name>tf2_msgs</name>
  <version>0.0.0</version>
  <description>The message of /tf, for an installation that lacks it</description>
  <maintainer email="pcac_autopilot@example.invalid">The pcac_autopilot project</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
""",
    "CMakeLists.txt": """cmake_minimum_required(VERSION 3.20)
project(tf2_msgs)
find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
ament_package()
""",
}


@dataclass
class Sourced:
    """The user's own ROS 2."""

    name: str
    prefix: Path
    python: Path
    version: str


def find_sourced() -> Sourced | None:
    for prefix in _prefixes():
        for lib in ("lib", "local/lib"):
            for rclpy in prefix.glob(f"{lib}/python3.*/*-packages/rclpy"):
                name = rclpy.parents[1].name
                search = os.pathsep.join([str(prefix / "bin"), "/usr/bin", os.environ["PATH"]])
                if python := shutil.which(name, path=search):
                    distro = re.sub(r"\W", "", os.environ.get("ROS_DISTRO", "")) or "ros"
                    return Sourced(distro, prefix, Path(python), name[len("python") :])
    return None


def prepare(workspace: Workspace, sourced: Sourced | None) -> None:
    """Raises SetupError, with the reason, where ROS 2 cannot be had."""
    if not workspace.has_finished("build"):
        if not sourced:
            _check_platform(workspace.version)
        _check_compiler(workspace)
    if sourced:
        if not shutil.which("colcon"):
            workspace.install_beside_system("ros", ["colcon-ros"])
    else:
        _install_wheels(workspace)
    _build(workspace, sourced)
    install = workspace.folder / "install"
    workspace.prepend(
        AMENT_PREFIX_PATH=install, CMAKE_PREFIX_PATH=install, LD_LIBRARY_PATH=install / "lib"
    )
    for lib in ("lib", "local/lib"):
        for packages in install.glob(f"{lib}/python3*/*-packages"):
            workspace.prepend(PYTHONPATH=packages)
    if sourced:
        _check_it_loads(workspace, sourced)


def runs(*command: str) -> bool:
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def _check_it_loads(workspace: Workspace, sourced: Sourced) -> None:
    """The user's ROS 2 now runs beside our libraries, and perhaps on a newer NumPy than its own."""
    with workspace.step("loads", sourced.prefix) as stale:
        if stale:
            code = "import rclpy.node, nav_msgs.msg, pcac_autopilot.msg; nav_msgs.msg.Odometry()"
            what = f"loading ROS 2 {sourced.name} beside the package's libraries"
            workspace.run(what, workspace.python, "-c", code)


def _prefixes() -> list[Path]:
    return [Path(p) for p in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if p]


def _check_platform(version: str) -> None:
    system = f"{platform.system()} {platform.machine()}"
    if system != "Linux x86_64":
        raise SetupError(f"there are no ROS 2 wheels for {system}, and no ROS 2 is sourced")
    if version not in ("3.10", "3.11", "3.12", "3.13"):
        raise SetupError(f"there are no ROS 2 wheels for Python {version}, and no ROS 2 is sourced")


def _check_compiler(workspace: Workspace) -> None:
    for variable, default, language in (("CC", "cc", "C"), ("CXX", "c++", "C++")):
        compiler = shlex.split(os.environ.get(variable) or default)
        if not runs(*compiler, "--version"):
            raise SetupError(
                f"the messages need a {language} compiler, and '{compiler[0]}' does not run "
                "(on Debian and Ubuntu, install g++)"
            )
    header = "import os, sysconfig; os.stat(sysconfig.get_path('include') + '/Python.h')"
    if not runs(str(workspace.python), "-c", header):
        raise SetupError(
            "the messages need Python's headers (on Debian and Ubuntu, install python3-dev)"
        )


def _install_wheels(workspace: Workspace) -> None:
    workspace.install_pinned("ros")
    with workspace.step("mend", (HERE / "ros.txt").read_bytes()) as stale:
        if stale:
            _drop_builders_folders(workspace.venv)
    workspace.prepend(AMENT_PREFIX_PATH=workspace.venv, CMAKE_PREFIX_PATH=workspace.venv)
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")


def _drop_builders_folders(prefix: Path) -> None:
    """The wheels name include folders of the machine that built them, which CMake refuses."""
    for export in prefix.glob("share/*/cmake/*_pyExport.cmake"):
        export.write_text(re.sub(r'"/opt/python/[^"]*"', '""', export.read_text()))


def _build(workspace: Workspace, sourced: Sourced | None) -> None:
    compiled = [ROOT / "package.xml", ROOT / "CMakeLists.txt", *sorted(ROOT.glob("msg/*.msg"))]
    # The installed files are links to these, so only their names count.
    linked = sorted([*ROOT.glob("launch/*.py"), *ROOT.glob("examples/*.py")])
    linked += sorted(ROOT.glob("gazebo/**/*.*"))
    linked = [path for path in linked if path.suffix != ".pyc"]
    against = sourced.prefix if sourced else (HERE / "ros.txt").read_bytes()
    contents = [(path.name, path.read_bytes()) for path in compiled]
    intact = workspace.has_finished("build") and (workspace.folder / "install").is_dir()
    with workspace.step("underlay", against, [path.name for path in compiled]) as changed:
        if changed or not intact:
            workspace.forget("build", "install")
    with workspace.step("build", contents, linked) as stale:
        if stale:
            say("Building the package ...")
            _colcon(workspace, [ROOT, *_missing_interfaces(workspace)])


def _missing_interfaces(workspace: Workspace) -> list[Path]:
    if any((prefix / "share" / "tf2_msgs").is_dir() for prefix in _prefixes()):
        return []
    folder = workspace.folder / "tf2_msgs"
    for name, text in _TF2_MSGS.items():
        path = folder / name
        if not path.exists() or path.read_text() != text:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
    return [folder]


def _colcon(workspace: Workspace, packages: list[Path]) -> None:
    generator = ["-GNinja"] if shutil.which("ninja") else []
    workspace.run(
        "building the package",
        *("colcon", "build", "--merge-install", "--symlink-install", "--paths", *packages),
        *("--cmake-args", *generator, "-DBUILD_TESTING=OFF", "--no-warn-unused-cli"),
        f"-DPython3_EXECUTABLE={workspace.python}",
    )
