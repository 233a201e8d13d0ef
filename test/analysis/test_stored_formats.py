"""Bags of every released format must open for ever. Add to these; never record one again."""

from pathlib import Path

import pytest
from rosbags.highlevel import AnyReader

from pcac_autopilot import read_flight
from pcac_autopilot.analysis.metrics import measure
from pcac_autopilot.analysis.recorded import read_one
from pcac_autopilot.analysis.rerun import Inputs, flown_scenario

# The first half second of the `cessna` scenario.
FORMAT_1 = Path(__file__).parent / "bags" / "format_1"


def test_format_1_gives_the_numbers_that_rosbags_finds_in_it():
    with AnyReader([FORMAT_1]) as reader:
        last = {
            connection.topic: reader.deserialize(data, connection.msgtype)
            for connection, _, data in reader.messages()
        }
    flight = read_flight(FORMAT_1)
    assert (flight.name, flight.time[-1], flight.ending.kind) == ("cessna", 0.5, "completed")
    assert flight.notes == []
    assert flight["altitude"][-1] == last["/state"].altitude
    assert flight["throttle_req"][-1] == last["/applied"].requested.throttle
    assert flight["airspeed_cmd"][-1] == last["/command"].values[2]
    assert flight.loops["roll"].theta[-1].tolist() == last["/loops/roll/status"].theta.tolist()
    assert measure(flight).errors.keys() == {"altitude", "heading", "airspeed"}


def test_format_1_still_gives_the_loops_their_scenario_and_inputs():
    recorded = read_one(FORMAT_1)
    reference, applied = Inputs(recorded, flown_scenario(recorded)).at(10)
    assert reference.state.altitude == pytest.approx(1524, abs=2)
    assert applied.engaged
