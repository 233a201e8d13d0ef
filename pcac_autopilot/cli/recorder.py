"""`ros2 run pcac_autopilot recorder`: the node, then the report that `pcac fly` also writes."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..nodes.runtime import process

if TYPE_CHECKING:  # NumPy must wait until the process has limited its threads
    from ..events import Event


def main() -> int:
    return process.main("recorder", _write_results)


def _write_results(folder: Path, ending: "Event") -> None:
    from ..analysis.results import write_results  # Matplotlib would delay the first step

    write_results(folder, "ros", ending)
