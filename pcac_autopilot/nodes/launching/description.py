"""The launch description behind every file in launch/."""

import atexit
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from launch.action import Action
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    LogInfo,
    OpaqueFunction,
    PopLaunchConfigurations,
    PushLaunchConfigurations,
    RegisterEventHandler,
    TimerAction,
)
from launch.event_handlers import OnShutdown
from launch.events import Shutdown, matches_action
from launch.events.process import ProcessExited, ShutdownProcess
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch.logging import get_logger
from launch_ros.actions import Node

from ...errors import InputError, RunError
from ...events import ENGINE, is_normal_end
from ...files.runs import claim_run_folder
from .arguments import ARGUMENTS, boolean_argument, scenario_overrides, unknown_arguments
from .availability import PACKAGE
from .node_list import NodeSpec, clean_namespace, loops_left_out
from .outline import Outline, read_outline
from .run import RESTART_DELAY, Run

_REPORT_TIME = "300"  # s that the recorder may take over its report, once told to stop
# Launch kills a node that outstays this. A vehicle that will not take over is flown until then.
_HAND_BACK_TIME = "86400"  # s


def flight_description(scenario: str | None = None, choosable: bool = False) -> LaunchDescription:
    """Flies `scenario`. If that is None or `choosable`, the `scenario` argument says which."""
    choosable = choosable or scenario is None
    arguments = declare_arguments(scenario, choosable)

    def start(context: LaunchContext) -> list[Action]:
        name = context.launch_configurations["scenario"] if choosable else str(scenario)
        return LaunchedRun(read_arguments(name, arguments, context), context).start()

    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def declare_arguments(
    scenario: str | None, choosable: bool, **further: tuple[str, str]
) -> list[DeclareLaunchArgument]:
    choice = {"scenario": (scenario, "A shipped scenario's name, or a file")} if choosable else {}
    return [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in {**choice, **ARGUMENTS, **further}.items()
    ]


def read_arguments(
    name_or_file: str, declared: Iterable[DeclareLaunchArgument], context: LaunchContext
) -> Outline:
    """Reads the scenario, and warns of each argument that will have no effect."""
    given, warn = context.launch_configurations, get_logger(PACKAGE).warning
    overrides = scenario_overrides(given)
    outline = read_outline(name_or_file, **overrides)
    for sentence in outline.warnings:
        warn(sentence)
    # Under an including file, the command line's other arguments are that file's.
    file = Path(context.get_locals_as_dict().get("current_launch_file_path", "")).name
    if file in (Path(word).name for word in sys.argv):
        for sentence in unknown_arguments(context.argv, (one.name for one in declared)):
            warn(sentence)
    if "use_sim_time" in overrides and not outline.external:
        warn("use_sim_time changes nothing: a built-in plant always runs on its own /clock")
    return outline


class LaunchedRun:
    """One flight of a launch, which may hold several. The launch ends when the last has."""

    def __init__(self, outline: Outline, context: LaunchContext) -> None:
        self._given = given = dict(context.launch_configurations)
        realtime, record, compose, self._shuts_down = (
            boolean_argument(name, given) for name in ("realtime", "record", "compose", "shutdown")
        )
        own_namespace = clean_namespace(given["namespace"])
        without = loops_left_out(outline, [given["without"]])
        # An including file may have pushed a namespace of its own.
        outer = "" if given["namespace"].startswith("/") else given.get("ros_namespace", "")
        out = Path(given["out"]) if given["out"] else None
        self._out = claim_run_folder(out, outline.name) if record else None
        self._run = Run(
            outline,
            self._out,
            realtime=realtime,
            namespace=outer.rstrip("/") + own_namespace,
            report=True,
            visible=True,
            warn=get_logger(PACKAGE).warning,
            compose=compose,
            without=without,
        )
        atexit.register(self._run.board.remove)
        self._running: dict[NodeSpec, Node] = {}
        self._runs: list[LaunchedRun] = vars(context).setdefault("pcac_runs", [])
        self._runs.append(self)
        self._failure: Exception | None = None
        self._over = self._by_hand = False
        self._hands_back = outline.plant_program == "mavlink"

    def start(self) -> list[Action]:
        watch = RegisterEventHandler(OnShutdown(on_shutdown=self._on_shutdown))
        return [watch, *map(self._node, self._run.nodes)]

    def stop(self, source: str, cause: str) -> list[Action]:
        """Ends the flight, because a program that it needs has gone."""
        if self._over or self._run.stopping:
            return []
        self._run.interrupt(source, cause)
        return self._stop_nodes()

    def _on_shutdown(self, event: Shutdown, context: LaunchContext) -> None:
        if not self._over:
            self._by_hand |= event.due_to_sigint
            by_hand = "stopped by Ctrl-C (SIGINT)"
            self._run.interrupt(
                ENGINE, by_hand if event.due_to_sigint else "the launch was shut down"
            )

    def _node(self, node: NodeSpec) -> Node:
        timeout = {"sigterm_timeout": _REPORT_TIME} if node.program == "recorder" else {}
        if self._hands_back:
            timeout = {"sigterm_timeout": _HAND_BACK_TIME}
        self._running[node] = Node(
            package=PACKAGE,
            executable=node.program,
            name=node.node_name,
            exec_name=node.name,
            namespace=self._run.namespace,
            parameters=[self._run.parameters],
            # Launch keeps the log. A full disk must not keep a node from starting again.
            ros_arguments=["--disable-external-lib-logs"],
            additional_env=self._run.environment,
            output="screen",
            on_exit=self._on_exit(node),
            **timeout,
        )
        return self._running[node]

    def _on_exit(self, node: NodeSpec) -> Callable[[Any, LaunchContext], list[Action]]:
        def handle(event: ProcessExited, context: LaunchContext) -> list[Action]:
            del self._running[node]
            action = self._run.node_exited(node, event.returncode)
            if action == "restart":
                again = OpaqueFunction(function=self._restart, args=[node])
                return [TimerAction(period=RESTART_DELAY, actions=[again])]
            if not self._running:
                return self._finish()
            return self._stop_nodes() if action == "stop" else []

        return handle

    def _stop_nodes(self) -> list[Action]:
        return [
            EmitEvent(event=ShutdownProcess(process_matcher=matches_action(node)))
            for node in self._running.values()
        ]

    def _restart(self, context: LaunchContext, node: NodeSpec) -> list[Action]:
        """With the remappings and global parameters of the group that included the flight."""
        if self._run.stopping:
            return [] if self._running or self._over else self._finish()
        as_before = OpaqueFunction(function=lambda c: c.launch_configurations.update(self._given))
        return [PushLaunchConfigurations(), as_before, self._node(node), PopLaunchConfigurations()]

    def _finish(self) -> list[Action]:
        self._over = self._run.stopping = True
        try:
            ending = self._run.outcome()
            text = f"{ending.kind}: {ending.text}" + (f"; see {self._out}" * self._run.recorded)
            # Ctrl-C is how any launch is ended, so it is no failure of a simulation either.
            is_normal = is_normal_end(ending, self._run.external or self._by_hand)
            self._failure = None if is_normal else RunError(text)
        except (InputError, RunError) as error:
            too_soon = self._by_hand and self._run.board.step() is None
            self._failure, text = None if too_soon else error, str(error)
        self._run.close()
        deciding = [run for run in self._runs if run._shuts_down]
        if not (deciding and all(run._over for run in self._runs)):
            if self._failure:
                get_logger(PACKAGE).error(text)
            return [] if self._failure else [LogInfo(msg=text)]
        for run in deciding:
            if run._failure:
                raise run._failure  # launch's only way to a failing status
        return [LogInfo(msg=text), EmitEvent(event=Shutdown(reason="the flight is over"))]
