"""The ROS engine of `pcac fly`: starts a scenario's nodes, watches them and ends them."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from ...errors import RunError
from ...events import ENGINE, Event
from ...scenario.config import Scenario
from .availability import programs_folder, why_no_ros
from .node_list import NodeSpec, loops_left_out
from .outline import outline_of
from .run import RESTART_DELAY, Run

_POLL_INTERVAL = 0.05  # s
_RETRY_DELAY = 1.0  # s
_GRACE = 3.0  # s that a node gets to exit before it is killed
_LONG_GRACE = 20.0  # s, for the safe values to be confirmed, and for a slow disk to take the bag


def _print_warning(text: str) -> None:
    print(text, file=sys.stderr)


def fly(
    scenario: Scenario,
    out_folder: Path,
    realtime: bool = False,
    namespace: str = "",
    on_step: Callable[[int], None] = lambda step: None,
    stop_cause: Callable[[], str | None] = lambda: None,
    warn: Callable[[str], None] = _print_warning,
    compose: bool = False,
    without: Sequence[str] = (),
) -> Event:
    """Flies to the end, records `out_folder`/bag and returns how the flight ended.

    `on_step` is told of the progress now and then. The flight is interrupted once `stop_cause`
    gives a reason. What the nodes log goes to `warn`.
    """
    if reason := why_no_ros():
        raise RunError(f"the ros engine cannot run: {reason}")
    outline = outline_of(scenario)
    run = Run(
        outline,
        out_folder.resolve(),
        realtime=realtime,
        namespace=namespace,
        report=False,
        visible=realtime,
        warn=warn,
        compose=compose,
        without=loops_left_out(outline, without),
    )
    with closing(run):
        with closing(_Processes(run, warn)) as processes:
            while not run.stopping:
                if cause := stop_cause():
                    run.interrupt(ENGINE, cause)
                    break
                processes.poll()
                if (step := run.board.step()) is not None:
                    on_step(step)
                time.sleep(_POLL_INTERVAL)
        return run.outcome()


class _Processes:
    def __init__(self, run: Run, warn: Callable[[str], None]) -> None:
        self._run = run
        self._warn = warn
        self._due = dict.fromkeys(run.nodes, 0.0)
        self._running: dict[NodeSpec, subprocess.Popen[bytes]] = {}
        # A file, unlike a pipe, neither blocks a node nor breaks when this process is killed.
        self._log = (run.board.folder / "log").open("ab")
        self._unread = (run.board.folder / "log").open(errors="replace")

    def poll(self) -> None:
        for node, start in list(self._due.items()):
            if time.monotonic() >= start:
                del self._due[node]
                self._launch(node)
        self._relay_log()
        for node, process in list(self._running.items()):
            if (status := process.poll()) is not None:
                del self._running[node]
                if self._run.node_exited(node, status) == "restart":
                    self._due[node] = time.monotonic() + RESTART_DELAY
        self._run.stopping |= not (self._running or self._due)

    def close(self) -> None:
        self._run.interrupt("supervisor", "the run was stopped")
        for process in self._running.values():
            process.send_signal(signal.SIGTERM)
            process.send_signal(signal.SIGCONT)
        while self._run.board.is_held():
            self._relay_log()
            time.sleep(_POLL_INTERVAL)
        start = time.monotonic()
        for node, process in self._running.items():
            delivers = node.holds_plant and self._run.external
            grace = _LONG_GRACE if node.program == "recorder" or delivers else _GRACE
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(0.0, start + grace - time.monotonic()))
            process.kill()
            process.wait()
        self._relay_log()
        self._log.close()
        self._unread.close()

    def _launch(self, node: NodeSpec) -> None:
        try:
            self._running[node] = self._start(node)
        except RunError as error:
            if not self._run.board.read("live"):
                raise
            self._warn(f"{error}; trying again")
            self._due[node] = time.monotonic() + _RETRY_DELAY

    def _start(self, node: NodeSpec) -> "subprocess.Popen[bytes]":
        run = self._run
        command = [
            *(sys.executable, str(Path(str(programs_folder()), node.program)), "--ros-args"),
            *(("-r", f"__node:={node.node_name}") if node.node_name else ()),
            *("-r", f"__ns:={run.namespace}"),
            *("--params-file", str(run.parameters), "--disable-external-lib-logs"),
        ]
        plain_log = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "{name}: {message}"}
        try:
            return subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                env={**plain_log, **os.environ, **run.environment},
                start_new_session=True,  # Ctrl-C comes here alone, to be passed on with its cause
                pass_fds=[run.claim.fileno()],  # the domain stays taken while any node lives
            )
        except OSError as error:
            raise RunError(f"node {node.name} cannot be started: {error.strerror}") from None

    def _relay_log(self) -> None:
        for line in self._unread.readlines():
            if line.strip():
                self._warn(line.rstrip())
