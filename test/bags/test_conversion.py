import dataclasses
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from support import made_up_flight as made_up

from pcac_autopilot.autopilot.reference import Reference
from pcac_autopilot.bags import cdr, definitions
from pcac_autopilot.bags.convert import to_record
from pcac_autopilot.bags.standard import as_fields
from pcac_autopilot.events import Event
from pcac_autopilot.records import Applied, LoopStatus, Request, Targets
from pcac_autopilot.scenario import wiring
from pcac_autopilot.signals import AircraftState, Controls

RECORDS = (AircraftState, Applied, Controls, Event, LoopStatus, Reference, Request, Targets)


def type_name(record_class):
    return f"pcac_autopilot/msg/{record_class.__name__}"


@pytest.fixture(scope="module")
def store():
    store = get_typestore(Stores.ROS2_JAZZY)
    for name in map(type_name, RECORDS):
        store.register(get_types_from_msg(definitions.full_text(name), name))
    return store


@pytest.mark.parametrize("record_class", RECORDS)
def test_a_message_has_its_records_fields(record_class):
    in_message = {field.name for field in definitions.fields(type_name(record_class))}
    assert in_message - {"header", "step"} == {f.name for f in dataclasses.fields(record_class)}


@pytest.mark.parametrize("topic", made_up.records(0))
def test_bytes_are_those_that_rosbags_makes_of_the_same_message(topic, store):
    name, record = wiring.topics(made_up.scenario())[topic], made_up.records(7)[topic]
    data = cdr.encode(name, as_fields(name, record, "ns"), 7, 1_700_000_001)
    message = store.deserialize_cdr(data, name)
    assert bytes(store.serialize_cdr(message, name)) == data
    if type(record) in RECORDS:
        assert repr(to_record(type(record), message)) == repr(record)
        assert (message.step, message.header.stamp.nanosec) == (7, 700_000_001)


def test_a_nested_state_survives_the_round_trip(store):
    reference = Reference(made_up.records(3)["state"])
    data = cdr.encode(type_name(Reference), reference, 3, 0)
    message = store.deserialize_cdr(data, type_name(Reference))
    assert repr(to_record(Reference, message)) == repr(reference)


words = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=9)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.lists(words, max_size=3), st.lists(st.floats(allow_nan=False), max_size=3))
def test_text_and_sequences_of_any_length_stay_aligned(store, controls, values):
    request = Request(tuple(controls), tuple(values))
    data = cdr.encode(type_name(Request), request, 1, 2)
    assert to_record(Request, store.deserialize_cdr(data, type_name(Request))) == request


def test_a_field_that_an_older_message_lacks_takes_its_default():
    assert to_record(Controls, SimpleNamespace(elevator=0.5)) == Controls(elevator=0.5)
