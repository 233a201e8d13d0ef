"""What `pcac fly` and the launch files share: a run's settings, and what a node's exit means."""

import os
import signal
from collections.abc import Callable
from pathlib import Path
from typing import Literal

import yaml

from ...errors import EXIT_BAD_INPUT, InputError, RunError
from ...records import Event
from ...scenario.config import Scenario
from ...scenario.loading import scenario_text
from ...threads import ONE_THREAD
from ..runtime import claims
from ..runtime.board import BAD_INPUT, FAILED, VARIABLE, Board
from .node_list import NodeSpec, clean_namespace, node_list

RESTART_DELAY = 0.2  # s


class Run:
    """`out` is a claimed run folder, or None to record nothing.

    A `visible` run stays in the user's ROS domain, so that other nodes can watch it.
    """

    def __init__(
        self,
        scenario: Scenario,
        out: Path | None,
        *,
        realtime: bool,
        namespace: str,
        report: bool,
        visible: bool,
        warn: Callable[[str], None],
    ) -> None:
        self.nodes = node_list(scenario, record=out is not None)
        self.namespace = clean_namespace(namespace)
        self.stopping = False
        self._out = out
        self._warn = warn
        self.environment = dict(ONE_THREAD)
        self._choose_domain(scenario, visible)
        try:
            self.board = Board.create()
            self.parameters = self._write_parameters(scenario, realtime, report)
        except OSError as error:
            raise RunError(f"the nodes need a temporary folder: {error}") from None
        self.environment[VARIABLE] = str(self.board.folder)

    def interrupt(self, source: str, cause: str) -> None:
        """Leaves the cause for the recorder. The caller then signals the nodes."""
        self.stopping = True
        self.board.post("ending", Event("interrupted", source, cause))

    def node_exited(self, node: NodeSpec, status: int) -> Literal["restart", "stop", "go on"]:
        if self.stopping:
            return "go on"
        if self.board.read("ending"):
            self.stopping = node == self.nodes[-1]
            return "stop" if self.stopping else "go on"
        note = self.board.read(node.name)
        cause = f"node {node.name} " + (f"stopped: {note.text}" if note else _exit_text(status))
        if node.restarts and status != EXIT_BAD_INPUT and self.board.step() is not None:
            self.board.withdraw(node.name)
            self._warn(f"{cause}; restarting it")
            return "restart"
        self.interrupt(node.name, cause)
        return "stop"

    def outcome(self) -> Event:
        """How the flight ended. Raises if it never began, or if its record is incomplete."""
        ending = self.board.read("ending") or Event("interrupted", "engine", "the run was stopped")
        flown = (self._out / "bag").is_dir() if self._out else self.board.step() is not None
        recorder, source = self.board.read("recorder"), self.board.read(ending.source)
        for note in (recorder, None if flown else source):
            if note and note.kind in (BAD_INPUT, FAILED):
                raise (InputError if note.kind == BAD_INPUT else RunError)(note.text)
        if not flown:
            raise RunError(f"no step was flown: {ending.text}")
        if self._out and ending.kind != "interrupted" and not self.board.read("recorded"):
            raise RunError(f"the recorder stopped before it had closed {self._out / 'bag'}")
        return ending

    def close(self) -> None:
        self.board.close()
        self.claim.close()

    def _choose_domain(self, scenario: Scenario, visible: bool) -> None:
        chosen = claims.users_domain()
        if chosen is not None or visible or scenario.external:
            if held := claims.claim_namespace(chosen or 0, self.namespace):
                self.claim = held
                return
            taken = f"another flight has namespace {self.namespace} in ROS domain {chosen or 0}"
            if scenario.external:
                raise InputError(f"{taken}; give each aircraft a namespace of its own")
            domain, self.claim = claims.claim_private_domain()
            self._warn(f"{taken}, so this one flies in domain {domain}")
        else:
            domain, self.claim = claims.claim_private_domain()
        self.environment |= {"ROS_DOMAIN_ID": str(domain)}
        self.environment |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
        if os.environ.get("ROS_DISTRO") == "humble":  # which predates the variable above
            self.environment["ROS_LOCALHOST_ONLY"] = "1"

    def _write_parameters(self, scenario: Scenario, realtime: bool, report: bool) -> Path:
        resolved = self.board.folder / "scenario.yaml"
        resolved.write_text(scenario_text(scenario), encoding="utf-8")
        values = {"scenario": str(resolved), "realtime": realtime, "record": bool(self._out)}
        if self._out:
            values |= {"out": str(self._out), "report": report}
        file = self.board.folder / "parameters.yaml"
        file.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}), encoding="utf-8")
        return file


def _exit_text(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    known = {number.value: number.name for number in signal.Signals}
    return f"was killed by {known.get(-status, f'signal {-status}')}"
