"""A campaign's summary as one HTML page."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from ...files.text import write_whole
from ...scenario.units import typed_key
from .config import Campaign
from .table import Figures, Results, figures_by, scenario_file

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; max-width: 1150px;
       margin: 2em auto; padding: 0 1em }
svg { display: block; width: 100%; height: auto }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .3em .7em; border-bottom: 1px solid #d8dde4; text-align: right }
th { vertical-align: bottom; font-size: 13px }
th:first-child, td:first-child, .text { text-align: left }
.all { background: #dcf0df } .some { background: #fdf0c8 } .lost { background: #f8d7d4 }
.warning { background: #fdf0c8; padding: .6em 1em }
summary { cursor: pointer; margin: .6em 0 }
"""
_LEGEND = (
    "<p>Green: all passed. Yellow: some failed. Red: some were lost. Start-up peaks and the "
    "height lost are the largest values before the settling time.</p>"
)


def write_page(campaign: Campaign, results: Results, planned: int, path: Path) -> None:
    from .charts import charts  # Matplotlib is slow to import, and workers never need it

    title = escape(f"Campaign {campaign.name}")
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<style>{_STYLE}</style><h1>{title}</h1><p>{escape(campaign.description)}</p>",
    ]
    if len(results) < planned:
        parts.append(
            f'<p class="warning">Only {len(results)} of {planned} flights are done. '
            "Run the same command again to resume.</p>"
        )
    parts += ["<h2>By condition</h2>", charts(results), "<h3>Figures</h3>", _LEGEND]
    parts += [_by_condition(campaign, results), _method(campaign)]
    for controller in campaign.controllers:
        own = {case: score for case, score in results.items() if case.controller == controller}
        parts += [
            f"<h2>{escape(controller)}: passes by aircraft</h2>",
            _by_aircraft(campaign, own),
            _failures(own),
        ]
    write_whole(path, "\n".join(parts) + "</html>\n")


def _method(campaign: Campaign) -> str:
    rows = [
        (
            _cell(_title(campaign, name)),
            _cell(str(len(campaign.seeds_of(name)))),
            _cell(f"{_settle_time(campaign, name):g}"),
            _cell(_marks_text(campaign, name), "text"),
        )
        for name in campaign.conditions
    ]
    relative = "".join(
        f" {escape(name)} may also lose, before then, at most {mark.times:g} times the height "
        f"that {escape(mark.against)} loses, plus {mark.plus:g} m."
        for name, controller in campaign.controllers.items()
        if (mark := controller.height_lost)
    )
    return (
        f"<h2>Pass marks</h2><p>{len(campaign.aircraft)} aircraft. A flight passes if it is "
        f"completed within its marks. RMS values count from the settling time.{relative} "
        "The marks for pitch and roll rate are multiplied by the aircraft's allowance.</p>"
        + _table(("Condition", "Seeds", "Settling time (s)", "Marks"), rows)
    )


def _settle_time(campaign: Campaign, condition: str) -> float:
    own = campaign.conditions[condition].settle_time
    return campaign.scenario_of(condition).settle_time if own is None else own


def _marks_text(campaign: Campaign, condition: str) -> str:
    marks = campaign.marks_of(condition)
    commanded = {typed_key(name) for name in campaign.scenario_of(condition).commanded}
    shown = [(key, value) for key, value in marks if key in commanded or key in marks.stored()]
    return ", ".join(f"{key} {value:g}" for key, value in shown)


def _title(campaign: Campaign, condition: str) -> str:
    return campaign.conditions[condition].description or condition


def _cell(text: str, style: str = "") -> str:
    return f'<td class="{style}">{escape(text)}</td>'


def _passes(figures: Figures | None) -> str:
    if figures is None:
        return _cell("")
    style = "lost" if figures.lost else "all" if figures.passed == figures.flights else "some"
    return _cell(f"{figures.passed}/{figures.flights}", style)


def _table(columns: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    head = "".join(f"<th>{escape(column)}</th>" for column in columns)
    body = "\n".join(f"<tr>{''.join(cells)}</tr>" for cells in rows)
    return f'<div class="scroll"><table><tr>{head}</tr>\n{body}</table></div>'


def _by_condition(campaign: Campaign, results: Results) -> str:
    columns = (
        "Condition",
        "Controller",
        "Passed",
        "Lost",
        "Median altitude RMS (m)",
        "Median start-up peak (m)",
        "Median start-up bank (deg)",
        "Median height lost (m)",
        "Within the height mark",
    )
    rows = [
        (
            _cell(_title(campaign, condition)),
            _cell(controller),
            _passes(figures),
            _cell(str(figures.lost)),
            _cell(figures.altitude_text),
            _cell(f"{figures.startup_altitude:.1f}"),
            _cell(f"{math.degrees(figures.startup_bank):.1f}"),
            _cell("-" if figures.height_lost is None else f"{figures.height_lost:.1f}"),
            _cell(
                f"{figures.height_passed}/{figures.height_marked}" if figures.height_marked else "-"
            ),
        )
        for (condition, controller), figures in figures_by(
            results, "condition", "controller"
        ).items()
    ]
    return _table(columns, rows)


def _by_aircraft(campaign: Campaign, results: Results) -> str:
    groups = figures_by(results, "aircraft", "condition")
    rows = [
        [_cell(aircraft.label)]
        + [_passes(groups.get((aircraft.label, condition))) for condition in campaign.conditions]
        for aircraft in campaign.aircraft
    ]
    return _table(["Aircraft", *(_title(campaign, name) for name in campaign.conditions)], rows)


def _failures(results: Results) -> str:
    rows = [
        (_cell(scenario_file(case)), _cell(score.outcome), _cell(score.cause, "text"))
        for case, score in results.items()
        if not score.passed
    ]
    if not rows:
        return ""
    return (
        f"<details><summary>The {len(rows)} that did not pass. <code>pcac fly FILE</code> flies "
        f"one again, with a bag and a report.</summary>{_table(('File', 'Outcome', 'Cause'), rows)}"
        "</details>"
    )
