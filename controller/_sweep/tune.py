"""A search for settings, on the sweep's machinery.

It follows from its seed alone. So it resumes by starting again, and finds its finished runs on disk.
"""

import shutil
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from controller._errors import InputError, RunError
from controller._results import folder as saved
from controller._results.searches import Search, Trial, read_search, write_search
from controller._results.sweeps import SweepRun
from controller._run.run import Progress
from controller._run.setup import set_up
from controller._scenario import Scenario, dump_scenario, load_scenario
from controller._scenario.differences import first_difference
from controller._scenario.scenario import DENSITY
from controller._sweep.folder import locked
from controller._sweep.goals import Goal, Range, Requirement
from controller._sweep.grid import Grid, plan_grid
from controller._sweep.sweep import carry_out
from controller._sweep.trials import Judge
from controller._sweep.workers import Workers

# Fixed, because a number taken from the cores would make the search differ between machines.
_TRIALS_AT_ONCE = 4
_RANDOM_TRIALS = 8


@dataclass(frozen=True)
class Plan:
    """A search that has been checked. Each trial runs the grid with its own values."""

    scenario: Scenario
    axes: Mapping[str, Sequence[object]]
    seeds: int
    grid: Grid
    ranges: list[Range]
    goal: Goal
    requirements: list[Requirement]

    @property
    def settings(self) -> dict[str, Any]:
        """All that decides the trials, but for their number."""
        return self.scenario.model_dump(mode="json") | {
            "--key": [f"{r.key}={r.low:g}:{r.high:g}" for r in self.ranges],
            "--require": [" ".join(map(str, asdict(r).values())) for r in self.requirements],
            "the goal": [self.goal.figure, *map(list, self.goal.flows.items())],
            "the runs": [job.name for job in self.grid.jobs],
            "the strategy's file": list(self.grid.strategy_hashes.values()),
        }


def plan_search(
    scenario: Scenario,
    axes: Mapping[str, Sequence[object]],
    seeds: int,
    keys: list[str],
    goal: Goal,
    required: list[str],
) -> Plan:
    """Raises InputError."""
    _import_optuna()
    if not keys:
        raise InputError("give at least one --key KEY=LOW:HIGH, such as controller.weights.speed_x=0.01:0.2")
    if goal.flows and (not scenario.is_placed or axes.keys() - {DENSITY}):
        raise InputError("--match compares flows by density, so it needs a ring and takes no --vary")
    if "seed" in axes:
        raise InputError(
            "a search needs seeds that it has not seen: give --seeds, and --set seed=N for the first"
        )
    if scenario.is_placed and not axes:
        axes = {DENSITY: list(goal.flows) or [scenario.density_veh_per_km]}
    grid = plan_grid(scenario, {}, None, seeds, axes)
    unmatched = {job.scenario.density_veh_per_km for job in grid.jobs} - goal.flows.keys()
    if goal.flows and unmatched:
        raise InputError(f"--match has no flow for the density {min(unmatched):g}")
    ranges = [Range.parse(text, grid.jobs[0].scenario) for text in keys]
    given = [*axes, *(r.key for r in ranges)]
    if twice := [key for key in given if given.count(key) > 1]:
        raise InputError(f"duplicate key {twice[0]}: the options give it twice")
    requirements = [Requirement.parse(text, scenario) for text in required]
    return Plan(scenario, axes, seeds, grid, ranges, goal, requirements)


def tune(
    plan: Plan, trials: int, folder: Path, workers: Workers, progress: Progress
) -> tuple[Search, list[SweepRun]]:
    """The search, and its best settings' runs on unseen seeds. Raises RunError if no trial is complete."""
    search = Search(
        format_version=1,
        name=plan.scenario.name,
        figure=plan.goal.figure,
        flows=list(plan.goal.flows.items()),
        settings=plan.settings,
    )
    if not (folder / saved.SEARCH).exists():
        saved.refuse_if_taken(
            folder, saved.TRIALS, saved.BEST, saved.UNSEEN, *(f"trial-{n}" for n in range(trials))
        )
    with locked(folder):
        _claim(folder, search, trials)
        searched, total = trials * len(plan.grid.jobs), (trials + 1) * len(plan.grid.jobs)
        _search(plan, search, trials, folder, workers, lambda done, _: progress(done, total))
        if not search.best:
            raise RunError(_why_none(search, folder))
        runs = _try_unseen(
            plan, search.best, folder, workers, lambda done, _: progress(searched + done, total)
        )
        search.unseen_score = plan.goal.score([(run.scenario, run.summary) for run in runs])
        with saved.writing(folder):
            write_search(folder, search)
    return search, runs


def _claim(folder: Path, search: Search, trials: int) -> None:
    if not (folder / saved.SEARCH).exists():
        with saved.refusing_unwritable(folder):
            write_search(folder, search)
    old = read_search(folder)
    # An earlier release saved fewer keys, and the others had their defaults.
    with saved.reading(folder / saved.SEARCH):
        scenario = Scenario.model_validate(
            {k: v for k, v in old.settings.items() if k in Scenario.model_fields}
        )
    if difference := first_difference(old.settings | scenario.model_dump(mode="json"), search.settings):
        raise InputError(f"{folder} holds a search with other settings ({difference}); choose another folder")
    if len(old.trials) > trials:
        raise InputError(f"{folder} holds {len(old.trials)} trials already; ask for as many or more")


def _search(
    plan: Plan, search: Search, trials: int, folder: Path, workers: Workers, progress: Progress
) -> None:
    study, judge, done = _new_study(plan), Judge(search, plan.goal, plan.requirements, plan.grid.jobs), 0

    def advance(runs: int) -> None:
        nonlocal done
        progress(done := done + runs, 0)

    while len(search.trials) < trials:
        asked = [study.ask() for _ in range(min(_TRIALS_AT_ONCE, trials - len(search.trials)))]
        batch = [Trial(number=a.number, values={r.key: r.draw(a) for r in plan.ranges}) for a in asked]
        for question, loss in zip(asked, judge.run(batch, folder, workers, advance), strict=True):
            study.tell(question, loss)
        search.trials += batch
        with saved.writing(folder):
            write_search(folder, search)
            if search.best:
                best = set_up(load_scenario(plan.scenario, _a_density_of(plan) | search.best.values)).scenario
                saved.write_atomically(folder / saved.BEST, dump_scenario(best))


def _a_density_of(plan: Plan) -> dict[str, float]:
    """Of those that the trials have run, the nearest to the scenario's, so that best.yaml runs as it is."""
    densities = (job.scenario.density_veh_per_km for job in plan.grid.jobs)
    return {DENSITY: min(densities, key=lambda density: abs(density - plan.scenario.density_veh_per_km))}


def _new_study(plan: Plan) -> Any:
    """Its first trial is the scenario as it stands, where that lies within the ranges."""
    optuna = _import_optuna()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings(action="ignore"):  # Optuna calls these options experimental.
        sampler = optuna.samplers.TPESampler(
            seed=plan.scenario.seed, n_startup_trials=_RANDOM_TRIALS, multivariate=True, constant_liar=True
        )
    study = optuna.create_study(sampler=sampler)
    study.enqueue_trial(
        {r.key: r.present for r in plan.ranges if r.present is not None and r.low <= r.present <= r.high}
    )
    return study


def _try_unseen(
    plan: Plan, best: Trial, folder: Path, workers: Workers, progress: Progress
) -> list[SweepRun]:
    """On as many seeds again, the next ones, and on SUMO. It is a sweep like any other."""
    grid = plan_grid(
        plan.scenario, best.values | {"seed": plan.scenario.seed + plan.seeds}, None, plan.seeds, plan.axes
    )
    folder /= saved.UNSEEN
    if (folder / saved.SWEEP).exists() and saved.read_scenario(folder) != grid.base:  # of an earlier best
        shutil.rmtree(folder)
    runs, failure = carry_out(grid, folder, workers, progress)
    if failure:
        raise RunError(f"the best settings failed on seeds that the search never saw: {failure}")
    return runs


def _why_none(search: Search, folder: Path) -> str:
    furthest = max(search.trials, key=lambda trial: (trial.status == "unmet", trial.runs))
    verdict = "met the requirements" if furthest.status == "unmet" else "could be run"
    return (
        f"no trial {verdict}; {folder / saved.TRIALS} has them all. Trial {furthest.number}: {furthest.note}"
    )


def _import_optuna() -> Any:
    try:
        import optuna
    except ImportError:
        raise InputError("tune needs Optuna: install the extra tune, pip install '.[tune]'") from None
    return optuna
