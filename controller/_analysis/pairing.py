"""Which runs of two sweeps belong together, and in what else they differ."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from controller._analysis.settings import Settings, settings_of
from controller._results.spreadsheet import label
from controller._results.sweeps import SweepRun, Varied
from controller._scenario.scenario import DENSITY

# These sections say what the traffic must cope with, and how it is measured. The rest say how it copes.
MEASURING = ("duration_s", "warmup_s", "detectors")
_CONDITIONS = (*MEASURING, "road", "demand", "incidents")
_NO_EFFECT = ("name", "note", "seed", "format_version")


@dataclass(frozen=True)
class Group:
    """One sweep's runs that differ in their seed alone. `setting` has the varied keys and the density."""

    setting: Varied
    settings: Settings
    runs: dict[int, SweepRun]


@dataclass(frozen=True)
class Pair:
    """Two groups that can be compared."""

    baseline: Group
    other: Group

    @property
    def setting(self) -> Varied:
        return self.baseline.setting | self.other.setting

    @property
    def seeds(self) -> list[int]:
        """Those that both have."""
        return sorted(self.baseline.runs.keys() & self.other.runs.keys())

    def differences(self) -> Iterator[tuple[str, str, str]]:
        """Each key with both values. A section that one of the two lacks counts once, without its keys."""
        first, second = self.baseline.settings, self.other.settings
        told: list[str] = []
        for key in first | second:
            is_told = key.startswith(tuple(told)) and (key not in first or key not in second)
            if first.get(key) == second.get(key) or key in _NO_EFFECT or is_told:
                continue
            if key == "strategy.name" and "strategy." in told:
                continue
            told.append(f"{key}.")
            yield key, _shown(key, first), _shown(key, second)


def section_of(key: str) -> str:
    """The same for a key of either direction."""
    return key.removeprefix("opposite.").partition(".")[0]


def groups_of(runs: list[SweepRun]) -> list[Group]:
    """In the order of the sweep."""
    by_setting: dict[str, list[SweepRun]] = defaultdict(list)
    for run in runs:
        by_setting[label(_setting_of(run))].append(run)
    return [
        Group(_setting_of(alike[0]), settings_of(alike[0]), {run.summary.seed: run for run in alike})
        for alike in by_setting.values()
    ]


def pair_up(baselines: list[Group], others: list[Group]) -> list[Pair]:
    """Those that agree in their density, in the keys that both sweeps vary, and in any varied condition.

    If only one sweep varies something else, such as a manager's gain, each value meets the other sweep.
    """
    settings = baselines[0].setting.keys() & others[0].setting.keys()
    settings &= {DENSITY, *_changing([group.setting for group in baselines], [g.setting for g in others])}
    changing = _changing([group.settings for group in baselines], [group.settings for group in others])
    conditions = [key for key in changing if section_of(key) in _CONDITIONS]
    return [
        Pair(baseline, other)
        for baseline in baselines
        for other in others
        if all(baseline.setting[key] == other.setting[key] for key in settings)
        and all(baseline.settings.get(key) == other.settings.get(key) for key in conditions)
    ]


def _setting_of(run: SweepRun) -> Varied:
    return run.varied | ({DENSITY: run.scenario.density_veh_per_km} if run.scenario.is_placed else {})


def _changing(*sweeps: list[Settings] | list[Varied]) -> set[str]:
    """The keys that have more than one value within any of these."""
    return {
        key
        for groups in sweeps
        for group in groups
        for key in group.keys() | groups[0].keys()
        if group.get(key) != groups[0].get(key)
    }


def _shown(key: str, settings: Settings) -> str:
    """A list is shown by the names of its items."""
    value = settings.get(key, "not given")
    if count := re.fullmatch(r"(\d+) items?", value):
        items = [name for other, name in settings.items() if other == f"{key}.{name}.name"]
        return f"[{', '.join(items)}]" if len(items) == int(count[1]) else value
    return value
