"""What could make a comparison mislead, in words."""

from collections.abc import Iterator
from pathlib import Path

from controller._analysis.pairing import MEASURING, Pair, section_of
from controller._analysis.saved import Saved

# With fewer, the spread between seeds is itself poorly known.
_ENOUGH_SEEDS = 5
_MOST_NAMED = 5


def caveats(folders: tuple[Saved, Saved], names: tuple[str, str], pairs: list[Pair]) -> list[str]:
    """For the baseline and one other folder."""
    of_code = list(_of_code(folders, names))
    found = [*_of_seeds(pairs), *_of_settings(pairs), *of_code]
    if not of_code and not any(any(pair.differences()) for pair in pairs):
        found.append("The runs that are compared have the same settings.")
    used = [
        run
        for pair in pairs
        for seed in pair.seeds
        for run in (pair.baseline.runs[seed], pair.other.runs[seed])
    ]
    for saved, name in zip(folders, names, strict=True):
        found += [f"{name}: {note}" for note in saved.notes]
        found += _of_runs(saved, name, {id(run) for run in used})
    return found


def _of_seeds(pairs: list[Pair]) -> Iterator[str]:
    fewest = min(len(pair.seeds) for pair in pairs)
    advice = f"Run both sweeps with --seeds {_ENOUGH_SEEDS} or more."
    if fewest == 1:
        yield f"One seed is too few to tell a difference from chance, and gives no interval. {advice}"
    elif fewest < _ENOUGH_SEEDS:
        yield f"{fewest} seeds are too few to tell much: the intervals are wide, and rest on little. {advice}"


def _of_settings(pairs: list[Pair]) -> Iterator[str]:
    by_pair = [_things_changed(pair) for pair in pairs]
    things = max(by_pair, key=len)
    if len(things) > _MOST_NAMED:
        things = [*things[:_MOST_NAMED], f"{len(things) - _MOST_NAMED} more"]
    if len(things) > 1:
        yield (
            f"The sweeps differ in more than one thing: {', '.join(things[:-1])} and {things[-1]}. "
            "A difference may be due to any of them."
        )
    sections = {section_of(thing) for of_pair in by_pair for thing in of_pair}
    if measuring := [section for section in MEASURING if section in sections]:
        yield f"They differ in {' and '.join(measuring)}, so their figures were not measured alike."


def _things_changed(pair: Pair) -> list[str]:
    """The strategy lanes switches the shield off by itself, which is no second change."""
    things = dict.fromkeys(_thing(key) for key, _, _ in pair.differences())
    if "lanes" in (pair.baseline.settings["strategy"], pair.other.settings["strategy"]):
        things.pop("safety.shield", None)
    return list(things)


def _thing(key: str) -> str:
    """Another strategy or manager brings its own parameters, so all of those count as one change."""
    return section_of(key) if section_of(key) in ("strategy", "managers") else key


def _of_code(folders: tuple[Saved, Saved], names: tuple[str, str]) -> Iterator[str]:
    first, second = (saved.runs[0].summary.versions for saved in folders)
    for program in first:
        if program.lower() in ("lanefree", "sumo") and first[program] != second.get(program, first[program]):
            yield (
                f"They differ in the release of {program}: {names[0]} ran on {first[program]}, and "
                f"{names[1]} on {second[program]}."
            )
    for file, digest in folders[0].strategy_hashes.items():
        if folders[1].strategy_hashes.get(file, digest) != digest:
            yield f"They differ in the content of {Path(file).name}, which was edited between the two."


def _of_runs(saved: Saved, name: str, used: set[int]) -> Iterator[str]:
    if left_out := sum(id(run) not in used for run in saved.runs):
        yield (
            f"{left_out} of the {len(saved.runs)} runs of {name} are left out, for want of a partner "
            "with the same seed and setting."
        )
    if warned := [run for run in saved.runs if id(run) in used and run.summary.warnings]:
        first = warned[0].summary.warnings[0]
        yield f"{len(warned)} of the runs of {name} ended with a warning, such as: {first}"
