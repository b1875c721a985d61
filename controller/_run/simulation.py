"""A run that its caller steps."""

import contextlib
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import NoReturn, Self

from controller._errors import InputError, RunError
from controller._results.folder import SUMO, claim, write_scenario, write_summary, writing
from controller._results.run_files import RunFiles
from controller._results.summary import Summary
from controller._run.loop import Loop
from controller._run.options import Options
from controller._run.setup import Setup, set_up
from controller._run.signals import deferred_interrupts
from controller._run.snapshots import Snapshot, Snapshots
from controller._run.summary import summarise
from controller._run.view import DirectionView
from controller._scenario import Source, load_scenario
from controller._simulator import WindowClosed
from controller._strategies.loading import Choice


class Simulation(DirectionView):
    """A run that you step. It takes the arguments of `run`, and has every question and command.

    An acceleration holds for one step, in place of that vehicle's strategy. Use it in a `with` block:
    however that ends, SUMO is closed and `out` keeps what was finished. Raises InputError or RunError.
    """

    _summary: Summary | None  # once the run has ended
    _ending: str | None  # how it has

    def __init__(
        self,
        scenario: Source = "paper",
        out: str | os.PathLike[str] | None = None,
        *,
        strategy: Choice = None,
        backend: str | None = None,
        gui: bool = False,
        trajectories: bool = False,
        plans: tuple[float, float] | None = None,
        threads: int | None = None,
    ) -> None:
        options = Options(trajectories, plans, threads)
        self._open(set_up(load_scenario(scenario), strategy, backend, gui), out, options)

    @property
    def done(self) -> bool:
        """Whether no step is left: the duration is over, or the run was closed or has failed."""
        return self._ending is not None

    def step(self) -> None:
        """Move on one step. Vehicles without a command follow their strategies. Raises RunError if done."""
        with deferred_interrupts(), self._running("step"):
            self._world.stopwatch.run_step(self._loop.step)
            if self._world.step == self.scenario.steps:
                self._loop.finalize()
                self._end(f"has reached its end at {self.time_s:g} s; reset() starts it again")

    def reset(self, seed: int | None = None) -> None:
        """Start again as a new Simulation would, with this seed or the last. Refused if `out` has results."""
        self._check_may_start_again("reset")
        scenario = load_scenario(self._setup.asked, {} if seed is None else {"seed": seed})
        setup = set_up(
            scenario, self._setup.choice, self._setup.simulator.backend, simulator=self._setup.simulator
        )
        with deferred_interrupts():
            self._stop("was reset", finalize=True)
            self._start(setup)

    def snapshot(self) -> Snapshot:
        """The whole state of the run, between two steps. It can be pickled. Raises InputError."""
        with self._running("take a snapshot"):
            self._loop.catch_up()
        return self._snapshots.take(self._loop, [view._seat for view in self._views()])

    def restore(self, snapshot: Snapshot) -> None:
        """Go on from a snapshot of this scenario, exactly as its run would have. Raises InputError.

        It may be from another Simulation, process or backend. The files in `out` begin at its time, or with
        the interval that was then under way. The summary and each trip count from the run's start.
        """
        self._check_may_start_again("restore")
        state = self._snapshots.read(snapshot)
        with deferred_interrupts():
            self._summary, self._ending = None, None
            with self._running("restore"):
                self._world.backlog.finish()
                self._snapshots.put_in_place(state)
                self._follow(state.loop)
                for view, seat in zip(self._views(), state.seats, strict=True):
                    view._seat = seat

    def summary(self) -> Summary:
        """The figures so far. They are marked as partial until the end."""
        if not self.done:
            with self._running("summarise"):
                self._loop.catch_up()
        return self._summary or self._summarise(failed=False)

    def close(self) -> None:
        """Save the results and end SUMO. Closing again does nothing."""
        self._close(finalize=True)

    def __reduce__(self) -> NoReturn:
        raise InputError("a Simulation cannot be copied or pickled, but what its snapshot() returns can")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self._close(finalize=True)
        else:
            with contextlib.suppress(RunError):  # The first cause is the one to report.
                self._close(finalize=False)

    def _check_may_start_again(self, action: str) -> None:
        if not self._release.alive:
            raise RunError(f"cannot {action}: the simulation is closed")
        if self._out and (self._world.step or self.done):
            raise InputError(
                f"{self._out} holds results, which {action}() would overwrite; start a new Simulation"
            )

    def _views(self) -> list[DirectionView]:
        return [self, self._opposite] if self._opposite else [self]

    def _follow(self, loop: Loop) -> None:
        self._loop = loop
        for view, direction in zip(self._views(), loop.directions, strict=True):
            view._show(direction)

    def _open(self, setup: Setup, out: str | os.PathLike[str] | None, options: Options) -> None:
        self._opposite = DirectionView() if setup.scenario.opposite else None
        if self._opposite:
            self._opposite._opposite = weakref.proxy(self)  # One that is dropped must close at once.
        self._options, self._started = options, perf_counter()
        self._out = None if out is None else Path(out).absolute()  # A strategy may change the working folder.
        if self._out:
            claim(self._out, setup.scenario)
        with contextlib.ExitStack() as held, self._writing():
            folder = self._out or Path(tempfile.mkdtemp()).absolute()
            if not self._out:
                held.callback(shutil.rmtree, folder, ignore_errors=True)
            setup.simulator.open(folder / SUMO, options.spares_a_core(setup.scenario))
            held.callback(setup.simulator.close)
            self._start(setup)
            # One that is dropped unclosed must leave no SUMO behind either.
            self._release = weakref.finalize(self, _release, held.pop_all(), os.getpid())

    def _start(self, setup: Setup) -> None:
        options = self._options
        with self._writing():
            if self._out:
                write_scenario(self._out, setup.scenario)
            self._files = RunFiles(self._out, setup.scenario, options.trajectories, options.plans)
        backlog = options.backlog_for(setup.simulator)
        self._setup = setup
        self._follow(Loop(setup, self._files, backlog))
        self._snapshots = Snapshots(setup, self._files, self._loop)
        self._summary, self._ending = None, None
        with self._running("start"):
            setup.simulator.start(setup.scenario.seed)
            self._loop.start()
            self._loop.catch_up()

    @contextlib.contextmanager
    def _running(self, action: str) -> Iterator[None]:
        """Whatever goes wrong inside leaves the state unknown, and so ends the run."""
        if self.done:
            raise RunError(f"cannot {action}: the simulation {self._ending}")
        try:
            with self._writing():
                yield
        except WindowClosed:
            self._end("has ended with its window")
        except BaseException:
            with contextlib.suppress(RunError):  # The first cause is the one to report.
                self._end("has failed", failed=True)
            raise

    def _close(self, finalize: bool) -> None:
        try:
            with deferred_interrupts():
                self._stop("is closed", finalize)
        finally:
            self._ending = "is closed"
            self._release()

    def _stop(self, ending: str, finalize: bool) -> None:
        if not self.done:
            with self._running("stop"):
                if finalize:
                    self._loop.finalize()
                self._end(ending)
        self._started = perf_counter()

    def _end(self, ending: str, failed: bool = False) -> None:
        """Close SUMO and the files, and save the summary, whichever of them fails."""
        if self.done:
            return
        self._ending = ending
        with self._writing():
            try:
                with self._files.closing, contextlib.ExitStack() as afterwards:
                    afterwards.callback(self._setup.simulator.stop)
                    afterwards.callback(self._loop.finish_records)
                    self._loop.catch_up()
            except BaseException:
                with contextlib.suppress(OSError):
                    self._save(failed=True)
                raise
            self._save(failed)

    def _save(self, failed: bool) -> None:
        self._summary = self._summarise(failed)
        if self._out:
            write_summary(self._out, self._summary)

    def _summarise(self, failed: bool) -> Summary:
        return summarise(self._setup, self._loop.directions, perf_counter() - self._started, failed)

    def _writing(self) -> contextlib.AbstractContextManager[None]:
        return writing(self._out or tempfile.gettempdir())


def start_simulation(setup: Setup, out: Path, options: Options) -> Simulation:
    """From what has been checked already."""
    simulation = Simulation.__new__(Simulation)
    simulation._open(setup, out, options)
    return simulation


def _release(held: contextlib.ExitStack, owner: int) -> None:
    if os.getpid() == owner:  # A fork inherits the object, but not the right to close it.
        held.close()
