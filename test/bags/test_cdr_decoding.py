"""The codec's two decoders against its encoder."""

import dataclasses

import numpy as np
import pytest

from pcac_autopilot.bags import cdr, definitions
from pcac_autopilot.bags.convert import to_record
from pcac_autopilot.bags.reading import table
from pcac_autopilot.bags.reading.contents import Contents
from pcac_autopilot.bags.standard import as_fields
from pcac_autopilot.events import Event
from pcac_autopilot.frames import to_odometry
from pcac_autopilot.records import Applied, Request, Targets
from pcac_autopilot.signals import AircraftState, Controls

each_record = pytest.mark.parametrize(
    "record",
    [
        AircraftState(1.5, altitude=3.0),
        Applied(
            *[Controls(n, 0.5, -0.25, 1.0) for n in (1.0, 2.0, 3.0, 4.0)], False, ("a", "bc"), 9
        ),
        Request(("elevator", "throttle"), (0.25, -1.0)),
        Request(("rudder",), ()),
        Targets(("altitude", "bank"), np.arange(6.0)),
        Event("fault", "plant", "d\xe9faut"),
    ],
    ids=lambda record: type(record).__name__,
)


@each_record
def test_decoding_undoes_encoding(record):
    kind = type(record)
    data = cdr.encode(f"pcac_autopilot/msg/{kind.__name__}", record, 2**40, 12_000_000_345)
    step, decoded, time_ns = cdr.decode(kind, data)
    assert (step, cdr.step_of(data), time_ns) == (2**40, 2**40, 12_000_000_345)
    np.testing.assert_equal(dataclasses.asdict(decoded), dataclasses.asdict(record))


@each_record
def test_decoding_by_columns_undoes_encoding(record):
    name, contents = definitions.PACKAGE + type(record).__name__, Contents()
    topic = contents.topic("/any", name, "")
    for step in range(3):
        contents.add(topic, cdr.encode(name, record, step, 0))
    decoded = table.decode(topic, definitions.installed())
    assert decoded["step"].tolist() == [0, 1, 2]
    last = to_record(type(record), decoded.message(2))
    np.testing.assert_equal(dataclasses.asdict(last), dataclasses.asdict(record))


@pytest.mark.parametrize(
    "name", ["nav_msgs/msg/Odometry", "tf2_msgs/msg/TFMessage", "rosgraph_msgs/msg/Clock"]
)
def test_a_standard_message_gives_its_stamp(name):
    data = cdr.encode(name, as_fields(name, to_odometry(AircraftState(0.0))), 0, 12_500_000_000)
    assert cdr.stamp_of(name, data) == 12.5
