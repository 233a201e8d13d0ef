"""Runs a node's callbacks.

rclpy's executor builds a new wait set, a task and a coroutine for every message, which costs
several times what a control step does. This loop keeps one wait set and calls back directly,
through the same handles that `rclpy.wait_for_message` uses. Services are left to the executor.
"""

import time
from collections.abc import Callable
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node

_FOREVER = -1
_SERVICE_POLL_INTERVAL = 0.09  # s
_MAX_TAKES = 64  # from one topic in a row, so that a flood starves no other


def spin(node: Node, done: Callable[[], bool], batch_delay: float = 0.0) -> None:
    """A node that nothing waits for may sleep `batch_delay` seconds once woken."""
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    entities = waiter = None
    while not done():
        current = (tuple(node.subscriptions), tuple(node.timers), tuple(node.services))
        if waiter is None or current != entities:
            entities, waiter = current, _Waiter(node, *current)
        waiter.run_ready(executor, batch_delay)


class _Waiter:
    def __init__(
        self,
        node: Node,
        subscriptions: tuple[Any, ...],
        timers: tuple[Any, ...],
        services: tuple[Any, ...],
    ) -> None:
        self._subscriptions = {one.handle.pointer: one for one in subscriptions}
        self._timers = {one.handle.pointer: one for one in timers}
        # Every entity slows every wait, so the many parameter services are only polled.
        self._slow_services = [one.handle for one in services if _is_standard(one)]
        self._slow_set = rclpy_implementation.WaitSet(
            0, 0, 0, 0, len(self._slow_services), 0, node.context.handle
        )
        self._next_poll = 0.0
        services = tuple(one for one in services if not _is_standard(one))
        self._wait_set = wait_set = rclpy_implementation.WaitSet(
            len(subscriptions), 0, len(timers), 0, len(services), 0, node.context.handle
        )
        self._additions = [
            *((wait_set.add_subscription, one.handle) for one in subscriptions),
            *((wait_set.add_timer, one.handle) for one in timers),
            *((wait_set.add_service, one.handle) for one in services),
        ]

    def run_ready(self, executor: SingleThreadedExecutor, batch_delay: float) -> None:
        """Messages come before timers, so that a deadline sees all that met it."""
        wait_set = self._wait_set
        wait_set.clear_entities()
        for add, handle in self._additions:
            add(handle)
        wait_set.wait(_FOREVER)
        if batch_delay:
            time.sleep(batch_delay)
        for pointer in (
            self._subscriptions if batch_delay else wait_set.get_ready_entities("subscription")
        ):
            _drain(self._subscriptions[pointer])
        timers = wait_set.get_ready_entities("timer")
        for pointer in timers:
            timer = self._timers[pointer]
            if timer.is_ready():
                timer.handle.call_timer()
                timer.callback()
        if wait_set.get_ready_entities("service") or (timers and self._slow_service_is_called()):
            self._serve(executor)

    def _serve(self, executor: SingleThreadedExecutor) -> None:
        """The executor gives messages and timers their turn first, one to a call."""
        for _ in range(len(self._additions) + 1):
            executor.spin_once(timeout_sec=0)

    def _slow_service_is_called(self) -> bool:
        if not self._slow_services or time.monotonic() < self._next_poll:
            return False
        self._next_poll = time.monotonic() + _SERVICE_POLL_INTERVAL
        self._slow_set.clear_entities()
        for handle in self._slow_services:
            self._slow_set.add_service(handle)
        self._slow_set.wait(0)
        return bool(self._slow_set.get_ready_entities("service"))


def _is_standard(service: Any) -> bool:
    return bool(service.srv_type.__module__.startswith(("rcl_interfaces", "type_description")))


def _drain(subscription: Any) -> None:
    take = subscription.handle.take_message
    for _ in range(_MAX_TAKES):
        taken = take(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        subscription.callback(taken[0])
