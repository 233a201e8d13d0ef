"""The commands and their options. Each imports what it needs, so that `--help` is instant."""

import io
import os
import sys
import warnings
from enum import Enum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..errors import EXIT_FAILED, InputError, RunError, SlowPlanWarning, exit_status
from ..threads import ONE_THREAD
from ..version import __version__

app = typer.Typer(
    help="Fly a fixed-wing aircraft with predictive cost adaptive control, and study the flight.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class Engine(str, Enum):
    ros = "ros"
    direct = "direct"


Bag = Annotated[
    Path, Argument(metavar="BAG", help="A run or bag folder, or an .mcap or .db3 file.")
]
Namespace = Annotated[str | None, Option(help="Which aircraft, in a bag that holds several.")]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pcac {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command("list")
def list_shipped() -> None:
    """Show the shipped scenarios, campaigns and aircraft."""
    from .list import show_shipped

    show_shipped()


@app.command()
def check(
    file: Annotated[str, Argument(metavar="FILE", help="A scenario file, or a shipped name.")],
) -> None:
    """Validate a scenario and its aircraft, and look for what would doom the flight."""
    from .check import check_scenario

    check_scenario(file)


@app.command()
def fly(
    scenario: Annotated[str, Argument(metavar="NAME_OR_FILE", help="See `pcac list`.")],
    engine: Annotated[Engine | None, Option(help="Default: ros, where it can be had.")] = None,
    out: Annotated[Path | None, Option(help="Default: a new folder under runs/.")] = None,
    seed: Annotated[int | None, Option(min=0, max=2**31 - 1, help="Of noise and gusts.")] = None,
    realtime: Annotated[bool, Option("--realtime", help="Keep to the wall clock.")] = False,
    aircraft: Annotated[str | None, Option(help="Fly this one: a name, or your own.")] = None,
    model: Annotated[Path | None, Option(help="An earlier run's model.yaml.")] = None,
    namespace: Annotated[str, Option(help="Of the nodes and topics.")] = "",
    duration: Annotated[float | None, Option(help="Seconds. Default: the scenario's.")] = None,
    compose: Annotated[bool, Option("--compose", help="Run the nodes in one process.")] = False,
    without: Annotated[
        list[str] | None, Option(metavar="LOOP", help="Leave this loop to a node of your own.")
    ] = None,
) -> None:
    """Fly a scenario, and write its bag, summary.json and report.html."""
    from ..scenario.loading import load_scenario
    from .fly import Options, fly_scenario

    loaded = load_scenario(scenario, seed, aircraft, model, duration)
    options = Options(realtime, namespace, compose, tuple(without or ()))
    if not fly_scenario(loaded, engine and engine.value, out, options):
        raise typer.Exit(EXIT_FAILED)


@app.command()
def report(
    bags: Annotated[list[Path], Argument(metavar="BAG...", help="Several are compared.")],
    out: Annotated[Path, Option(help="The HTML file to write.")] = Path("report.html"),
    figures: Annotated[Path | None, Option(help="A folder for each plot's PDF and PNG.")] = None,
    namespace: Namespace = None,
) -> None:
    """Write one HTML page that explains a flight."""
    from .report import write_report

    write_report(bags, out, figures, namespace)


@app.command()
def export(
    bag: Bag,
    csv: Annotated[Path, Option(help="The file to write: a row a step, in SI and radians.")],
    namespace: Namespace = None,
) -> None:
    """Write a flight as a table."""
    from .export import export_table

    export_table(bag, csv, namespace)


@app.command()
def replay(
    bag: Bag,
    scenario: Annotated[
        str | None, Option(help="Compare this scenario's identification settings instead.")
    ] = None,
    namespace: Namespace = None,
) -> None:
    """Run fresh loops on the recorded inputs, and compare their requests."""
    from .replay import compare_settings, replay_requests

    if scenario is not None:
        compare_settings(bag, scenario, namespace)
    elif not replay_requests(bag, namespace):
        raise typer.Exit(EXIT_FAILED)


@app.command()
def identify(
    log: Annotated[Path, Argument(metavar="LOG", help="A bag, or an ArduPilot .bin or .tlog.")],
    out: Annotated[Path, Option(help="The saved model to write.")] = Path("model.yaml"),
    namespace: Namespace = None,
) -> None:
    """Learn a model from a recorded flight, and test it on a part that it did not learn from."""
    from .identify import identify_model

    identify_model(log, out, namespace)


@app.command()
def campaign(
    file: Annotated[str, Argument(metavar="NAME_OR_FILE", help="See `pcac list`.")],
    out: Annotated[Path | None, Option(help="Default: runs/NAME. Resumes what is there.")] = None,
    jobs: Annotated[int | None, Option(min=1, max=1024, help="Default: every core.")] = None,
    scheduler: Annotated[str | None, Option(help="A Dask scheduler's address.")] = None,
    real_sensing: Annotated[
        bool, Option("--real-sensing", help="Give every plant that preset.")
    ] = False,
) -> None:
    """Fly aircraft x conditions x seeds x controllers, into one table."""
    from .campaign import fly_campaign

    if not fly_campaign(file, out, jobs, scheduler, real_sensing):
        raise typer.Exit(EXIT_FAILED)


def main() -> None:
    for variable, count in ONE_THREAD.items():
        os.environ.setdefault(variable, count)
    if isinstance(sys.stdout, io.TextIOWrapper):  # an ASCII terminal, and a path with an accent
        sys.stdout.reconfigure(errors="backslashreplace")
    warnings.simplefilter("ignore", SlowPlanWarning)  # the scenario's check says it, with its key
    try:
        app(prog_name="pcac")
    except (InputError, RunError) as error:
        from .console import warn

        warn(str(error), "error")
        sys.exit(exit_status(error))
