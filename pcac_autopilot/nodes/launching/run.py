"""What `pcac fly` and the launch files share: a run's settings, and what a node's exit means."""

import os
import signal
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import yaml

from ...errors import EXIT_BAD_INPUT, InputError, RunError
from ...events import ENGINE, Event, is_normal_end
from ...threads import ONE_THREAD
from ..runtime import claims
from ..runtime.board import BAD_INPUT, FAILED, SIGNALLED, VARIABLE, Board
from .node_list import NodeSpec, clean_namespace, node_list
from .outline import Outline

RESTART_DELAY = 0.2  # s


class Run:
    """`out` is a claimed run folder, or None to record nothing.

    A `visible` run stays in the user's ROS domain, so that other nodes can watch it.
    """

    def __init__(
        self,
        outline: Outline,
        out: Path | None,
        *,
        realtime: bool,
        namespace: str,
        report: bool,
        visible: bool,
        warn: Callable[[str], None],
        compose: bool = False,
        without: Sequence[str] = (),
    ) -> None:
        self.nodes = node_list(outline, out is not None, compose, without)
        self.external = outline.external
        self.namespace = clean_namespace(namespace)
        self.stopping = False
        self._out = out
        self._warn = warn
        self.environment = dict(ONE_THREAD)
        self._choose_domain(visible or bool(without))
        try:
            self.board = Board.create()
            self.parameters = self._write_parameters(outline, realtime, report, without)
        except OSError as error:
            raise RunError(f"the nodes need a temporary folder: {error}") from None
        self.environment[VARIABLE] = str(self.board.folder)
        for loop in without:
            topic = f"{self.namespace.rstrip('/')}/loops/{loop}/request"
            warn(f"the flight begins once a node of yours publishes {topic}")

    def interrupt(self, source: str, cause: str) -> None:
        """Leaves the cause for the recorder. The caller then signals the nodes."""
        self.stopping = True
        self.board.post("ending", Event("interrupted", source, cause))

    def node_exited(self, node: NodeSpec, status: int) -> Literal["restart", "stop", "go on"]:
        if self.stopping:
            return "go on"
        note = self.board.read(node.name)
        if self.external and node.holds_plant and note and note.kind == SIGNALLED:
            self.board.post("ending", Event("interrupted", ENGINE, note.text))
        cause = f"node {node.name} " + (f"stopped: {note.text}" if note else _exit_text(status))
        if ending := self.board.read("ending"):
            self.stopping = node == self.nodes[-1] or ending.kind == "interrupted"
            return "stop" if self.stopping else "go on"
        # A simulation can end, but an aircraft whose controls we have taken needs its nodes back.
        if self.board.read("live") and not (status == EXIT_BAD_INPUT and node.holds_plant):
            self.board.post_restart(node.name, cause)
            self._warn(f"{cause}; restarting it")
            return "restart"
        self.interrupt(node.name, cause)
        return "stop"

    @property
    def recorded(self) -> bool:
        return self._out is not None and (self._out / "bag").is_dir()

    def outcome(self) -> Event:
        """How the flight ended. Raises if it could not begin, or if its record is incomplete."""
        ending = self.board.ending() or Event("interrupted", "supervisor", "the run was stopped")
        flown = self.recorded if self._out else self.board.step() is not None
        recorder, source = self.board.read("recorder"), self.board.read(ending.source)
        for note in (recorder, None if flown else source):
            if note and note.kind in (BAD_INPUT, FAILED):
                raise (InputError if note.kind == BAD_INPUT else RunError)(note.text)
        if not flown and self.external and is_normal_end(ending, self.external):
            return replace(ending, text=f"{ending.text} before the start")
        if not flown:
            raise RunError(f"no step was flown: {ending.text}")
        if self._out and ending.kind != "interrupted" and not self.board.read("recorded"):
            if not self.external:
                raise RunError(f"the recorder stopped before it had closed {self._out / 'bag'}")
            self._warn(f"the recorder was down at the end, so {self._out / 'bag'} is not closed")
        return ending

    def close(self) -> None:
        self.board.close()
        self.claim.close()

    def _choose_domain(self, visible: bool) -> None:
        chosen = claims.users_domain()
        if chosen is not None or visible or self.external:
            if held := claims.claim_namespace(chosen or 0, self.namespace):
                self.claim = held
                return
            taken = f"another flight has namespace {self.namespace} in ROS domain {chosen or 0}"
            if self.external:
                raise InputError(f"{taken}; give each aircraft a namespace of its own")
            domain, self.claim = claims.claim_private_domain()
            self._warn(f"{taken}, so this one flies in domain {domain}")
        else:
            domain, self.claim = claims.claim_private_domain()
        self.environment |= {"ROS_DOMAIN_ID": str(domain)}
        self.environment |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
        if os.environ.get("ROS_DISTRO") == "humble":  # which predates the variable above
            self.environment["ROS_LOCALHOST_ONLY"] = "1"

    def _write_parameters(
        self, outline: Outline, realtime: bool, report: bool, without: Sequence[str]
    ) -> Path:
        """Every setting is given, so that no global parameter of the same name is taken for it."""
        resolved = self.board.folder / "scenario.yaml"
        resolved.write_text(outline.text, encoding="utf-8")
        values = {"scenario": str(resolved), "realtime": realtime, "record": bool(self._out)}
        values |= {"out": str(self._out or ""), "report": report}
        values |= {"loop": "", "without": list(without)}
        file = self.board.folder / "parameters.yaml"
        file.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}), encoding="utf-8")
        return file


def _exit_text(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    known = {number.value: number.name for number in signal.Signals}
    return f"was killed by {known.get(-status, f'signal {-status}')}"
