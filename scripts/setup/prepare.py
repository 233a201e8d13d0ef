"""Brings the local environment up to date and prints the shell lines that enter it.

scripts/env.sh runs this before anything is installed, so it uses only the standard library.
"""

from __future__ import annotations

import ast
import os
import re
import shlex
import shutil
import sys
from contextlib import AbstractContextManager
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent))

import ros
from workspace import HERE, ROOT, SetupError, Workspace, say

SEARCH_PATHS = ("PATH", "PYTHONPATH", "LD_LIBRARY_PATH", "AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH")
PYTHONS = ("3.13", "3.12", "3.11", "3.10")

_PCAC = """#!/bin/sh
exec {python} -c 'import sys
del sys.path[0]
sys.argv[0] = "pcac"
from pcac_autopilot.cli import main
sys.exit(main())' "$@"
"""


def main() -> int:
    before = dict(os.environ)
    leave_earlier_environment()
    try:
        prepare(with_test_tools=bool(os.environ.get("PCAC_TEST_TOOLS")))
    except (SetupError, OSError) as error:
        say(f"error: the set-up failed: {error}")
        return 1
    except KeyboardInterrupt:
        say("The set-up was interrupted; run the command again to finish it.")
        return 130
    for name in before.keys() - os.environ.keys():
        print(f"unset {name}")
    for name, value in os.environ.items():
        if before.get(name) != value:
            sys.stdout.buffer.write(os.fsencode(f"export {name}={shlex.quote(value)}\n"))
    return 0


def leave_earlier_environment() -> None:
    """Undoes an earlier env.sh, whose wheels would otherwise pass for the user's own ROS 2."""
    os.environ.pop("PCAC_NO_ROS", None)
    os.environ.pop("_ROS_WHEELS_BOOTSTRAP_COMPLETE", None)
    earlier = os.environ.pop("PCAC_ENV", None)
    if not earlier:
        return
    clone = str(Path(earlier).parents[1])
    for name in SEARCH_PATHS:
        entries = os.environ.pop(name, "").split(os.pathsep)
        kept = [e for e in entries if e and e != clone and not e.startswith(earlier + os.sep)]
        if kept:
            os.environ[name] = os.pathsep.join(kept)


def prepare(with_test_tools: bool) -> None:
    sourced = ros.find_sourced()
    python, version = (sourced.python, sourced.version) if sourced else choose_python()
    workspace = Workspace(f"{sourced.name if sourced else 'wheels'}-py{version}", version)
    with workspace.locked():
        workspace.create_venv(python, shares_system=sourced is not None)
        for group in ("fly", "test") if with_test_tools else ("fly",):
            if sourced:
                workspace.install_beside_system(group, project_requirements(group))
            else:
                workspace.install_pinned(group)
        write_pcac_command(workspace)
        workspace.prepend(PATH=workspace.venv / "bin")
        os.environ["PCAC_ENV"] = str(workspace.folder)
        with compiling_kernels(workspace):
            prepare_ros(workspace, sourced)
        # The checkout comes before its built copy, so a change of Python code needs no build.
        workspace.prepend(PYTHONPATH=ROOT)


def compiling_kernels(workspace: Workspace) -> AbstractContextManager[None]:
    """Once, on the core that ROS's set-up leaves idle, and not by each node of the first flight."""
    folders = (ROOT / "pcac_autopilot" / name for name in ("control", "autopilot"))
    sources = sorted(path for folder in folders for path in folder.rglob("*.py"))
    inputs = [(HERE / "fly.txt").read_bytes(), *(path.read_bytes() for path in sources)]
    command = (workspace.python, "-m", "pcac_autopilot.scenario.compiling")
    return workspace.meanwhile("kernels", inputs, *command, PYTHONPATH=str(ROOT))


def prepare_ros(workspace: Workspace, sourced: ros.Sourced | None) -> None:
    without_ros = dict(os.environ)
    try:
        ros.prepare(workspace, sourced)
    except SetupError as error:
        say(f"ROS 2 cannot be had here: {error}\nFlights will use the direct engine.")
        os.environ.clear()
        os.environ.update(without_ros, PCAC_NO_ROS=str(error).splitlines()[0])


def choose_python() -> tuple[Path, str]:
    """This Python if the wheels are built for it, else another that they are, else this one."""
    own = f"{sys.version_info[0]}.{sys.version_info[1]}"
    if own not in PYTHONS:
        for version in PYTHONS:
            found = shutil.which(f"python{version}")
            if found and ros.runs(found, "-c", "pass"):
                return Path(found), version
        if sys.version_info[:2] < (3, 10):  # noqa: UP036 (any python3 may run this)
            raise SetupError(f"python3 is {own}; install Python 3.10 or later")
    return Path(sys.executable).resolve(), own


def project_requirements(group: str) -> list[str]:
    """A list from pyproject.toml. Python 3.10 has no TOML reader."""
    key = "dependencies" if group == "fly" else group
    text = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    return ast.literal_eval(re.findall(rf"^{key} = (\[.*?\])$", text, re.M | re.S)[0])


def write_pcac_command(workspace: Workspace) -> None:
    text = _PCAC.format(python=shlex.quote(str(workspace.python)))
    command = workspace.venv / "bin" / "pcac"
    with workspace.step("command", text) as stale:
        if stale:
            command.write_bytes(os.fsencode(text))
            command.chmod(0o755)


if __name__ == "__main__":
    sys.exit(main())
