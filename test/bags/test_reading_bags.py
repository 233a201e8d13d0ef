"""Bags as users have them."""

import io
import random
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from rosbags.convert import convert
from support import bag_forms as forms
from support import made_up_flight as made_up

from pcac_autopilot import InputError, read_flight
from pcac_autopilot.analysis.metrics import measure
from pcac_autopilot.bags.reading.contents import Contents
from pcac_autopilot.bags.reading.mcap_scan import _Scan

STEPS = 120
CAMERA = forms.Stored("/camera", "sensor_msgs/msg/Image", "", bytes(5000))
THEIR_STATE = forms.Stored("/state", "std_msgs/msg/String", "", b"\0\1\0\0\1\0\0\0\0")


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return made_up.write_bag(tmp_path_factory.mktemp("run") / "bag", STEPS)


@pytest.fixture(scope="module")
def messages(bag):
    return forms.stored_messages(bag)


@pytest.fixture(scope="module")
def clean(bag):
    return read_flight(bag)


def assert_part_of(clean, flight):
    """Whatever was recovered is right."""
    for name, values in flight.items():
        known = np.isfinite(values)
        np.testing.assert_array_equal(values[known], clean[name][flight.step][known], name)


def assert_same(clean, flight):
    np.testing.assert_equal(dict(flight), dict(clean))
    np.testing.assert_array_equal(flight.loops["lat"].theta, clean.loops["lat"].theta)
    assert (flight.scenario, flight.events) == (clean.scenario, clean.events)


def snapshot(folder):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def test_arrays_are_by_name_and_in_si(clean):
    steps = np.arange(STEPS)
    np.testing.assert_allclose(clean.time, steps * 0.1)
    np.testing.assert_array_equal(clean["elevator"], steps / 1000)
    np.testing.assert_array_equal(clean["elevator_req"], 2 * (steps / 1000))
    assert [clean[f"altitude{end}"][5] for end in ("", "_true", "_cmd")] == [103, 102, 100]
    assert clean["heading_cmd"][5] == np.radians(178)
    assert "heading_true" not in clean
    loop = clean.loops["lat"]
    assert (loop.outputs, loop.phase[24], loop.phase[25]) == (("heading",), "learning", "tracking")
    assert (clean.ending.kind, clean.notes) == ("completed", [])


@pytest.mark.parametrize("part", [".", "..", "bag_0.mcap", "metadata.yaml"])
def test_any_path_to_a_bag_will_do(bag, clean, part):
    assert_same(clean, read_flight(str(bag / part)))


def split(write, ending):
    def write_parts(folder, messages):
        size = len(messages) // 11  # so that part 10 must not come before part 2
        for part, start in enumerate(range(0, len(messages), size)):
            write(folder / f"x_{part}.{ending}", messages[start : start + size])

    return write_parts


FORMS = {
    "jazzy mcap": lambda to, all_: forms.write_mcap(to / "x.mcap", all_),
    "fastwrite": lambda to, all_: forms.write_mcap(to / "x.mcap", all_, use_chunking=False),
    "lz4 chunks": lambda to, all_: forms.write_mcap(to / "x.mcap", all_, "LZ4"),
    "zstd chunks": lambda to, all_: forms.write_mcap(to / "x.mcap", all_, "ZSTD"),
    "mcap without definitions": lambda to, all_: forms.write_mcap(
        to / "x.mcap", [message._replace(definition="") for message in all_]
    ),
    "humble db3": lambda to, all_: forms.write_db3(to / "x.db3", all_),
    "jazzy db3": lambda to, all_: forms.write_db3(to / "x.db3", all_, definitions=True),
    "zstd db3": lambda to, all_: forms.compress_file(forms.write_db3(to / "x.db3", all_)),
    "zstd mcap": lambda to, all_: forms.compress_file(forms.write_mcap(to / "x.mcap", all_)),
    "zstd messages": lambda to, all_: forms.write_db3(to / "x.db3", forms.compress_each(all_)),
    "split mcap": split(forms.write_mcap, "mcap"),
    "split db3": split(forms.write_db3, "db3"),
    "unrelated topics": lambda to, all_: forms.write_db3(
        to / "x.db3", [CAMERA, THEIR_STATE._replace(topic="/other/state"), *all_, CAMERA]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_bag_gives_the_same_flight_and_is_left_unchanged(
    form, messages, clean, tmp_path
):
    folder = tmp_path / "vol d'essai #1 été?"
    folder.mkdir()
    FORMS[form](folder, messages)
    before = snapshot(forms.list_in_metadata(folder))
    flight = read_flight(folder)
    assert_same(clean, flight)
    assert flight.notes == []
    assert snapshot(folder) == before


def test_a_bag_converted_by_rosbags_gives_the_same_flight(bag, clean, tmp_path):
    convert([bag], tmp_path / "x", "sqlite3", 9, "zstd", "message", None, None, (), (), (), ())
    assert_same(clean, read_flight(tmp_path / "x"))


@pytest.mark.parametrize(
    "form", ["jazzy mcap", "fastwrite", "lz4 chunks", "zstd chunks", "humble db3", "zstd db3"]
)
def test_a_file_cut_off_gives_its_start_and_says_so(form, messages, clean, tmp_path):
    file = FORMS[form](tmp_path, messages)
    file.write_bytes(file.read_bytes()[: int(0.6 * file.stat().st_size)])
    flight = read_flight(tmp_path)
    assert STEPS / 4 < len(flight.step) < STEPS
    assert_part_of(clean, flight)
    assert flight.ending is None
    assert "no metadata.yaml" in flight.notes[0]
    assert "cut off" in flight.notes[1]


def test_a_file_that_grows_while_it_is_read_is_read_to_where_it_ended(bag):
    data = (bag / "bag_0.mcap").read_bytes()
    counts = []
    for size_when_opened in range(len(data) // 4, len(data) // 2, 397):
        contents = Contents()
        _Scan(contents).read(io.BytesIO(data), size_when_opened, "growing")
        counts.append(contents.topics["/state"].count)
    assert counts == sorted(counts)
    assert 0 < counts[-1] < STEPS


def test_messages_left_in_a_killed_recorders_journal_are_read(messages, clean, tmp_path):
    live, killed = tmp_path / "live", tmp_path / "killed"
    live.mkdir()
    with closing(sqlite3.connect(live / "x.db3")) as database:
        database.execute("PRAGMA journal_mode=WAL")  # rosbag2's `resilient` preset
        forms.fill_database(database, messages)
        shutil.copytree(live, killed)
    before = snapshot(killed)
    assert_same(clean, read_flight(killed))
    assert snapshot(killed) == before


def test_a_half_compressed_file_gives_way_to_the_whole_one(messages, clean, tmp_path):
    squeezed = FORMS["zstd db3"](tmp_path, messages)
    squeezed.write_bytes(squeezed.read_bytes()[:100])
    FORMS["humble db3"](tmp_path, messages)
    assert_same(clean, read_flight(tmp_path))


def test_a_damaged_chunk_costs_only_its_own_steps(bag, clean, tmp_path):
    data = bytearray((bag / "bag_0.mcap").read_bytes())
    data[data.index(b"\x28\xb5\x2f\xfd", len(data) // 2) + 200] ^= 0xFF
    (tmp_path / "x.mcap").write_bytes(data)
    flight = read_flight(tmp_path / "x.mcap")
    assert np.isfinite(flight["altitude"]).sum() == STEPS - 5
    assert_part_of(clean, flight)
    assert "1 damaged part" in flight.notes[0]
    assert "'state' lacks 5 step(s) in 1 gap(s)" in flight.notes[1]


@pytest.mark.parametrize("form", ["jazzy mcap", "zstd chunks", "humble db3"])
def test_no_damage_ends_in_anything_but_a_flight_or_a_clear_error(form, messages, tmp_path):
    file = FORMS[form](tmp_path, messages[:80])
    whole, chance, flights = file.read_bytes(), random.Random(0), 0
    for _ in range(8):
        data = bytearray(whole)
        for _ in range(10):
            data[chance.randrange(len(data))] = chance.randrange(256)
        file.write_bytes(data)
        try:
            measure(read_flight(file))
            flights += 1
        except InputError as error:
            assert file.name in str(error)
    assert flights > 0


def test_a_missing_part_of_a_split_bag_is_named(messages, clean, tmp_path):
    FORMS["split mcap"](tmp_path, messages)
    (forms.list_in_metadata(tmp_path) / "x_4.mcap").unlink()
    flight = read_flight(tmp_path)
    assert "x_4.mcap is listed in metadata.yaml, and is missing." in flight.notes
    assert flight.step[-1] == STEPS - 1
    assert_part_of(clean, flight)


def test_a_bag_begun_mid_flight_keeps_the_flights_own_time(messages, clean, tmp_path):
    flight = read_flight(forms.write_db3(tmp_path / "x.db3", messages[2 + 50 * 11 :]))
    assert (flight.time[0], flight.sample_time, flight.stick) == (5.0, 0.1, True)
    assert_part_of(clean, flight)
    assert "scenario was not recorded" in flight.notes[0]
    assert "begins mid-flight, at 5 s" in flight.notes[1]
    assert measure(flight).loops["long"].time_to_learn is None


def test_a_bag_of_the_state_alone_says_what_it_lacks(messages, tmp_path):
    only_state = [message for message in messages if message.topic == "/state"]
    flight = read_flight(forms.write_mcap(tmp_path / "x.mcap", only_state))
    assert (flight["altitude"] == 103).all()
    assert np.isnan(flight["elevator"]).all()
    assert ["'command'" in flight.notes[0], "'applied'" in flight.notes[1]] == [True, True]


def test_of_two_aircraft_one_must_be_chosen(tmp_path):
    one = forms.stored_messages(made_up.write_bag(tmp_path / "one", 7, namespace="uav/one"))
    two = forms.stored_messages(made_up.write_bag(tmp_path / "two", 9, namespace="two"))
    both = forms.write_mcap(tmp_path / "x.mcap", one + two)
    assert len(read_flight(tmp_path / "one").step) == 7
    assert [len(read_flight(both, name).step) for name in ("/uav/one", "two")] == [7, 9]
    for namespace in (None, "three"):
        with pytest.raises(InputError, match="/two, /uav/one"):
            read_flight(both, namespace)


def test_of_flights_in_a_row_the_longest_is_read(messages, clean, tmp_path):
    plan = made_up.scenario(name="short")
    short = forms.stored_messages(made_up.write_bag(tmp_path / "s", 9, plan=plan, ending="lost"))
    flight = read_flight(forms.write_mcap(tmp_path / "x.mcap", short + messages + short))
    assert_same(clean, flight)
    assert "3 flights in a row" in flight.notes[0]


def test_a_bag_is_decoded_by_its_own_definitions(messages, clean, tmp_path):
    def with_a_field_more(message):
        if message.topic != "/state":
            return message
        definition = message.definition.replace("\n=", "\nfloat64 mach\n=", 1)
        return message._replace(definition=definition, data=message.data + bytes(8))

    changed = list(map(with_a_field_more, messages))
    assert_same(clean, read_flight(forms.write_mcap(tmp_path / "x.mcap", changed)))
    without_definitions = read_flight(forms.write_db3(tmp_path / "x.db3", changed))
    assert f"{STEPS} of {STEPS} messages on /state could not be" in without_definitions.notes[0]


def test_a_bag_of_other_topics_is_answered_with_a_list_of_them(tmp_path):
    with pytest.raises(InputError, match="holds no flight") as error:
        read_flight(forms.write_db3(tmp_path / "x.db3", [CAMERA, THEIR_STATE, CAMERA]))
    assert "/camera (sensor_msgs/msg/Image, 2 messages)" in str(error.value)
    assert "/state (std_msgs/msg/String, 1 messages)" in str(error.value)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("absent", None, "no such bag"),
        (".", None, "holds no .mcap or .db3 file"),
        ("x.mcap", b"", "x.mcap is empty"),
        ("x.db3", b"time,altitude", "not an MCAP or SQLite file"),
        ("x.db3.zstd", b"time,altitude", "holds no topics"),
    ],
)
def test_what_is_no_bag_is_refused_with_the_cause(name, content, cause, tmp_path):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_flight(tmp_path / name)


def test_a_bag_of_a_newer_format_is_refused(bag, tmp_path):
    data = (bag / "bag_0.mcap").read_bytes().replace(b"version\1\0\0\x001", b"version\1\0\0\x002")
    (tmp_path / "x.mcap").write_bytes(data)
    with pytest.raises(InputError, match=r"format 2 is newer .* upgrade"):
        read_flight(tmp_path / "x.mcap")
