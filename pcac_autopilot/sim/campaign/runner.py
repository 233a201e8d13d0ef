"""Runs the jobs of a campaign that its journal lacks."""

import hashlib
import itertools
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import closing
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ...autopilot.loops.pid_config import PidGains
from ...errors import InputError, RunError
from ...files.text import write_whole
from ...scenario.loading import scenario_from_text, scenario_text
from .config import PidTuning
from .grading import Score, fly_and_score
from .journal import Journal
from .marks import Marks
from .page import write_page
from .plan import Case, Plan
from .relative import with_height_marks
from .table import Results, scenario_file, write_csv
from .workers import open_workers

# Enough to keep a large cluster busy, without holding every scenario of a campaign at once.
MAX_IN_FLIGHT = 1000

# A stage's title, the jobs done, and the jobs in all.
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Job:
    """Plain data in and out, so that any worker can run it and JSON can keep its result."""

    name: str
    function: Callable[..., dict[str, Any]]
    arguments: tuple[Any, ...]

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr(self.arguments).encode()).hexdigest()[:16]


def _fly(text: str, marks: dict[str, float]) -> dict[str, Any]:
    return asdict(fly_and_score(scenario_from_text(text), Marks(**marks)))


def _tune(cases: list[tuple[str, dict[str, float]]], trials: int) -> dict[str, Any]:
    from .tuning import tune_pid  # SciPy is slow to import, and most workers never tune

    loaded = [(scenario_from_text(text), Marks(**marks)) for text, marks in cases]
    return tune_pid(loaded, trials).model_dump()


def run_campaign(
    plan: Plan,
    folder: Path,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda stage, done, total: None,
    stop_cause: Callable[[], str | None] = lambda: None,
) -> Results:
    """Writes flights.csv and summary.html from all that is done, even when stopped early."""
    with closing(Journal(folder)) as journal, open_workers(jobs, scheduler) as workers:
        runner = _Runner(journal, workers, progress, stop_cause)
        tunings = _tuning_jobs(plan)
        distinct = {job.name: job for job in tunings.values()}
        tuned = runner.run("tuning PIDs", distinct.values(), len(distinct))
        cases = plan.cases()
        scores: dict[str, Any] = {}
        if len(tuned) == len(distinct):
            gains = {key: PidGains(**tuned[job.name]) for key, job in tunings.items()}
            scores = runner.run("flying", _flight_jobs(plan, gains, folder, journal), len(cases))
    results = {case: Score(**scores[case.name]) for case in cases if case.name in scores}
    results = with_height_marks(plan.campaign, results)
    if results:
        write_csv(results, folder / "flights.csv")
        write_page(plan.campaign, results, len(cases), folder / "summary.html")
    return results


def _tuning_jobs(plan: Plan) -> dict[tuple[str, str, str], Job]:
    """The job that gives the gains, by controller, aircraft and condition."""
    jobs: dict[tuple[str, str, str], Job] = {}
    labels = [aircraft.label for aircraft in plan.campaign.aircraft]
    for name, controller in plan.campaign.controllers.items():
        if not (tune := controller.tune):
            continue
        for group in [labels] if tune.scope == "fleet" else [[label] for label in labels]:
            usual = _tuning_job(plan, name, tune, group, tune.condition)
            for condition in plan.campaign.conditions:
                own = condition in tune.separately
                job = _tuning_job(plan, name, tune, group, condition) if own else usual
                jobs |= {(name, label, condition): job for label in group}
    return jobs


def _tuning_job(plan: Plan, name: str, tune: PidTuning, group: list[str], condition: str) -> Job:
    counts = {one.label: tune.airframes for one in plan.campaign.aircraft if one.is_random}
    cases = [
        Case(label, condition, tune.seed + index, name)
        for label in group
        for index in range(counts.get(label) or 1)
    ]
    trials = [(scenario_text(plan.scenario(case)), plan.marks(case).stored()) for case in cases]
    subject = "the fleet" if tune.scope == "fleet" else group[0]
    place = "" if condition == tune.condition else f" in {condition}"
    return Job(f"gains of {name} for {subject}{place}", _tune, (trials, tune.trials))


def _flight_jobs(
    plan: Plan, gains: dict[tuple[str, str, str], PidGains], folder: Path, journal: Journal
) -> Iterator[Job]:
    for case in plan.cases():
        tuned = gains.get((case.controller, case.aircraft, case.condition))
        text = scenario_text(plan.scenario(case, tuned))
        job = Job(case.name, _fly, (text, plan.marks(case).stored()))
        path = folder / scenario_file(case)
        if journal.result(job.name, job.digest) is None or not path.exists():
            write_whole(path, text)
        yield job


@dataclass
class _Runner:
    journal: Journal
    workers: Executor
    progress: Progress
    stop_cause: Callable[[], str | None]

    def run(self, stage: str, jobs: Iterable[Job], total: int) -> dict[str, Any]:
        """The results by job name: all of them, unless stopped."""
        results: dict[str, Any] = {}
        running: dict[Future[Any], Job] = {}
        waiting = iter(jobs)
        while len(results) < total and not self.stop_cause():
            # A few at a time, so that results are kept and Ctrl-C is heard while jobs are made.
            batch = list(itertools.islice(waiting, min(20, MAX_IN_FLIGHT - len(running))))
            for job in batch:
                if (kept := self.journal.result(job.name, job.digest)) is not None:
                    results[job.name] = kept
                else:
                    running[self.workers.submit(job.function, *job.arguments)] = job
            for future in wait(running, 0 if batch else 0.2, FIRST_COMPLETED).done:
                job = running.pop(future)
                results[job.name] = _result(job, future)
                self.journal.add(job.name, job.digest, results[job.name])
            self.progress(stage, len(results), total)
        return results


def _result(job: Job, future: Future[Any]) -> Any:
    try:
        return future.result()
    except InputError as error:
        raise InputError(f"{job.name}: {error}") from None
    except Exception as error:
        raise RunError(
            f"{job.name} did not finish: {error!r}; what was done is kept, so run again to resume"
        ) from error
