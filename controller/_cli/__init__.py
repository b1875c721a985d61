"""The `lanefree` command: argument parsing and printing, nothing else."""

import signal
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from controller._cli.printing import complain
from controller._cli.report import animate, report
from controller._cli.run import run
from controller._cli.sweep import sweep
from controller._errors import InputError, RunError, describe_os_error

_app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _command in (run, sweep, report, animate):
    _app.command()(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"lanefree {version('lanefree')}")
        raise typer.Exit


@_app.callback()
def _common(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Lane-free automated traffic on stock SUMO."""


def main() -> None:
    """Exit status: 0 done, 2 bad input, 1 failure while running, 130 interrupted."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        _app(prog_name="lanefree")
    except (InputError, RunError) as error:
        complain(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        complain(f"error: {describe_os_error(error)}")
        sys.exit(1)
