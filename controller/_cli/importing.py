"""lanefree import, and SUMO's files in place of a scenario."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from controller._cli.printing import say
from controller._errors import InputError
from controller._results.folder import refusing_unwritable, slug, write_atomically
from controller._scenario import Source
from controller._scenario.loading import is_sumos


def import_(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A .sumocfg or a .net.xml.")],
    first: Annotated[
        str | None, typer.Option("--from", metavar="EDGE", help="The main line's first.")
    ] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="EDGE", help="And its last.")] = None,
    ring: Annotated[bool, typer.Option("--ring", help="Join the road's end to its start.")] = False,
    curves: Annotated[bool, typer.Option("--curves", help="Keep the road's shape, smoothed.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="SCENARIO.yaml", help="Default: the file's name.")
    ] = None,
) -> None:
    """Write a scenario from the files of SUMO or TrafficFluid-Sim."""
    from controller._import import import_scenario

    imported = import_scenario(file, first, last, ring, curves)
    out = out or Path(f"{slug(imported.scenario.name)}.yaml")
    with refusing_unwritable(out):
        if out.exists() and not (out.is_file() and out.read_bytes() == imported.text.encode()):
            raise InputError(f"{out} exists already; choose another with --out, or remove it")
        out.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(out, imported.text)
    say("\n".join(imported.account))
    say(f"Scenario: {out}. Run it with: {shlex.join(['lanefree', 'run', str(out), '--report'])}")


def source(name: str) -> Source:
    """SUMO's files are imported on the way, with the account."""
    if not is_sumos(name):
        return name
    from controller._import import import_scenario

    imported = import_scenario(Path(name))
    say("\n".join(imported.account))
    return imported.scenario
