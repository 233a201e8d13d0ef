"""Real flights on the direct engine, read back from their bags."""

from pcac_autopilot import read_flight
from pcac_autopilot.bags.writing.writer import BagWriter
from pcac_autopilot.scenario.loading import scenario_from_text
from pcac_autopilot.sim import direct


def flown(folder, scenario):
    """`scenario` is one, or its text."""
    scenario = scenario_from_text(scenario) if isinstance(scenario, str) else scenario
    with BagWriter(folder / "bag", scenario) as bag:
        direct.fly(scenario, bag.write)
    return read_flight(folder / "bag")
