"""However a run is cut short, it names the cause, closes its bag and leaves no process."""

import os
import signal
import sys
from pathlib import Path

import pytest
from support import scenarios
from support.ros import messages, require_ros, steps_so_far, wait_for

pytestmark = pytest.mark.ros
require_ros()

LONG = scenarios.edited(scenarios.TWO_LOOPS, "duration: 4", "duration: 20000")


def start(lab, *options):
    flight = lab.fly(lab.write("long.yaml", LONG), "--out", "run", "--realtime", *options)
    lab.wait_until_flying(flight, "run")
    return flight


@pytest.fixture
def flight(lab):
    return start(lab)


def assert_interrupted(lab, flight, cause):
    summary = lab.summary("run")
    assert summary["outcome"] == "interrupted"
    assert cause in summary["cause"]
    recorded = messages(lab.folder / "run" / "bag")
    assert len(recorded["/state"]) > 20
    assert cause.encode() in recorded["/events"][-1][1]
    assert (lab.folder / "run" / "report.html").is_file()
    assert flight.survivors() == []


@pytest.mark.parametrize(("number", "cause"), [("SIGINT", "Ctrl-C"), ("SIGTERM", "SIGTERM")])
def test_a_signal_ends_the_run(lab, flight, number, cause):
    nodes = flight.nodes()
    assert set(nodes) == {
        *("plant", "saturation", "commands", "recorder", "loop_longitudinal", "loop_lateral")
    }
    assert {node.environ()["OPENBLAS_NUM_THREADS"] for node in nodes.values()} == {"1"}
    os.killpg(flight.popen.pid, getattr(signal, number))  # as a terminal does
    assert flight.wait() == 1
    assert cause in flight.log
    assert_interrupted(lab, flight, cause)


def test_a_killed_node_is_named_even_while_another_hangs(lab, flight):
    nodes = flight.nodes()
    nodes["commands"].suspend()
    nodes["loop_lateral"].kill()
    assert flight.wait() == 1
    assert_interrupted(lab, flight, "node loop_lateral was killed by SIGKILL")


def test_the_nodes_finish_the_run_themselves_when_pcac_is_killed(lab, flight):
    board = Path(flight.nodes()["plant"].environ()["PCAC_BOARD"])
    flight.popen.kill()
    wait_for(lambda: not flight.survivors())
    assert_interrupted(lab, flight, "was killed")
    assert not board.exists()


def test_a_killed_recorder_is_named_and_what_it_wrote_can_be_read(lab, flight):
    flight.nodes()["recorder"].kill()
    assert flight.wait() == 1
    assert "node recorder was killed by SIGKILL" in flight.log
    assert steps_so_far(lab.folder / "run" / "bag") > 20
    assert flight.survivors() == []


def test_a_disk_that_fills_is_reported_and_what_was_recorded_can_be_read(lab):
    import resource

    flight = start(lab, "--compose")  # the recorder is apart all the same
    size = (lab.folder / "run" / "bag" / "bag_0.mcap").stat().st_size
    if sys.platform != "linux":
        pytest.skip("only Linux can limit another process's files")
    flight.nodes()["recorder"].rlimit(resource.RLIMIT_FSIZE, (size + 5000, size + 5000))
    assert flight.wait() == 1
    assert "recording stopped: File too large" in flight.log
    assert steps_so_far(lab.folder / "run" / "bag") > 20
    assert flight.survivors() == []
