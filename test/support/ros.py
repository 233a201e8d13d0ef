"""Runs the product's real processes, and reads what they leave."""

import json
import os
import random
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import contextmanager, suppress

import psutil
import pytest
from mcap.reader import make_reader

from pcac_autopilot.bags.writing.writer import BagWriter
from pcac_autopilot.nodes.launching.availability import programs_folder, why_no_ros
from pcac_autopilot.nodes.runtime import claims
from pcac_autopilot.sim import direct

# Only a failing test waits this long. A first flight on a loaded machine compiles for minutes.
LIMIT = 400.0  # s
LAB_DOMAINS = range(215, 233)  # whose ports Linux hands out to no other program


def require_ros():
    """Skips the calling module where there is no ROS. scripts/test refuses that in CI."""
    if reason := why_no_ros():
        pytest.skip(reason, allow_module_level=True)


def wait_for(condition, limit=LIMIT):
    deadline = time.monotonic() + limit
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def call(node, until, kind, name, **fields):
    client = node.create_client(kind, name)
    until(client.service_is_ready)
    answer = client.call_async(kind.Request(**fields))
    until(answer.done)
    return answer.result()


class Lab:
    """A folder and a ROS domain of a test's own, and the processes that it has started there."""

    def __init__(self, folder, domain):
        self.folder, self.domain, self.processes = folder, domain, []

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def start(self, *command):
        log = self.folder / f"{len(self.processes)}.log"
        environment = {
            "ROS_DOMAIN_ID": str(self.domain),
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_LOG_DIR": str(self.folder / "ros_logs"),
        }
        self.processes.append(Process(command, log, environment))
        return self.processes[-1]

    def fly(self, *arguments):
        return self.start(sys.executable, "-m", "pcac_autopilot", "fly", *arguments)

    def run_node(self, program, *ros_arguments):
        """Starts the program that `ros2 run` would."""
        return self.start(sys.executable, programs_folder() / program, "--ros-args", *ros_arguments)

    def wait_until_flying(self, process, out):
        """Until some steps have reached the disk, which is only after every loop has answered."""

        def flying():
            assert process.running, process.log
            bag = self.folder / out / "bag"
            return bag.is_dir() and steps_so_far(bag) > 20

        wait_for(flying)

    def summary(self, out):
        return json.loads((self.folder / out / "summary.json").read_text())

    @contextmanager
    def observer(self, spun=True):
        """A plain rclpy node, and a function that spins it until a condition holds."""
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        context = rclpy.Context()
        context.init(domain_id=self.domain, initialize_logging=False)
        node = rclpy.create_node("observer", context=context, enable_rosout=False)
        executor = SingleThreadedExecutor(context=context)
        if spun:
            executor.add_node(node)

        def until(condition):
            deadline = time.monotonic() + LIMIT / 4
            while not (result := condition()):
                assert time.monotonic() < deadline, "waited in vain"
                executor.spin_once(timeout_sec=0.05)
            return result

        try:
            yield node, until
        finally:
            node.destroy_node()
            context.shutdown()


@contextmanager
def open_lab(folder):
    # Apart from the domains that flights choose for themselves, in other tests.
    for domain in random.SystemRandom().sample(LAB_DOMAINS, len(LAB_DOMAINS)):
        if held := claims.claim(f"test domain {domain}"):
            break
    lab = Lab(folder, domain)
    try:
        yield lab
    finally:
        for process in lab.processes:
            process.kill_all()
        held.close()


@pytest.fixture
def lab(tmp_path):
    with open_lab(tmp_path) as lab:
        yield lab


class Process:
    def __init__(self, command, log, environment):
        self._log, self._family = log, set()
        with log.open("w") as file:
            self.popen = psutil.Popen(
                [str(word) for word in command],
                cwd=log.parent,
                env={**os.environ, **environment},
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                start_new_session=True,
            )

    @property
    def log(self):
        return self._log.read_text()

    @property
    def running(self):
        return self.popen.poll() is None

    def nodes(self):
        """The running nodes by name. They are remembered for `survivors`."""
        children = self.popen.children(recursive=True)
        self._family.update(children)
        return {
            word.removeprefix("__node:="): child
            for child in children
            for word in _command_line(child)
            if word.startswith("__node:=")
        }

    def wait(self):
        status = self.popen.wait(LIMIT)
        assert "Traceback" not in self.log, self.log
        return status

    def survivors(self):
        return [process for process in self._family if _alive(process)]

    def kill_all(self):
        with suppress(psutil.Error):
            self._family.update(self.popen.children(recursive=True))
        for process in (self.popen, *self._family):
            with suppress(psutil.Error):
                process.kill()
        self.popen.wait()


def _command_line(process):
    """Empty for one that has exited since it was listed."""
    with suppress(psutil.Error):
        return process.cmdline()
    return []


def _alive(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def steps_so_far(bag):
    from pcac_autopilot import InputError, read_flight

    try:
        flight = read_flight(bag)
    except InputError:
        return 0
    return len(flight.time)


def messages(bag):
    """Each topic's times and bytes, read by the mcap library, which needs a closed file."""
    found = defaultdict(list)
    with (bag / "bag_0.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        assert reader.get_summary() is not None
        for _, channel, message in reader.iter_messages():
            found[channel.topic].append((message.log_time, message.data))
    assert (bag / "metadata.yaml").is_file()
    return found


def assert_same_as_direct(bag, scenario, namespace=""):
    """Byte for byte, but for the loops' wall times and the padding that DDS adds at the end."""
    twin = bag.with_name("direct_bag")
    with BagWriter(twin, scenario, namespace) as writer:
        direct.fly(scenario, writer.write)
    got, expected = messages(bag), messages(twin)
    assert {t: len(m) for t, m in got.items()} == {t: len(m) for t, m in expected.items()}
    for topic, originals in expected.items():
        is_status = topic.endswith("/status")
        for (time_ns, data), (twin_ns, twin_data) in zip(
            sorted(got[topic]), sorted(originals), strict=True
        ):
            size = len(twin_data)
            # A status ends with 8 bytes of wall time and 4 of revision.
            for part in (slice(size - 12), slice(size - 4, size)) if is_status else (slice(size),):
                assert (time_ns, data[part]) == (twin_ns, twin_data[part]), topic
            assert len(data) - len(twin_data) in range(4)
