"""The bag is read back by two readers that share no code with each other or with ours."""

import math
import resource
import signal
import subprocess
import sys
import tracemalloc
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml
from mcap.reader import make_reader
from mcap.records import MessageIndex
from mcap.stream_reader import StreamReader
from rosbags.highlevel import AnyReader
from support import made_up_flight as made_up

from pcac_autopilot.analysis.reader import read_flight
from pcac_autopilot.bags import cdr
from pcac_autopilot.bags.standard import as_fields
from pcac_autopilot.bags.writing.recording import Progress, Recording
from pcac_autopilot.bags.writing.writer import BagWriter
from pcac_autopilot.errors import InputError, RunError
from pcac_autopilot.scenario import wiring
from pcac_autopilot.scenario.loading import scenario_from_text

STEPS = 31


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return made_up.write_bag(tmp_path_factory.mktemp("run") / "bag", STEPS, namespace="/one")


@pytest.fixture(scope="module")
def information(bag):
    return yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]


@pytest.fixture(scope="module")
def messages(bag):
    """By topic, decoded by rosbags from nothing but the bag's own definitions."""
    found = {}
    with AnyReader([bag]) as reader:
        for connection, _, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            found.setdefault(connection.topic, []).append(message)
    return found


def test_every_step_of_every_topic_is_recorded_under_the_namespace(messages):
    each_step = ["truth", "state", "applied", "command", "odom"]
    each_step += [
        f"loops/{loop}/{end}" for loop in ("long", "lat") for end in ("request", "status")
    ]
    assert {topic: len(found) for topic, found in messages.items()} == {
        **{f"/one/{topic}": STEPS for topic in each_step},
        **{f"/one/{topic}": 1 for topic in ("scenario", "handover", "events")},
        "/tf": STEPS,
        "/clock": STEPS,
    }


def test_messages_hold_their_records_with_step_and_stamp(messages):
    applied, status = messages["/one/applied"][23], messages["/one/loops/lat/status"][23]
    stamp = applied.header.stamp
    assert (applied.step, stamp.sec, stamp.nanosec) == (23, 2, 300_000_000)
    assert (applied.controls.elevator, applied.lower.aileron, applied.engaged) == (0.023, -1, True)
    assert (status.phase, status.outputs, status.theta.tolist()) == (
        "learning",
        ["heading"],
        [-0.5, 2.0],
    )
    assert math.isnan(messages["/one/state"][0].alpha)
    assert scenario_from_text(messages["/one/scenario"][0].data) == made_up.scenario()


def test_standard_messages_place_the_aircraft_in_a_shared_world_frame(messages):
    odometry, (transform,) = messages["/one/odom"][10], messages["/tf"][10].transforms
    assert odometry.pose.pose.position.y == transform.transform.translation.y == -20.0
    for stamped in (odometry, transform):
        assert (stamped.header.frame_id, stamped.child_frame_id) == ("odom", "one/base_link")
    assert messages["/clock"][10].clock.sec == 1


def test_checksums_statistics_and_indexes_agree_with_the_messages(bag, information):
    with (bag / information["relative_file_paths"][0]).open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        summary = reader.get_summary()
        times = [message.log_time for _, _, message in reader.iter_messages()]
        sought = list(reader.iter_messages("/one/events"))  # found through the chunk index
        (embedded,) = (item for item in reader.iter_metadata() if item.name == "rosbag2")
        file.seek(0)
        records = StreamReader(file, emit_chunks=True).records
        indexed = sum(len(item.records) for item in records if isinstance(item, MessageIndex))
    assert len(times) == indexed == summary.statistics.message_count == information["message_count"]
    assert max(times) == summary.statistics.message_end_time == 3 * 10**9
    assert information["duration"]["nanoseconds"] == 3 * 10**9
    assert len(sought) == 1
    assert all(chunk.message_index_length > 0 for chunk in summary.chunk_indexes)
    assert yaml.safe_load(embedded.metadata["serialized_metadata"]) == information


def test_metadata_has_every_key_that_jazzy_requires_at_its_version(information):
    """As rosbag2_storage's yaml.hpp and qos.cpp decode them."""
    assert information["version"] == 8
    assert information.keys() == {
        *("version", "storage_identifier", "duration", "starting_time", "message_count"),
        *("topics_with_message_count", "relative_file_paths", "compression_format"),
        *("compression_mode", "files", "custom_data", "ros_distro"),
    }
    assert information["files"][0].keys() == {"path", "starting_time", "duration", "message_count"}
    assert information["custom_data"] == {"pcac_autopilot_format": "1"}
    for topic in information["topics_with_message_count"]:
        entry = topic["topic_metadata"]
        (qos,) = yaml.safe_load(entry["offered_qos_profiles"])  # text, before version 9
        assert qos.keys() == {
            *("history", "depth", "reliability", "durability", "deadline", "lifespan"),
            *("liveliness", "liveliness_lease_duration", "avoid_ros_namespace_conventions"),
        }
        transient_local = qos["durability"] == 1
        assert transient_local == (entry["name"] in ("/one/scenario", "/one/handover"))


def test_type_hash_is_the_one_that_rosidl_generates(information):
    topics = (topic["topic_metadata"] for topic in information["topics_with_message_count"])
    hashes = {topic["type"]: topic["type_description_hash"] for topic in topics}
    assert hashes["std_msgs/msg/String"] == (
        "RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18"
    )


def test_an_existing_bag_is_never_overwritten(bag):
    before = {path: path.read_bytes() for path in bag.iterdir()}
    with pytest.raises(InputError, match="never overwritten"):
        BagWriter(bag, made_up.scenario())
    assert {path: path.read_bytes() for path in bag.iterdir()} == before


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(RunError, match=r"file/bag: cannot hold a bag"):
        BagWriter(tmp_path / "file" / "bag", made_up.scenario())


@contextmanager
def room_for(size):
    """Writes past `size` fail as they do on a full disk: first in part, then wholly."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_full_disk_is_reported_and_leaves_the_flight_so_far(tmp_path):
    with pytest.raises(RunError, match="recording stopped: File too large"), room_for(60_000):
        made_up.write_bag(tmp_path / "bag")
    flight = read_flight(tmp_path / "bag")
    assert 20 < len(flight.time) < 300
    assert (flight["altitude"] == 103.0).all()


KILLED = """
import os, signal, sys
from pcac_autopilot.bags.writing.writer import BagWriter
from support import made_up_flight as made_up
bag = BagWriter(sys.argv[1], made_up.scenario())
made_up.fly(bag.write, made_up.scenario(), 209, ending=None)
os.kill(os.getpid(), signal.SIGKILL)
"""


def test_a_kill_in_fast_lockstep_costs_less_than_a_second_of_flight(tmp_path):
    paths = [str(Path(made_up.__file__).parents[1]), *sys.path]
    program = f"import sys; sys.path[:0] = {paths!r}\n{KILLED}"
    run = subprocess.run([sys.executable, "-c", program, tmp_path / "bag"], check=False)
    assert run.returncode == -signal.SIGKILL
    assert read_flight(tmp_path / "bag").time[-1] > 20.8 - 1.0


def test_flush_saves_the_last_messages_of_a_flight_that_fell_silent(tmp_path):
    with BagWriter(tmp_path / "bag", made_up.scenario()) as bag:
        made_up.fly(bag.write, made_up.scenario(), 3, ending=None)
        bag.flush()
        assert read_flight(tmp_path / "bag").step.tolist() == [0, 1, 2]


def test_nothing_is_kept_in_memory_for_a_chunk_that_is_written(tmp_path):
    with BagWriter(tmp_path / "bag", made_up.scenario()) as bag:
        tracemalloc.start()
        for step in range(5000):
            bag.write_raw("state", step, b"data")
        kept, _ = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert kept < 50_000


def test_a_live_recording_goes_on_in_new_files_after_a_full_disk_and_a_kill(tmp_path):
    scenario, bag, now = made_up.scenario(), tmp_path / "bag", [0.0]
    recording = Recording(bag, scenario, "", {}, Progress(), lambda: now[0])
    types, steps = wiring.topics(scenario), [[] for _ in range(400)]
    made_up.fly(lambda topic, step, record: steps[step].append((topic, record)), scenario, 400)

    def record(first, last):
        for step in range(first, last):
            now[0], time_ns = 0.05 * step, 50_000_000 * step
            for topic, one in steps[step]:
                fields = as_fields(types[topic], one)
                recording.write_raw(topic, time_ns, cdr.encode(types[topic], fields, step, time_ns))
            recording.flush()

    record(0, 50)
    with room_for(10):
        record(50, 200)
        assert "File too large" in recording.trouble
    record(200, 300)
    assert recording.trouble is None
    recording = Recording(bag, scenario, "", {}, recording.progress, lambda: now[0])
    steps[320] += [message for message in steps[0] if message[0] == "scenario"]  # as it is latched
    record(320, 400)
    recording.close()
    flight = read_flight(bag)
    assert {*range(50), *range(260, 300), *range(320, 400)} <= set(flight.step)
    assert flight.ending.kind == "completed"
    information = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    assert information["relative_file_paths"] == sorted(file.name for file in bag.glob("*.mcap"))
    counts = {
        t["topic_metadata"]["name"]: t["message_count"]
        for t in information["topics_with_message_count"]
    }
    assert (len(information["files"]), counts["/scenario"]) == (3, 1)
