"""Makes a saved model of what the loops report."""

from collections.abc import Mapping
from pathlib import Path

from ..errors import RunError
from ..files.loading import dump_text
from ..files.text import write_whole
from ..records import LoopStatus
from .config import LoopModel, SavedModel
from .loops.tuning import TUNINGS


def saved_model(
    statuses: Mapping[str, LoopStatus], airspeed: float | None = None
) -> SavedModel | None:
    """From each loop's last status and the airspeed then. None if no loop is tracking."""
    loops = {
        name: LoopModel(
            outputs=tuple(status.outputs),
            inputs=tuple(status.inputs),
            order=status.order,
            sample_time=status.sample_time,
            theta=tuple(float(coefficient) for coefficient in status.theta),
        )
        for name, status in statuses.items()
        if name in TUNINGS and status.order == TUNINGS[name].order and status.phase == "tracking"
    }
    known = airspeed is not None and 1 <= airspeed <= 1000
    return SavedModel(airspeed=airspeed if known else None, loops=loops) if loops else None


def write_model(path: Path, model: SavedModel | None) -> None:
    if model is None:
        raise RunError(f"{path}: not written, as no loop is tracking yet; fly for longer first")
    write_whole(path, dump_text(model))
