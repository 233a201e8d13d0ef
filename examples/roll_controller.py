"""A roll controller of your own, in place of the autopilot's. docs/own_controller.md runs it."""

import rclpy
from pcac_autopilot.msg import Reference, Request
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node


class RollController(Node):
    def __init__(self) -> None:
        super().__init__("roll_controller")
        self.requests = self.create_publisher(Request, "loops/roll/request", 10)
        self.create_subscription(Reference, "reference", self.answer, 10)

    def answer(self, reference: Reference) -> None:
        state = reference.state
        aileron = 2.0 * (reference.bank - state.bank) - 0.3 * state.roll_rate
        values = [aileron] if reference.usable else []  # none: go to the failsafe
        self.requests.publish(Request(step=reference.step, controls=["aileron"], values=values))


if __name__ == "__main__":
    rclpy.init()
    try:  # noqa: SIM105
        rclpy.spin(RollController())
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
