"""What could make a comparison mislead, in words."""

from collections.abc import Iterator
from pathlib import Path

from controller._analysis.pairing import MEASURING, Pair, section_of
from controller._analysis.saved import Saved

# With fewer, the spread between seeds is itself poorly known.
_ENOUGH_SEEDS = 5


def caveats(
    folders: tuple[Saved, Saved],
    names: tuple[str, str],
    pairs: list[Pair],
    changes: list[tuple[str, str, str]],
) -> list[str]:
    """For the baseline and one other folder."""
    sections = list(dict.fromkeys(section_of(key) for key, _, _ in changes))
    of_code = list(_of_code(folders, names))
    found = [*_of_seeds(pairs), *_of_settings(sections), *of_code]
    if not sections and not of_code:
        found.append("Both have the same settings and the same code, so no difference is to be expected.")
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


def _of_settings(sections: list[str]) -> Iterator[str]:
    if len(sections) > 1:
        yield (
            f"The sweeps differ in more than one thing: {', '.join(sections[:-1])} and {sections[-1]}. "
            "A difference may be due to any of them."
        )
    if measuring := [section for section in sections if section in MEASURING]:
        yield f"They differ in {' and '.join(measuring)}, so their figures were not measured alike."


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
