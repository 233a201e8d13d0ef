"""A campaign's results as rows, and the figures drawn from groups of them."""

import csv
import io
import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ...files.text import write_whole
from .grading import SCORED, Score
from .plan import Case

Results = dict[Case, Score]

# These always have a column. Any other signal has one, at the end, if a flight commands it.
_MAIN_SIGNALS = ("altitude", "heading", "airspeed", "pitch_rate", "roll_rate")
_PEAK_COLUMNS = {
    "altitude": "peak_altitude_m",
    "pitch": "peak_pitch_rad",
    "bank": "peak_bank_rad",
    "airspeed": "peak_airspeed_share",
}


def scenario_file(case: Case) -> str:
    """Relative to the campaign's folder. `pcac fly` flies it again."""
    return f"scenarios/{case.name}.yaml"


def write_csv(results: Results, path: Path) -> None:
    scored = {name for score in results.values() for name in score.rms}
    other_signals = [name for name in SCORED if name in scored and name not in _MAIN_SIGNALS]
    landed = next((score.touchdown for score in results.values() if score.touchdown), {})
    rows = [
        {
            **case._asdict(),
            "passed": int(score.passed),
            "outcome": score.outcome,
            "flown_s": score.seconds,
            **{f"{name}_rms_{SCORED[name]}": score.rms.get(name) for name in _MAIN_SIGNALS},
            "startup_altitude_m": score.startup_altitude,
            "startup_bank_rad": score.startup_bank,
            "cause": score.cause,
            "scenario": scenario_file(case),
            "height_lost_m": score.height_lost,
            "height_mark_m": score.height_mark,
            **{column: score.peaks.get(name) for name, column in _PEAK_COLUMNS.items()},
            "airspeed_shortfall": score.airspeed_shortfall,
            **{f"{name}_rms_{SCORED[name]}": score.rms.get(name) for name in other_signals},
            **{f"touchdown_{name}": (score.touchdown or {}).get(name) for name in landed},
        }
        for case, score in results.items()
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_whole(path, text.getvalue())


@dataclass(frozen=True)
class Figures:
    """What a group of flights comes to. Medians count a lost flight as the worst."""

    flights: int
    passed: int
    lost: int
    altitude_rms: float
    startup_altitude: float
    startup_bank: float
    height_lost: float | None
    height_marked: int  # flights that have a mark for it
    height_passed: int

    @classmethod
    def of(cls, group: Iterable[Score]) -> "Figures":
        scores = list(group)
        heights = [score.height_lost for score in scores if score.height_lost is not None]
        within = [
            (score.height_lost or 0.0) <= score.height_mark
            for score in scores
            if score.height_mark is not None
        ]
        return cls(
            flights=len(scores),
            passed=sum(score.passed for score in scores),
            lost=sum(score.outcome == "lost" for score in scores),
            altitude_rms=statistics.median(
                math.inf if score.outcome == "lost" else score.rms.get("altitude", math.nan)
                for score in scores
            ),
            startup_altitude=statistics.median(score.startup_altitude for score in scores),
            startup_bank=statistics.median(score.startup_bank for score in scores),
            height_lost=statistics.median(heights) if heights else None,
            height_marked=len(within),
            height_passed=sum(within),
        )

    @property
    def altitude_text(self) -> str:
        if math.isfinite(self.altitude_rms):
            return f"{self.altitude_rms:.2f}"
        return "lost" if self.altitude_rms > 0 else "-"


def figures_by(results: Results, *axes: str) -> dict[tuple[str, ...], Figures]:
    """Groups the flights by the named fields of Case."""
    groups: dict[tuple[str, ...], list[Score]] = {}
    for case, score in results.items():
        groups.setdefault(tuple(getattr(case, axis) for axis in axes), []).append(score)
    return {key: Figures.of(scores) for key, scores in groups.items()}
