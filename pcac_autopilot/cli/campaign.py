"""`pcac campaign`."""

from pathlib import Path

from ..files.runs import folder_name
from ..sim.campaign.plan import Plan
from ..sim.campaign.runner import run_campaign
from ..sim.campaign.table import figures_by
from .console import progress_bar, say, show_table, warn
from .interrupts import stop_requests


def fly_campaign(
    name_or_file: str,
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    real_sensing: bool = False,
) -> bool:
    """True once every flight is flown, passed or not."""
    plan = Plan(name_or_file, real_sensing)
    name = folder_name(plan.campaign.name) + "_real_sensing" * real_sensing
    folder = out.expanduser() if out else Path("runs", name)
    with stop_requests() as stop_cause, progress_bar() as progress:
        results = run_campaign(plan, folder, jobs, scheduler, progress, stop_cause)
    if results:
        rows = [
            (*key, f"{figures.passed}/{figures.flights}", str(figures.lost), figures.altitude_text)
            for key, figures in figures_by(results, "condition", "controller").items()
        ]
        show_table(("Condition", "Controller", "Passed", "Lost", "Median altitude RMS (m)"), rows)
        say(f"flights  {folder / 'flights.csv'}\nsummary  {folder / 'summary.html'}")
    left = len(plan.cases()) - len(results)
    if left:
        warn(f"{stop_cause()} with {left} flights to go; the same command resumes", "interrupted")
    return not left
