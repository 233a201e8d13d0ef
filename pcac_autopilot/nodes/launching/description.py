"""The launch description behind every file in launch/."""

import atexit
from collections.abc import Callable
from pathlib import Path
from typing import Any

from launch.action import Action
from launch.actions import DeclareLaunchArgument, EmitEvent, LogInfo, OpaqueFunction, TimerAction
from launch.events import Shutdown, matches_action
from launch.events.process import ProcessExited, ShutdownProcess
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch.logging import get_logger
from launch_ros.actions import Node

from ...errors import InputError, RunError
from ...files.runs import claim_run_folder
from ...scenario.loading import load_scenario
from .availability import PACKAGE
from .node_list import NodeSpec, clean_namespace
from .run import RESTART_DELAY, Run

_ARGUMENTS = {
    "out": ("", "Folder for bag/, summary.json and report.html. Default: a new one under runs/"),
    "seed": ("", "Seed of the noise and the turbulence. Default: the scenario's"),
    "record": ("true", "Whether to record the flight"),
    "realtime": ("false", "Whether to pace a simulated flight to the wall clock"),
    "namespace": ("", "Namespace of the nodes and their topics"),
}
_WORDS = dict.fromkeys(("true", "yes", "on", "1"), True)
_WORDS |= dict.fromkeys(("false", "no", "off", "0"), False)
_REPORT_TIME = "300"  # s that the recorder may take over its report, once told to stop


def flight_description(scenario: str | None = None, choosable: bool = False) -> LaunchDescription:
    """Flies `scenario`. If that is None or `choosable`, the `scenario` argument says which."""
    choosable = choosable or scenario is None
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in _ARGUMENTS.items()
    ]
    if choosable:
        about = "A shipped scenario's name, or a file"
        arguments.insert(
            0, DeclareLaunchArgument("scenario", default_value=scenario, description=about)
        )

    def start(context: LaunchContext) -> list[Action]:
        given = context.launch_configurations
        return _LaunchedRun(given["scenario"] if choosable else str(scenario), context).start()

    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


class _LaunchedRun:
    """One flight of a launch, which may hold several. The launch ends when the last has."""

    def __init__(self, name_or_file: str, context: LaunchContext) -> None:
        given = context.launch_configurations
        scenario = load_scenario(name_or_file, seed=_seed(given["seed"]))
        realtime, record = boolean_argument("realtime", given), boolean_argument("record", given)
        own_namespace = clean_namespace(given["namespace"])
        # An including file may have pushed a namespace of its own.
        outer = "" if given["namespace"].startswith("/") else given.get("ros_namespace", "")
        out = Path(given["out"]) if given["out"] else None
        self._out = claim_run_folder(out, scenario.name) if record else None
        self._run = Run(
            scenario,
            self._out,
            realtime=realtime,
            namespace=outer.rstrip("/") + own_namespace,
            report=True,
            visible=True,
            warn=get_logger(PACKAGE).warning,
        )
        atexit.register(self._run.board.remove)
        self._running: dict[NodeSpec, Node] = {}
        self._runs: list[_LaunchedRun] = vars(context).setdefault("pcac_runs", [])
        self._runs.append(self)
        self._failure: Exception | None = None
        self._over = False

    def start(self) -> list[Action]:
        return [self._node(node) for node in self._run.nodes]

    def _node(self, node: NodeSpec) -> Node:
        timeout = {"sigterm_timeout": _REPORT_TIME} if node.program == "recorder" else {}
        self._running[node] = Node(
            package=PACKAGE,
            executable=node.program,
            name=node.name,
            exec_name=node.name,
            namespace=self._run.namespace,
            parameters=[self._run.parameters],
            additional_env=self._run.environment,
            output="screen",
            on_exit=self._on_exit(node),
            **timeout,
        )
        return self._running[node]

    def _on_exit(self, node: NodeSpec) -> Callable[[Any, LaunchContext], list[Action]]:
        def handle(event: ProcessExited, context: LaunchContext) -> list[Action]:
            del self._running[node]
            if context.is_shutdown:
                self._run.interrupt("engine", "the launch was shut down")
            action = self._run.node_exited(node, event.returncode)
            if action == "restart":
                again = OpaqueFunction(function=self._restart, args=[node])
                return [TimerAction(period=RESTART_DELAY, actions=[again])]
            if not self._running:
                return self._finish()
            others = self._running.values() if action == "stop" else ()
            return [
                EmitEvent(event=ShutdownProcess(process_matcher=matches_action(other)))
                for other in others
            ]

        return handle

    def _restart(self, context: LaunchContext, node: NodeSpec) -> list[Action]:
        return [] if self._run.stopping or context.is_shutdown else [self._node(node)]

    def _finish(self) -> list[Action]:
        self._over = True
        try:
            ending = self._run.outcome()
            text = f"{ending.kind}: {ending.text}" + (f"; see {self._out}" if self._out else "")
            self._failure = None if ending.kind == "completed" else RunError(text)
        except (InputError, RunError) as error:
            self._failure, text = error, str(error)
        self._run.close()
        if not all(run._over for run in self._runs):
            return [LogInfo(msg=text)]
        for run in self._runs:
            if run._failure:
                raise run._failure  # launch's only way to a failing status
        return [LogInfo(msg=text), EmitEvent(event=Shutdown(reason="the flight is over"))]


def _seed(text: str) -> int | None:
    try:
        if not text.strip() or float(text).is_integer():
            return int(float(text)) if text.strip() else None
    except ValueError:
        pass
    raise InputError(f"seed:={text} is not a whole number; give one, as in seed:=7")


def boolean_argument(name: str, given: dict[str, str]) -> bool:
    word = given[name].strip().lower()
    if word not in _WORDS:
        raise InputError(f"{name}:={given[name]} is neither true nor false; give one of them")
    return _WORDS[word]
