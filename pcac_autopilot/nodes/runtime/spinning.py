"""Runs the callbacks of a process's nodes.

On rclpy's own executor the autopilot's lockstep is too slow (docs/performance.md), so a lean wait
set takes its hot path. Wherever rclpy's private API differs, the executor does it all.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from .wait_set import LeanWaitSet

#: Set it to `stock` to use nothing but rclpy's executor.
VARIABLE = "PCAC_EXECUTOR"


class Spinner:
    """A node that nothing waits for may sleep `batch_delay` seconds once woken."""

    def __init__(self, nodes: Sequence[Node], batch_delay: float = 0.0) -> None:
        self._node = nodes[0]
        self._executor = SingleThreadedExecutor(context=self._node.context)
        for node in nodes:
            self._executor.add_node(node)
        self.lean = os.environ.get(VARIABLE) != "stock"
        self._wait_set = LeanWaitSet(nodes, self._executor, batch_delay)

    def run_ready(self, wait: bool = True) -> None:
        """Runs what is ready, after waiting for something if it is told to."""
        for work in self._ready(wait):
            work()

    def _ready(self, wait: bool) -> Iterator[Callable[[], object]]:
        """The callbacks run in the caller, so that no error of theirs is taken for rclpy's."""
        if not self.lean:
            yield partial(self._executor.spin_once, None if wait else 0.0)
            return
        try:
            yield from self._wait_set.ready(wait)
        except (AttributeError, ImportError, IndexError, TypeError, RuntimeError) as error:
            self.lean = False
            text = f"using rclpy's slower executor, as its private API differs: {error}"
            self._node.get_logger().info(text)
