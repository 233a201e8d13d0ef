"""The parameters that `ros2 param set` may change in flight."""

from collections.abc import Iterator
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ...errors import InputError
from ...events import Event
from ...scenario import adjusting
from ...scenario.config import Scenario
from .parameters import fits_a_parameter


class Adjustable:
    """One node takes each of them. The others that show it follow that node's events."""

    def __init__(self, node: Node, role: str, scenario: Scenario, changes: dict[str, Any]) -> None:
        """`changes` are those that were made before the node was restarted."""
        self._node, self._role = node, role
        self.owners = adjusting.owners(scenario)
        self.scenario = adjusting.adjusted(scenario, changes)
        self.changes = changes
        self.pending: dict[str, Any] = {}  # accepted, and to take effect at the next step
        self._following = False

    def declare(self, shown: tuple[str, ...]) -> None:
        declarations = list(self._declarations(shown))
        self._node.declare_parameters("", declarations, ignore_override=True)
        self._node.add_on_set_parameters_callback(self._on_set)

    def take_events(self) -> list[Event]:
        pending, self.pending = self.pending, {}
        self.changes |= pending
        return [adjusting.change_event(self._role, *change) for change in pending.items()]

    def follow(self, event: Event) -> None:
        for name, value in adjusting.read_change(event.text).items():
            if event.source != self._role and self._node.has_parameter(name):
                self._following = True
                self._node.set_parameters([Parameter(name, value=value)])
                self._following = False

    def accept(self, offer: Event) -> None:
        """A vehicle's own limit, unless an operator has set that one."""
        for name, value in adjusting.read_change(offer.text).items():
            if self.owners.get(name) == self._role and name not in self.changes | self.pending:
                self._node.set_parameters([Parameter(name, value=value)])

    def _declarations(self, shown: tuple[str, ...]) -> Iterator[Any]:
        for name in self.owners:
            if f"{name}.".startswith(shown):
                section, key = adjusting.section_of(self.scenario, name)
                value, about = getattr(section, key), type(section).model_fields[key].description
                # Dynamic typing, so that 20 serves for 20.0, and a number for a list.
                descriptor = ParameterDescriptor(
                    description=" ".join(str(about).split()), dynamic_typing=True
                )
                yield name, value if fits_a_parameter(value) else None, descriptor

    def _on_set(self, parameters: list[Parameter]) -> SetParametersResult:
        wanted = {one.name: _plain(one.value) for one in parameters if one.name in self.owners}
        if self._following:
            return SetParametersResult(successful=True)
        try:
            for name, value in wanted.items():
                if self.owners[name] != self._role:
                    raise InputError(f"{name}: set it on the node {self.owners[name]}")
                if value is None:
                    raise InputError(f"{name}: cannot be deleted; set it to another value")
            self.scenario = adjusting.adjusted(self.scenario, wanted)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.pending |= wanted
        return SetParametersResult(successful=True)


def _plain(value: Any) -> Any:
    """rclpy gives an array of numbers as array.array, and one of bytes as a list of them."""
    if value is None or isinstance(value, bool | int | float | str):
        return value
    return [item.hex() if isinstance(item, bytes) else item for item in value]
