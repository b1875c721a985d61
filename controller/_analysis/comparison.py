"""How much sweeps differ from a baseline, seed by seed."""

import csv
import io
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from controller._analysis.caveats import caveats
from controller._analysis.intervals import half_width
from controller._analysis.pairing import Group, Pair, groups_of, pair_up
from controller._analysis.saved import Saved, read_runs
from controller._errors import InputError
from controller._results.spreadsheet import cell, label
from controller._results.sweeps import SCALARS, Varied

COLUMNS = ("field", "baseline", "other", "difference", "low", "high", "seeds")
_NOT_RESULTS = {"format_version", "name", "strategy", "seed", "kernel", "backend"}
_NOT_RESULTS |= {"partial", "simulated_s", "warmup_s", "wall_time_s"}
_FIELDS = [name for name in SCALARS if name not in _NOT_RESULTS]


@dataclass(frozen=True)
class Difference:
    """In one field of the summary, at one setting. The two lists have a value for each of the same seeds."""

    field: str
    setting: Varied
    baselines: list[float]
    others: list[float]

    @property
    def by_seed(self) -> list[float]:
        """The other less the baseline."""
        return [other - baseline for baseline, other in zip(self.baselines, self.others, strict=True)]

    @property
    def baseline(self) -> float:
        return statistics.fmean(self.baselines)

    @property
    def other(self) -> float:
        return statistics.fmean(self.others)

    @property
    def mean(self) -> float:
        return statistics.fmean(self.by_seed)

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 95% interval of the mean. One seed has none."""
        reach = half_width(self.by_seed)
        return None if reach is None else (self.mean - reach, self.mean + reach)


@dataclass(frozen=True)
class Comparison:
    """Of one folder with the baseline. `changes` are the settings that differ, each with both values."""

    baseline: str
    other: str
    is_ring: bool
    changes: list[tuple[str, str, str]]
    differences: list[Difference]
    warnings: list[str]


def compare(folders: Sequence[Path]) -> list[Comparison]:
    """Each folder after the first, with the first. Raises InputError."""
    if len(folders) < 2:
        raise InputError(
            "compare needs two folders or more: the baseline, and what to compare with it. For a sweep that "
            "varies a setting, sweep its baseline value alone with --set, and name that folder first"
        )
    names = [folder.absolute().name for folder in folders]
    if len(set(names)) < len(names):
        names = [str(folder) for folder in folders]
    saved = [read_runs(folder) for folder in folders]
    return [
        _compare(saved[0], other, names[0], name) for other, name in zip(saved[1:], names[1:], strict=True)
    ]


def describe_setting(setting: Varied) -> str:
    """Empty where nothing was varied."""
    return ", ".join(f"{key} = {label(value)}" for key, value in setting.items())


def as_csv(comparisons: list[Comparison]) -> str:
    """A row for each folder, setting and field."""
    keys = dict.fromkeys(key for each in comparisons for found in each.differences for key in found.setting)
    rows: list[list[object]] = [[*COLUMNS, "folder", *keys]]
    for comparison in comparisons:
        for found in comparison.differences:
            figures = found.baseline, found.other, found.mean, *(found.interval or (None, None))
            setting = [found.setting.get(key) for key in keys]
            rows.append([found.field, *figures, len(found.by_seed), comparison.other, *setting])
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([cell(value) for value in row] for row in rows)
    return text.getvalue()


def _compare(baseline: Saved, other: Saved, baseline_name: str, other_name: str) -> Comparison:
    groups = groups_of(baseline.runs), groups_of(other.runs)
    matches = pair_up(*groups)
    if not matches:
        raise InputError(
            f"{baseline_name} and {other_name} have no setting in common: the first has "
            f"{_some_settings(groups[0])}, and the second {_some_settings(groups[1])}"
        )
    pairs = [pair for pair in matches if pair.seeds]
    if not pairs:
        first, second = (", ".join(map(str, group.runs)) for group in (matches[0].baseline, matches[0].other))
        raise InputError(
            f"{baseline_name} and {other_name} have no seed in common: the first has {first}, and the "
            f"second {second}; run both with the same seed and --seeds"
        )
    changes = list(dict.fromkeys(change for pair in pairs for change in pair.differences()))
    return Comparison(
        baseline_name,
        other_name,
        is_ring=all(run.scenario.is_ring for run in (*baseline.runs, *other.runs)),
        changes=changes,
        differences=[difference for pair in pairs for difference in _differences(pair)],
        warnings=caveats((baseline, other), (baseline_name, other_name), pairs),
    )


def _differences(pair: Pair) -> Iterator[Difference]:
    """A seed counts in a field if both of its runs have a figure there."""
    summaries = [(pair.baseline.runs[seed].summary, pair.other.runs[seed].summary) for seed in pair.seeds]
    for field in _FIELDS:
        values = [(getattr(first, field), getattr(second, field)) for first, second in summaries]
        if complete := [both for both in values if None not in both]:
            yield Difference(field, pair.setting, [b[0] for b in complete], [b[1] for b in complete])


def _some_settings(groups: list[Group]) -> str:
    shown = "; ".join(describe_setting(group.setting) or "nothing varied" for group in groups[:3])
    return shown + ("; and more" if len(groups) > 3 else "")
