"""The commands, and how their errors end."""

import sys
import warnings
from importlib.metadata import version
from typing import Annotated

import typer

from controller._cli.compare import compare
from controller._cli.importing import import_
from controller._cli.printing import complain
from controller._cli.report import animate, report
from controller._cli.run import run
from controller._cli.sweep import sweep
from controller._cli.tune import tune
from controller._errors import InputError, RunError, describe_os_error

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _command in (run, sweep, compare, tune, report, animate):
    app.command()(_command)
app.command("import")(import_)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"lanefree {version('lanefree')}")
        raise typer.Exit


@app.callback()
def _common(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Lane-free automated traffic on stock SUMO."""


def carry_out() -> None:
    """Exit status: 0 done, 2 bad input, 1 failure while running, 130 interrupted."""
    warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
    try:
        app(prog_name="lanefree")
    except (InputError, RunError) as error:
        complain(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        complain(f"error: {describe_os_error(error)}")
        sys.exit(1)
