"""`pcac fly`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import InputError, RunError
from ..events import Event, is_normal_end
from ..files.runs import RUN_FILES, claim_run_folder
from ..nodes.launching.availability import why_no_ros
from ..nodes.launching.node_list import clean_namespace, loops_left_out
from ..nodes.launching.outline import outline_of
from ..scenario.config import Scenario
from ..scenario.feasibility import problems
from .console import progress_bar, say, show_notes, show_table, warn
from .interrupts import stop_requests


@dataclass(frozen=True)
class Options:
    realtime: bool = False
    namespace: str = ""
    compose: bool = False
    without: tuple[str, ...] = ()


def fly_scenario(
    scenario: Scenario, engine: str | None, out: Path | None, options: Options
) -> bool:
    """True if the flight ended as it should."""
    engine = _choose_engine(scenario, engine, options)
    without = loops_left_out(outline_of(scenario), options.without)
    options = replace(options, namespace=clean_namespace(options.namespace), without=tuple(without))
    for problem in problems(scenario):
        warn(problem.text, "warning")
    folder = claim_run_folder(out, scenario.name)
    fly = _fly_on_nodes if engine == "ros" else _accompany if scenario.mavlink else _fly_directly
    title = f"{scenario.name} ({engine})"
    with stop_requests() as stop_cause:
        try:
            with progress_bar(shown=fly is not _accompany) as progress:
                progress(title, 0, scenario.steps)
                ending = fly(
                    scenario,
                    folder,
                    options,
                    lambda step: progress(title, step + 1, scenario.steps),
                    stop_cause,
                )
        except RunError as error:
            _save_what_was_flown(folder, engine, error)
            raise
        if (folder / "bag").exists():
            _show(_write_results(folder, engine, ending), folder)
        else:
            say(f"{ending.kind}: {ending.text}")
    return is_normal_end(ending, scenario.external)


def _choose_engine(scenario: Scenario, wanted: str | None, options: Options) -> str:
    needs = {
        "an external aircraft": scenario.external and not scenario.mavlink,
        "--compose": options.compose,
        "--without": options.without,
    }
    need = next((name for name, present in needs.items() if present), None)
    if wanted == "direct":
        if need:
            raise InputError(f"{need} is flown through ROS; drop --engine direct")
        return wanted
    reason = why_no_ros()
    if reason is None:
        return "ros"
    if wanted or need:
        raise InputError(f"this flight needs the ros engine, but {reason}")
    warn(f"{reason}; using the direct engine")
    return "direct"


def _fly_on_nodes(
    scenario: Scenario,
    folder: Path,
    options: Options,
    on_step: Callable[[int], None],
    stop_cause: Callable[[], str | None],
) -> Event:
    from ..nodes.launching import supervisor

    return supervisor.fly(
        scenario, folder, on_step=on_step, stop_cause=stop_cause, warn=warn, **asdict(options)
    )


def _fly_directly(
    scenario: Scenario,
    folder: Path,
    options: Options,
    on_step: Callable[[int], None],
    stop_cause: Callable[[], str | None],
) -> Event:
    from ..bags.writing.writer import BagWriter
    from ..sim import direct

    with BagWriter(folder / "bag", scenario, options.namespace) as bag:

        def record(topic: str, step: int, message: Any) -> None:
            bag.write(topic, step, message)
            if topic == "state":
                on_step(step)

        return direct.fly(scenario, record, options.realtime, stop_cause)


def _accompany(
    scenario: Scenario,
    folder: Path,
    options: Options,
    on_step: Callable[[int], None],
    stop_cause: Callable[[], str | None],
) -> Event:
    from ..sim import companion
    from .orders import typed_lines

    return companion.fly(
        scenario, folder / "bag", options.namespace, typed_lines(), warn, stop_cause
    )


def _write_results(folder: Path, engine: str, ending: Event) -> dict[str, Any]:
    from ..analysis.results import write_results  # it would delay the first step

    return write_results(folder, engine, ending)


def _save_what_was_flown(folder: Path, engine: str, error: RunError) -> None:
    if not (folder / "bag").exists():
        return  # nothing was, and the folder stays free for another try
    with suppress(RunError):  # a full disk has no room for these either, and is being reported
        _write_results(folder, engine, Event("interrupted", "engine", str(error)))


def _show(summary: dict[str, Any], folder: Path) -> None:
    say(f"{summary['outcome']}: {summary['cause']}")
    say(f"verdict: {summary['verdict']}")
    for finding in summary["findings"]:
        say(f"  {finding}")
    rows = [
        (signal, *(_figure(error[key], error["unit"]) for key in ("rms", "peak")))
        for signal, error in summary["errors"].items()
    ]
    if rows:
        show_table((f"Error after {summary['scored_from']:g} s", "RMS", "Peak"), rows)
    show_notes(summary["notes"])
    for name in RUN_FILES:
        if (folder / name).exists():
            say(f"{Path(name).stem:8} {_short(folder / name)}")


def _figure(value: float | None, unit: str) -> str:
    return "-" if value is None else f"{value:.3g} {unit}"


def _short(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
