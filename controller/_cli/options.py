"""The options that commands share, and how they become a scenario."""

from collections.abc import Iterable
from typing import Annotated, Any

import typer

from controller._errors import InputError
from controller._scenario import parse_assignment, parse_list
from controller._scenario.scenario import DENSITY

# Numbers arrive as text, so that they are read, and refused, just as in a scenario file.
ScenarioName = Annotated[
    str, typer.Argument(metavar="[SCENARIO]", help="A YAML file, a shipped name or a .sumocfg.")
]
Duration = Annotated[str | None, typer.Option(metavar="S", help="Simulated seconds, with the warm-up.")]
Warmup = Annotated[str | None, typer.Option(metavar="S", help="Seconds before measuring starts.")]
Sets = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change any scenario key. Repeatable.")
]
StrategyName = Annotated[
    str | None, typer.Option(metavar="NAME|FILE.py:CLASS", help="mpc, potential_lines, lanes, or your own.")
]
Densities = Annotated[str | None, typer.Option(metavar="50,100,...", help="In vehicles per km of ring.")]
Seeds = Annotated[int, typer.Option(metavar="COUNT", help="Counting up from the scenario's seed.")]
Vary = Annotated[list[str] | None, typer.Option(metavar="KEY=A,B,C", help="Vary any key. Repeatable.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Runs at once. Default: all cores.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Backend = Annotated[
    str | None,
    typer.Option(metavar="libsumo|traci|builtin", help="SUMO as a library, SUMO by socket, or no SUMO."),
]
Report = Annotated[bool, typer.Option("--report", help="Also write report.html and the figures.")]


def overrides(sets: list[str] | None, strategy: str | None, **flags: str | None) -> dict[str, Any]:
    """By dotted key. `flags` are the options that stand for a key of their own."""
    pairs = [parse_assignment(text, "--set") for text in sets or []]
    for key, text in flags.items():
        if text is not None:
            pairs.append(parse_assignment(f"{key}={text.strip() or '~'}", "option"))
    if strategy is not None:
        pairs.append(("strategy.name", strategy))
    return once_each(pairs)


def axes(vary: list[str] | None, densities: str | None, changes: dict[str, Any]) -> dict[str, list[Any]]:
    """The values of each varied key. A density that is set counts as a list of one."""
    lists = [parse_list(text, "--vary") for text in vary or []]
    lists += [parse_list(f"{DENSITY}={densities}", "--densities")] if densities is not None else []
    once_each([*changes.items(), *lists])
    return dict(lists) | ({DENSITY: [changes[DENSITY]]} if DENSITY in changes else {})


def once_each(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """As in a file, a key given twice is refused."""
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"duplicate key {key}: the options give it twice")
        result[key] = value
    return result
