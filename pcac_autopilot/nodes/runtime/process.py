"""Runs one node as a process: its arguments, signals, errors and exit status."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from types import FrameType
from typing import TYPE_CHECKING

from ...errors import InputError, RunError, exit_status
from ...threads import ONE_THREAD

if TYPE_CHECKING:  # these import NumPy, which must wait until its threads are limited
    from ...records import Event
    from .base import FlightNode
    from .board import Board

WriteResults = Callable[[Path, "Event"], None]

_CAUSES = {
    signal.SIGINT: "stopped by Ctrl-C (SIGINT)",
    signal.SIGTERM: "stopped by SIGTERM",
    signal.SIGHUP: "stopped by a closed terminal (SIGHUP)",
}


def main(program: str, write_results: WriteResults | None = None) -> int:
    """Runs the class <Program>Node of the module of that name.

    `write_results` comes after the node has left the network, so that no other waits for it.
    """
    os.environ.update(ONE_THREAD)  # NumPy reads these as it is imported
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # until there is something to close
    gc.disable()
    return _Process(program, write_results).run()


class _Process:
    def __init__(self, program: str, write_results: WriteResults | None) -> None:
        from .board import Board

        self._program = program
        self._write_results = write_results
        self._node: FlightNode | None = None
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
            if not (self._node and self._node.post_error(error)):
                print(f"error: {error}", file=sys.stderr)
            return exit_status(error)
        finally:
            if self._orphaned and self._board:
                self._board.remove()

    def _fly(self) -> int:
        import rclpy

        from .arguments import start_rclpy

        module = import_module(f"..{self._program}", __package__)
        with start_rclpy(sys.argv) as given:
            node_class = getattr(module, f"{self._program.title()}Node")
            node = self._node = node_class(self._program, self._board)
            try:
                node.configure(given)
                node.start()
                for number in _CAUSES:
                    if signal.getsignal(number) != signal.SIG_IGN:
                        signal.signal(number, self._on_signal)
                gc.freeze()  # what start-up made is never scanned in flight
                gc.enable()
                try:
                    node.spin()
                finally:
                    node.close()
            finally:
                node.destroy_node()
                rclpy.shutdown()
        if self._write_results and node.recorded and (node.settings.report or self._orphaned):
            self._write_results(*node.recorded)
        return int(node.exit_status)

    def _on_signal(self, number: int, _frame: FrameType | None) -> None:
        if self._node:
            orphaned = "the process that started the nodes was killed"
            self._node.interrupt(orphaned if self._orphaned else _CAUSES[signal.Signals(number)])

    def _exit_with_supervisor(self, board: "Board") -> None:
        board.wait_for_owner_exit()
        self._orphaned = True
        os.kill(os.getpid(), signal.SIGTERM)
