"""Runs a few trials side by side, in stages, and drops those that turn out hopeless."""

import contextlib
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from controller._errors import InputError
from controller._results.folder import read_scenario, read_summary
from controller._results.searches import Search, Status, Trial
from controller._run.setup import set_up
from controller._scenario import load_scenario
from controller._simulator import quickest_backend
from controller._sweep.goals import Goal, Requirement, Results
from controller._sweep.grid import Job
from controller._sweep.workers import Workers

# The shares of a trial's runs after which it may be dropped.
_STAGES = (1 / 10, 1 / 3, 1)


@dataclass
class Attempt:
    """A trial under way. `losses` has one for each stage that it has passed."""

    trial: Trial
    jobs: list[Job] = field(default_factory=list)
    results: Results = field(default_factory=list)
    losses: list[float] = field(default_factory=list)
    breach: float = 0.0

    def end(self, status: Status, note: str) -> None:
        """Short of complete."""
        self.trial.status, self.trial.note = status, " ".join(note.split())


class Judge:
    """Compares a trial only with those of earlier batches, so that no outcome depends on timing."""

    def __init__(self, search: Search, goal: Goal, requirements: list[Requirement], runs: list[Job]) -> None:
        self._search, self._goal, self._requirements = search, goal, requirements
        # A run in the middle comes first, as the most telling.
        densities = sorted({job.scenario.density_veh_per_km for job in runs})
        middle = densities[len(densities) // 2]
        self._runs = sorted(
            runs, key=lambda job: (job.scenario.seed, abs(job.scenario.density_veh_per_km - middle))
        )
        self._stages = sorted({max(1, round(share * len(runs))) for share in _STAGES})
        self._earlier: list[Attempt] = []

    def run(
        self, trials: list[Trial], folder: Path, workers: Workers, advance: Callable[[int], None]
    ) -> list[float]:
        """Fill in the trials. Returns a loss for each, which also orders those that are not complete."""
        attempts = [self._prepare(trial) for trial in trials]
        for stage, (start, end) in enumerate(zip([0, *self._stages], self._stages, strict=False)):
            alive = [attempt for attempt in attempts if attempt.trial.status == "complete"]
            missing = [
                job for attempt in alive for job in attempt.jobs[start:end] if not _is_saved(job, folder)
            ]
            advance(len(attempts) * (end - start) - len(missing))
            causes = {}
            with contextlib.closing(workers(missing, folder)) as outcomes:
                for job, cause in outcomes:
                    causes[job.name] = cause
                    advance(1)
            for attempt in alive:
                self._assess(attempt, attempt.jobs[start:end], causes, folder)
                if (
                    attempt.trial.status == "complete"
                    and end < len(self._runs)
                    and self._is_hopeless(attempt, stage)
                ):
                    attempt.end("dropped", f"behind after {end} of {len(self._runs)} runs")
        losses = list(map(self._ranking, attempts))
        self._earlier += attempts
        return losses

    def _prepare(self, trial: Trial) -> Attempt:
        attempt = Attempt(trial)
        try:
            for run in self._runs:
                asked = load_scenario(run.scenario, trial.values)
                backend = quickest_backend(asked)
                scenario = set_up(asked, backend=backend).scenario
                attempt.jobs.append(Job(f"trial-{trial.number}/{run.name}", run.varied, scenario, backend))
        except InputError as error:
            attempt.end("refused", str(error).removeprefix("override: "))
        return attempt

    def _assess(self, attempt: Attempt, jobs: list[Job], causes: dict[str, str | None], folder: Path) -> None:
        if cause := next(filter(None, (causes.get(job.name) for job in jobs)), None):
            attempt.end("failed", cause)
            return
        attempt.results += [(job.scenario, read_summary(folder / job.name)) for job in jobs]
        attempt.trial.runs, attempt.trial.score = len(attempt.results), self._goal.score(attempt.results)
        if attempt.trial.score is None:
            attempt.end("failed", f"a run has no {self._goal.figure}")
        elif breaches := [breach for r in self._requirements if (breach := r.breach(attempt.results))]:
            attempt.breach = min(sum(size for size, _ in breaches), 1e4)
            attempt.end("unmet", "; ".join(words for _, words in breaches))
        else:
            attempt.losses.append(self._search.loss(attempt.trial.score))

    def _best(self) -> Attempt | None:
        complete = (attempt for attempt in self._earlier if attempt.trial.status == "complete")
        return min(complete, key=lambda attempt: attempt.losses[-1], default=None)

    def _is_hopeless(self, attempt: Attempt, stage: int) -> bool:
        """Behind the median at this stage, and behind both what the best had here and what it ended with."""
        if not (best := self._best()):
            return False
        median = statistics.median(
            other.losses[stage] for other in self._earlier if len(other.losses) > stage
        )
        # A field's mean is not comparable between stages.
        final = best.losses[-1] if self._goal.flows else median
        return attempt.losses[stage] > max(median, best.losses[stage], final)

    def _ranking(self, attempt: Attempt) -> float:
        """The sampler reads only the order: the complete and dropped, then the unmet, then the rest."""
        status, best = attempt.trial.status, self._best()
        if status == "dropped" and best:
            return best.losses[-1] + attempt.losses[-1] - best.losses[len(attempt.losses) - 1]
        if status == "unmet":
            return 1e12 * (1 + attempt.breach * len(self._runs) / attempt.trial.runs)
        return attempt.losses[-1] if status == "complete" else 1e30


def _is_saved(job: Job, folder: Path) -> bool:
    try:
        return (
            not read_summary(folder / job.name).partial and read_scenario(folder / job.name) == job.scenario
        )
    except InputError:
        return False
