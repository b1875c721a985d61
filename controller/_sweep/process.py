"""One run in a child process, so that whatever kills it spares the sweep."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from controller._errors import describe_os_error
from controller._results.folder import OUTPUT, SUMMARY
from controller._run.signals import PATIENCE_S
from controller._scenario import Scenario

_POLL_S = 0.1
_LINES_OF_CAUSE = 30


def run_in_child(
    scenario: Scenario, backend: str | None, folder: Path, cancelled: Callable[[], bool]
) -> str | None:
    """Returns why the run failed, or None. What the child printed is kept in its folder."""
    try:
        with tempfile.TemporaryFile() as output:
            status = _supervise(scenario, backend, folder, cancelled, output.fileno())
            output.seek(0)
            printed = output.read()
        if printed and folder.is_dir():
            with contextlib.suppress(OSError):  # A full disk must not hide the cause that it holds.
                (folder / OUTPUT).write_bytes(printed)
    except OSError as error:
        return describe_os_error(error)
    if status == 0 and (folder / SUMMARY).exists():
        return None
    lines = printed.decode(errors="replace").strip().splitlines()[-_LINES_OF_CAUSE:]
    if status < 0:
        lines.append(f"killed by signal {-status} ({signal.strsignal(-status)})")
    return "\n".join(lines) or f"its process ended with status {status}"


def _supervise(
    scenario: Scenario, backend: str | None, folder: Path, cancelled: Callable[[], bool], output: int
) -> int:
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "controller._sweep.child", folder.absolute(), backend or ""],
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=output,
        bufsize=0,
        # NumPy's idle threads would spin on the cores that the other runs need.
        env={"OPENBLAS_NUM_THREADS": "1"} | dict(os.environ),
        process_group=0,  # Ctrl-C reaches the sweep alone, which stops its children in order.
    ) as child:
        assert child.stdin
        with contextlib.suppress(BrokenPipeError):
            child.stdin.write(scenario.model_dump_json().encode() + b"\n")
        while child.returncode is None and not cancelled():
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(_POLL_S)
        child.stdin.close()
        try:
            child.wait(PATIENCE_S + 3)
        except subprocess.TimeoutExpired:  # It is stuck in compiled code, where no signal is handled.
            child.kill()
    return child.returncode
