"""What a search aims at, what it requires, and where it may look. Each is read from its option."""

import math
import operator
import re
import statistics
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from controller._errors import InputError
from controller._results.published import PAPER_FLOWS
from controller._results.summary import Summary
from controller._results.sweeps import figure_of, names_by_class
from controller._scenario import Scenario
from controller._scenario.messages import suggest
from controller._scenario.overrides import value_at
from controller._sweep.tables import read_table

Results = list[tuple[Scenario, Summary]]

_FIELDS = [
    name for name, field in Summary.model_fields.items() if field.annotation in (int, float, float | None)
]
_COMPARISONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_HEADINGS = {
    "density": r"density(_veh_per_km|\W*veh/km\W*)?|veh/km",
    "flow": r"flow(_veh_per_h|\W*veh/h\W*)?|veh/h",
}
# A range that spans this factor is searched by its logarithm.
_WIDE = 20


@dataclass(frozen=True)
class Goal:
    """To match flows by density, or else to maximise a field of the summary."""

    figure: str
    flows: dict[float, float]

    @classmethod
    def parse(cls, match: str | None, maximize: str | None, scenario: Scenario) -> Self:
        """From the two options."""
        if (match is None) == (maximize is None):
            raise InputError("give either --match paper, --match FILE.csv or --maximize FIELD")
        if match is None:
            return cls(_field(maximize or "", "--maximize", scenario), {})
        return cls("deviation_percent", PAPER_FLOWS if match == "paper" else _read_flows(Path(match)))

    def score(self, results: Results) -> float | None:
        """The mean absolute deviation of each density's mean flow, or the field's mean over the runs."""
        name = "flow_veh_per_h" if self.flows else self.figure
        values = [value for _, summary in results if (value := figure_of(summary, name)) is not None]
        if len(values) < len(results):
            return None
        if not self.flows:
            return statistics.fmean(values)
        flows = defaultdict(list)
        for (scenario, _), flow in zip(results, values, strict=True):
            flows[scenario.density_veh_per_km].append(flow)
        return 100 * statistics.fmean(abs(statistics.fmean(f) / self.flows[d] - 1) for d, f in flows.items())


@dataclass(frozen=True)
class Requirement:
    """Must hold in every run."""

    field: str
    comparison: str
    limit: float

    @classmethod
    def parse(cls, text: str, scenario: Scenario) -> Self:
        """From FIELD<=N."""
        found = re.fullmatch(rf"\s*(\w+(?:\[.*\])?)\s*({'|'.join(_COMPARISONS)})(.*)", text)
        if not found or (limit := _number(found[3])) is None:
            raise InputError(
                f"--require {text}: write it as 'FIELD<=N' or 'FIELD>=N', in quotes, such as 'collisions<=0'"
            )
        return cls(_field(found[1], "--require", scenario), found[2], limit)

    def breach(self, results: Results) -> tuple[float, str] | None:
        """The worst: how far it is off, relative to the limit, and in words."""
        breaches = []
        for scenario, summary in results:
            value = figure_of(summary, self.field)
            if value is None or not _COMPARISONS[self.comparison](value, self.limit):
                run = f"seed {scenario.seed}"
                if scenario.is_placed:
                    run = f"{scenario.density_veh_per_km:g} veh/km, {run}"
                size = math.inf if value is None else abs(value - self.limit) / (abs(self.limit) or 1)
                shown = "missing" if value is None else f"{value:.5g}"
                breaches.append(
                    (size, f"{self.field} is {shown} ({run}), not {self.comparison} {self.limit:g}")
                )
        return max(breaches, default=None)


@dataclass(frozen=True)
class Range:
    """Of one key. `present` is the scenario's own value."""

    key: str
    low: float
    high: float
    whole: bool
    present: float | None

    @classmethod
    def parse(cls, text: str, scenario: Scenario) -> Self:
        """From KEY=LOW:HIGH."""
        key, _, ends = (part.strip() for part in text.partition("="))
        low, high = map(_number, ends.partition(":")[::2])
        if low is None or high is None or not low < high:
            raise InputError(
                f"--key {text}: write it as KEY=LOW:HIGH, with decimal points and LOW below HIGH"
            )
        try:
            present = value_at(scenario, key)
        except KeyError as unknown:
            raise InputError(f"--key {text}: unknown key {unknown.args[0]}{suggest(*unknown.args)}") from None
        if key.endswith("veh_per_h") and isinstance(present, list):  # a constant, saved as a profile
            present = float(present[0][1])
        if isinstance(present, bool) or not isinstance(present, int | float | None) or key == "seed":
            raise InputError(
                f"--key {text}: {key} is no number that can be tuned; try its values with a sweep"
            )
        whole = isinstance(present, int) or (present is None and "." not in ends)
        if whole and (low % 1 or high % 1):
            raise InputError(f"--key {text}: {key} is a whole number, so LOW and HIGH must be")
        return cls(key, low, high, whole, present)

    def draw(self, trial: Any) -> float:
        """From an Optuna trial, rounded to a few digits."""
        if self.whole:
            return int(trial.suggest_int(self.key, int(self.low), int(self.high)))
        wide = 0 < _WIDE * self.low <= self.high
        value: float = trial.suggest_float(self.key, self.low, self.high, log=wide)
        digits = 2 - math.floor(math.log10(value if wide else self.high - self.low))
        return value if value == self.present else min(max(round(value, digits), self.low), self.high)


def _field(name: str, option: str, scenario: Scenario) -> str:
    if "[" in name and not scenario.has_kinds:
        raise InputError(
            f"{option} {name}: there are figures by class only where the classes differ in their strategy, "
            "or one has priority, desired_speed_mps or count"
        )
    known = [*_FIELDS, *names_by_class(scenario)]
    if name not in known:
        raise InputError(f"{option}: the summary has no number {name}{suggest(name, known)}")
    return name


def _number(text: str) -> float | None:
    try:
        return number if math.isfinite(number := float(text)) else None
    except ValueError:
        return None


def _read_flows(path: Path) -> dict[float, float]:
    """Rows of one density are averaged, so a sweep's runs.csv will do."""
    flows = defaultdict(list)
    for row in read_table(path, _HEADINGS, "it needs density, in veh/km, and flow, in veh/h"):
        density, flow = row.number("density"), row.number("flow")
        if density <= 0 or flow <= 0:
            raise InputError(
                f"{row.place}: density and flow must be above 0, since deviations are in percent"
            )
        flows[density].append(flow)
    if not flows:
        raise InputError(f"{path} has no row of density and flow")
    return {density: statistics.fmean(flows[density]) for density in sorted(flows)}
