"""Aircraft that speak standard messages, each flown by a real `pcac fly`, on one simulated clock.

The nodes do not know it, but the clock waits for their answer to each step. So a loaded machine
makes a flight slower, and no different.
"""

import json
import math
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import astuple, dataclass

import psutil
import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from pcac_autopilot.msg import AircraftState, Applied, Controls, Event, Setpoint, Targets
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from pcac_autopilot import frames
from pcac_autopilot.nodes.runtime import claims, topics
from pcac_autopilot.signals import CONTROLS, wrap_angle

from .standard_aircraft import AircraftNode, stamp, to_sticks

STEP = 0.05  # s
PATIENCE = 3.0  # s of wall time for an answer, which a dead node never gives
GLANCE = 0.2  # s, while no answer is expected yet
LIMIT = 300.0  # s for a start-up or an exit; the first flight compiles the loops


@dataclass
class Sample:
    """The aircraft's own side of one step."""

    step: int
    truth: object
    sticks: object
    command: dict
    move: float  # the largest between two messages, since the sample before

    def error(self, signal):
        difference = getattr(self.truth, signal) - self.command[signal]
        return math.degrees(wrap_angle(difference)) if signal == "heading" else difference


class PacedAutopilot:
    """One aircraft and its autopilot. `tamper` may change or drop (None) each odometry sample."""

    def __init__(self, world, aircraft, scenario, namespace, reliable, options):
        self.aircraft, self.out = aircraft, world.folder / namespace
        self.tamper = lambda odometry: odometry
        self.sticks = None  # what a pilot keeps sending
        self.reversed_elevator = False
        self.samples, self.events, self.health = [], [], []
        self.state = self.applied = self.command = self.truth = None
        self.in_step = False
        self._world, self._patience = world, PATIENCE
        self.node = node = AircraftNode(reliable, namespace=namespace, context=world.context)
        for topic, kind in (("state", AircraftState), ("applied", Applied), ("command", Targets)):
            node.create_subscription(kind, topic, self._keeper(topic), topics.real_time_qos(topic))
        node.create_subscription(
            Event, "events", self.events.append, topics.transient_local_qos("events")
        )
        node.create_subscription(DiagnosticArray, "/diagnostics", self._take_health, 100)
        self._setpoint = node.create_publisher(Setpoint, "setpoint", 1)
        self._pilot = node.create_publisher(Controls, "pilot", 1)
        file = self.out.with_suffix(".yaml")
        file.write_text(yaml.safe_dump(scenario))
        command = ["fly", str(file), "--out", str(self.out), "--namespace", namespace, *options]
        with self.out.with_suffix(".log").open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "pcac_autopilot", *command],
                cwd=world.folder,
                env={**os.environ, "ROS_DOMAIN_ID": str(world.domain)},
                stdout=log,
                stderr=log,
            )

    @property
    def log(self):
        return self.out.with_suffix(".log").read_text()

    @property
    def over(self):
        return any(event.kind in ("completed", "lost", "interrupted") for event in self.events)

    def kinds(self, since=0):
        return [event.kind for event in self.events if event.step >= since]

    def said(self, node, level, words):
        """Whether a node has put these words on /diagnostics."""
        name = f"{self.node.get_namespace()}/{node}"
        return any(
            (status.name, status.level[0]) == (name, level) and words in status.message
            for status in self.health
        )

    def pid(self, node):
        children = psutil.Process(self.process.pid).children()
        return next(child.pid for child in children if f"__node:={node}" in child.cmdline())

    @contextmanager
    def frozen(self, node=None):
        """Suspends a node, or else `pcac fly` itself. The clock does not wait long meanwhile."""
        pid = self.pid(node) if node else self.process.pid
        os.kill(pid, signal.SIGSTOP)
        self._patience = GLANCE if node else PATIENCE
        try:
            yield
        finally:
            self._patience = PATIENCE
            os.kill(pid, signal.SIGCONT)

    def call(self, service):
        client = self.node.create_client(Trigger, service)
        assert self._world.wait(client.service_is_ready, LIMIT)
        answer = client.call_async(Trigger.Request())
        assert self._world.wait(answer.done, LIMIT)
        assert answer.result().success

    def set_parameter(self, node, name, value):
        """Returns why it was refused; nothing if it was not."""
        client = self.node.create_client(SetParameters, f"{node}/set_parameters")
        assert self._world.wait(client.service_is_ready, LIMIT)
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        answer = client.call_async(SetParameters.Request(parameters=parameters))
        assert self._world.wait(answer.done, LIMIT)
        return answer.result().results[0].reason

    def kill(self, node):
        """Flies on through the node's death, until its successor has announced itself."""
        before = self.kinds().count("restarted")
        with self.frozen():  # so that nothing restarts it yet
            os.kill(self.pid(node), signal.SIGKILL)
            self._patience = GLANCE
            self._world.run(0.3)
        assert self._world.wait(lambda: self.kinds().count("restarted") > before, LIMIT), self.log
        self._world.run_until(lambda: self.in_step and self._has_answered(self._world.now))

    def ask_for(self, altitude=math.nan, heading=math.nan, airspeed=math.nan):
        assert self._world.wait(self._setpoint.get_subscription_count, LIMIT)
        self._setpoint.publish(Setpoint(altitude=altitude, heading=heading, airspeed=airspeed))

    def move_sticks(self, *controls):
        self._pilot.publish(Controls(**dict(zip(CONTROLS, controls, strict=True))))

    def finish(self):
        self.stop()
        return json.loads((self.out / "summary.json").read_text())

    def stop(self):
        """Stops a flight that has no end of its own, and returns its exit status."""
        if not self.over:
            self.process.send_signal(signal.SIGINT)
        self.process.wait(LIMIT)
        assert "Traceback" not in self.log, self.log
        return self.process.returncode

    def advance(self):
        """Flies to the next whole step, publishing the sensors on the way; returns the time."""
        if self.sticks:
            self.move_sticks(*self.sticks)
        while True:
            actuators = dict(self.node.actuators)
            if self.reversed_elevator:
                actuators["elevator"] *= -1
            now, odometry, imu = self.aircraft.advance(actuators)
            self.truth = frames.from_odometry(odometry, now)
            if sent := self.tamper(odometry):
                self.node.send_odometry(stamp(now), sent)
            self.node.send_imu(stamp(now), imu)
            if round(now * 1000) % round(STEP * 1000) == 0:
                self._heard_before = dict(self.node.heard)
                return now

    def await_answer(self, now):
        assert self.over or self.process.poll() is None, self.log
        if self.over:
            return
        self.in_step = self._world.wait(self._has_ticked, PATIENCE if self.in_step else GLANCE)
        if self.in_step and self.state:
            self._world.wait(lambda: self.over or self._has_answered(now), self._patience)
            if self.command:
                command = dict(zip(self.command.names, self.command.values, strict=False))
                sticks = to_sticks(self.node.actuators)
                move, self.node.largest_move = self.node.largest_move, 0.0
                self.samples.append(Sample(self.state.step, self.truth, sticks, command, move))

    def _has_ticked(self):
        return all(count > self._heard_before[name] for name, count in self.node.heard.items())

    def _has_answered(self, now):
        return (
            self.state.header.stamp == stamp(now)
            and (self.command and self.command.step == self.state.step)
            and (self.applied and self.applied.step >= self.state.step + self._plans_ahead())
        )

    def _plans_ahead(self):
        """It does not while it climbs out again, after a reset of the world."""
        return self.applied.engaged or not math.isnan(self.state.altitude)

    def _keeper(self, topic):
        return lambda message: setattr(self, topic, message)

    def _take_health(self, message):
        self.health += message.status


class World:
    """A ROS domain of its own, on loopback."""

    def __init__(self, folder):
        self.folder, self.flights, self.now = folder, [], 0.0
        self.domain, self._claim = claims.claim_private_domain()
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        self.context = rclpy.Context()
        self.context.init(domain_id=self.domain)
        self._executor = SingleThreadedExecutor(context=self.context)

    def add(self, aircraft, scenario, namespace="uav", reliable=True, options=()):
        self.flights.append(PacedAutopilot(self, aircraft, scenario, namespace, reliable, options))
        self._executor.add_node(self.flights[-1].node)
        return self.flights[-1]

    def add_node(self, name):
        node = rclpy.create_node(name, context=self.context)
        self._executor.add_node(node)
        return node

    def step(self):
        before, self.now = self.now, max(flight.advance() for flight in self.flights)
        self.flights[0].node.send_clock(stamp(self.now))
        for flight in self.flights:
            flight.in_step &= self.now > before  # a timer starts again after a jump back
            flight.await_answer(self.now)

    def run(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.step()

    def run_until(self, condition):
        deadline = time.monotonic() + LIMIT
        while not condition():
            assert time.monotonic() < deadline, [flight.log for flight in self.flights]
            self.step()

    def wait(self, condition, seconds):
        """Listens while the simulated clock stands still; returns whether `condition` came."""
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline:
            self._executor.spin_once(0.05)
        return bool(condition())

    def close(self):
        for flight in self.flights:
            flight.process.terminate()
        for flight in self.flights:
            flight.process.wait(LIMIT)
            flight.aircraft.close()
        for node in self._executor.get_nodes():
            node.destroy_node()
        self._executor.shutdown()
        self.context.shutdown()
        self._claim.close()


def rms(samples, signal):
    return math.sqrt(sum(sample.error(signal) ** 2 for sample in samples) / len(samples))


def assert_controls_are_sound(samples):
    """Finite, within their travel, and no faster than the autopilot's move limits."""
    assert samples
    for sample in samples:
        *surfaces, throttle = astuple(sample.sticks)
        assert all(abs(surface) <= 1 for surface in surfaces) and 0 <= throttle <= 1, sample
    assert largest_move(samples) <= 0.1 + 1e-9


def largest_move(samples):
    """Of any control, from one message to the next."""
    return max(sample.move for sample in samples[1:])
