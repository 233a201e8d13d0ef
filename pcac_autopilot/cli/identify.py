"""`pcac identify`."""

from pathlib import Path

from ..analysis.logs.learning import HORIZON, learn_from
from ..autopilot.saving import write_model
from ..autopilot.timing import SAMPLE_TIME
from ..bags.reading.bag import refuse_to_replace_a_bag
from ..errors import InputError
from .console import say, show_notes, show_table, warn

# Under this share, the held-out part does not bear the model out.
_LEAST_EXPLAINED = 0.2


def identify_model(log: Path, out: Path, namespace: str | None) -> None:
    log, out = log.expanduser(), out.expanduser()
    refuse_to_replace_a_bag(out)
    if out.suffix.lower() in (".bin", ".tlog") or out.resolve() == log.resolve():
        raise InputError(f"{out}: would replace a log; choose another name")
    learned = learn_from(log, namespace)
    write_model(out, learned.model)
    say(
        f"In the air from {learned.airborne[0]:.0f} to {learned.airborne[1]:.0f} s. Learned from "
        f"{learned.learned_from:.0f} s, and tested on the last {learned.held_out:.0f} s, "
        "which it did not learn from:"
    )
    rows = [
        (
            f"{one.axis} rate",
            f"{one.error:.2f} deg/s",
            f"{one.without_controls:.2f} deg/s",
            f"{one.explained:.0%}",
        )
        for one in learned.validations
    ]
    ahead = f"Predicted {HORIZON * SAMPLE_TIME:g} s ahead"
    show_table((ahead, "RMS error", "Not told the controls", "Explained"), rows)
    for one in learned.validations:
        if not one.explained >= _LEAST_EXPLAINED:
            warn(
                f"The test does not bear the {one.axis} model out: that part of the flight has "
                "too little motion or mostly gusts, or the model is poor."
            )
    show_notes(learned.notes)
    say(f"model    {out}")
