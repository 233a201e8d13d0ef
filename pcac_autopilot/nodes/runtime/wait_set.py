"""A lean stand-in for the hot path of rclpy's executor. It rests on rclpy's private API.

The executor builds a new wait set, a task and a coroutine for every message, which costs several
times what a control step does. This keeps one wait set and calls back directly, through the same
handles that `rclpy.wait_for_message` uses. Services and QoS events are left to the executor.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from rclpy.executors import Executor
from rclpy.node import Node

_FOREVER = -1
_POLL_INTERVAL = 0.09  # s
_MAX_TAKES = 64  # from one topic in a row, so that a flood starves no other


class LeanWaitSet:
    def __init__(self, nodes: Sequence[Node], executor: Executor, batch_delay: float) -> None:
        self._nodes, self._executor, self._batch_delay = nodes, executor, batch_delay
        self._next_poll = 0.0
        self._built_for: list[list[Any]] = []

    def ready(self, wait: bool) -> Iterator[Callable[[], object]]:
        """Messages come before timers, so that a deadline sees all that met it."""
        if not self._built_for:
            self._build()
        wait_set = self._wait_set
        wait_set.clear_entities()
        for add, handle in self._additions:
            add(handle)
        wait_set.wait(_FOREVER if wait else 0)
        pointers = wait_set.get_ready_entities("subscription")
        if self._batch_delay:
            time.sleep(self._batch_delay)
            pointers = self._subscriptions
        for pointer in pointers:
            subscription = self._subscriptions[pointer]
            for _ in range(_MAX_TAKES):
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
                if taken is None:
                    break
                yield partial(subscription.callback, taken[0])
        timers = wait_set.get_ready_entities("timer")
        for pointer in timers:
            timer = self._timers[pointer]
            if timer.is_ready():
                timer.handle.call_timer()
                yield timer.callback
        if wait_set.get_ready_entities("service") or (timers and self._slow_work_is_ready()):
            yield self._serve

    def _entities(self) -> list[list[Any]]:
        kinds = ("subscriptions", "timers", "services", "waitables")
        return [[one for node in self._nodes for one in getattr(node, kind)] for kind in kinds]

    def _build(self) -> None:
        from rclpy.impl.implementation_singleton import rclpy_implementation

        self._built_for = subscriptions, timers, services, events = self._entities()
        self._subscriptions = {one.handle.pointer: one for one in subscriptions}
        self._timers = {one.handle.pointer: one for one in timers}
        context = self._nodes[0].context.handle
        # Every entity slows every wait, so parameter services and QoS events are only polled.
        self._slow_services = [one.handle for one in services if _is_standard(one)]
        self._events = events
        self._slow_set = rclpy_implementation.WaitSet(
            0, 0, 0, 0, len(self._slow_services), len(events), context
        )
        services = [one for one in services if not _is_standard(one)]
        self._wait_set: Any = rclpy_implementation.WaitSet(
            len(subscriptions), 0, len(timers), 0, len(services), 0, context
        )
        self._additions: list[tuple[Any, Any]] = [
            *((self._wait_set.add_subscription, one.handle) for one in subscriptions),
            *((self._wait_set.add_timer, one.handle) for one in timers),
            *((self._wait_set.add_service, one.handle) for one in services),
        ]

    def _serve(self) -> None:
        """The executor gives messages and timers their turn first, one to a call."""
        for _ in range(len(self._additions) + 1):
            self._executor.spin_once(timeout_sec=0)
        if self._entities() != self._built_for:  # as when use_sim_time was set
            self._built_for = []

    def _slow_work_is_ready(self) -> bool:
        if time.monotonic() < self._next_poll:
            return False
        self._next_poll, slow_set = time.monotonic() + _POLL_INTERVAL, self._slow_set
        slow_set.clear_entities()
        for handle in self._slow_services:
            slow_set.add_service(handle)
        for event in self._events:
            event.add_to_wait_set(slow_set)
        slow_set.wait(0)
        called = slow_set.get_ready_entities("service")
        return bool(called) or any(event.is_ready(slow_set) for event in self._events)


def _is_standard(service: Any) -> bool:
    return bool(service.srv_type.__module__.startswith(("rcl_interfaces", "type_description")))
