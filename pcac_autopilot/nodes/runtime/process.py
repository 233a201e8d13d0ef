"""Runs a node as a process, or several composed: arguments, signals, errors and exit status."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from types import FrameType
from typing import TYPE_CHECKING

from ...errors import InputError, RunError, exit_status
from ...events import Event
from ...threads import ONE_THREAD
from .board import BAD_INPUT, COMPOSED, FAILED, SIGNALLED, Board
from .bus import Bus

if TYPE_CHECKING:  # these import NumPy, which must wait until its threads are limited
    from .arguments import Given
    from .base import FlightNode

WriteResults = Callable[[Path, Event], None]

_CAUSES = {
    signal.SIGINT: "stopped by Ctrl-C (SIGINT)",
    signal.SIGTERM: "stopped by SIGTERM",
    signal.SIGHUP: "stopped by a closed terminal (SIGHUP)",
}


def main(program: str, write_results: WriteResults | None = None) -> int:
    """Runs the class <Program>Node of the module of that name, or all of them composed.

    `write_results` comes after the node has left the network, so that no other waits for it.
    """
    os.environ.update(ONE_THREAD)  # NumPy reads these as it is imported
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # until there is something to close
    gc.disable()
    return _Process(program, write_results).run()


class _Process:
    def __init__(self, program: str, write_results: WriteResults | None) -> None:
        self._program = self._name = program  # the name is that of its notes on the board
        self._write_results = write_results
        self._nodes: list[FlightNode] = []
        self._bus = Bus() if program == COMPOSED else None
        self._stop_cause: str | None = None
        self._orphaned = False
        try:
            self._board: Board | None = Board.inherited()
        except FileNotFoundError:
            raise SystemExit(1) from None  # the run is over already
        if self._board:
            threading.Thread(
                target=self._exit_with_supervisor, args=[self._board], daemon=True
            ).start()

    def run(self) -> int:
        try:
            return self._fly()
        except (InputError, RunError) as error:
            kind = BAD_INPUT if isinstance(error, InputError) else FAILED
            if not self._post_exit_cause(kind, str(error)):
                print(f"error: {error}", file=sys.stderr)
            return exit_status(error)
        finally:
            for number in _CAUSES:  # `ros2 launch` may send another while Python is exiting
                signal.signal(number, signal.SIG_IGN)
            if self._orphaned and self._board:
                self._board.remove()

    def _fly(self) -> int:
        import rclpy

        from .arguments import start_rclpy

        with start_rclpy(sys.argv) as given, ExitStack() as closing:
            closing.callback(rclpy.shutdown)
            for node in self._create_nodes(given, closing):
                node.start()
            for number in _CAUSES:
                if signal.getsignal(number) != signal.SIG_IGN:
                    signal.signal(number, self._on_signal)
            for node in self._nodes:
                closing.callback(node.close)
            self._spin()
        last = self._nodes[-1]
        if self._write_results and last.recorded and (last.settings.report or self._orphaned):
            self._write_results(*last.recorded)
        return int(last.exit_status)

    def _create_nodes(
        self, given: Mapping[str, "Given"], closing: ExitStack
    ) -> Iterator["FlightNode"]:
        from ...scenario.wiring import LOOP_PREFIX, plant_program
        from .roll_call import roles

        def create(program: str, role: str) -> "FlightNode":
            module = import_module(f"..{program}", __package__)
            node = getattr(module, f"{program.title()}Node")(role, self._board, self._bus)
            closing.callback(node.destroy_node)
            self._nodes.append(node)
            self._name = COMPOSED if self._bus else node.get_name()
            node.configure(given)
            return node  # type: ignore[no-any-return]

        program = "commands" if self._bus else self._program
        yield (first := create(program, "adapter" if program == "mavlink" else program))
        if self._bus:
            left_out = {first.role, *(LOOP_PREFIX + loop for loop in first.settings.without)}
            # The plant comes last: it is closed first, and its status is the process's.
            for role in reversed(roles(first.scenario, record=False)):
                if role not in left_out:
                    program = plant_program(first.scenario) if role == "adapter" else role
                    yield create("loop" if role.startswith(LOOP_PREFIX) else program, role)

    def _spin(self) -> None:
        from .base import TICK
        from .scheduling import use_batch_scheduling
        from .spinning import Spinner

        nodes, bus, last = self._nodes, self._bus, self._nodes[-1]
        restart = self._board.take_restart(self._name) if self._board else None
        for node in nodes:
            node.join(restart if node is last else None)
        if last.scenario.external:
            use_batch_scheduling(last.niceness)
        last.create_timer(TICK, self._tick, clock=last.steady_clock)
        spinner = Spinner(nodes, last.batch_delay)
        gc.freeze()  # what start-up made is never scanned in flight
        gc.enable()
        while not last.done:
            spinner.run_ready(not (bus and bus.flush()))

    def _tick(self) -> None:
        if self._stop_cause and not self._nodes[-1].stop_cause:
            self._post_exit_cause(SIGNALLED, self._stop_cause)
        for node in self._nodes:
            node.stop_cause = self._stop_cause
            node.tick()

    def _post_exit_cause(self, kind: str, text: str) -> bool:
        """Tells the supervisor why the process exits. False if nobody was told."""
        if not (self._board and self._nodes):
            return False
        self._board.post(self._name, Event(kind, self._name, text))
        return self._board.read(self._name) is not None

    def _on_signal(self, number: int, _frame: FrameType | None) -> None:
        orphaned = "the process that started the nodes was killed"
        cause = orphaned if self._orphaned else _CAUSES[signal.Signals(number)]
        self._stop_cause = self._stop_cause or cause

    def _exit_with_supervisor(self, board: Board) -> None:
        board.wait_for_owner_exit()
        self._orphaned = True
        os.kill(os.getpid(), signal.SIGTERM)
