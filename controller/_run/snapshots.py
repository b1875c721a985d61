"""A run's state as bytes, and back.

All that can be reached from the loop is pickled, so new state is saved without being listed here. What
is listed are the *fixtures*: objects that every Simulation of the scenario has one of, and that a
snapshot only refers to. Those that change in a run give their own state.
"""

import functools
import io
import json
import pickle
import sys
import types
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from controller._api import Seat
from controller._errors import InputError
from controller._results.run_files import RunFiles
from controller._road import Indices
from controller._run.loop import Loop
from controller._run.setup import Setup
from controller._run.summary import version_of
from controller._scenario.differences import first_difference

# A user's file gets a module of this name, anew for each run.
_USERS_MODULES = ("lanefree_strategy_", "lanefree_manager_")


@dataclass(frozen=True)
class Snapshot:
    """The state of a run at `time_s`. It can be pickled, and restored any number of times."""

    time_s: float
    release: str
    settings: str = field(repr=False)
    state: bytes = field(repr=False)
    blocks: tuple[bytes, ...] = field(repr=False)  # large parts of the state, kept apart to save copying them


class State(NamedTuple):
    """Each list has an item for each direction."""

    loop: Loop
    seats: list[Seat]  # of the program that steps the run
    pending_counts: list[Indices]
    of_fixtures: list[object]


class Snapshots:
    """For one run. Raises InputError."""

    def __init__(self, setup: Setup, files: RunFiles, loop: Loop) -> None:
        self._setup = setup
        self._fixtures: list[object] = [setup, setup.simulator, *setup.simulator.formations]
        self._fixtures += [files, *files.sheets(), loop.world.backlog, loop.world.stopwatch]
        for own in setup.directions:
            self._fixtures += [own, *vars(own).values(), own.scenario.road, *own.cast.strategies]
            self._fixtures += own.managers.managers
        self._places = {id(fixture): place for place, fixture in enumerate(self._fixtures)}

    @functools.cached_property
    def _settings(self) -> str:
        return self._setup.scenario.model_dump_json()

    def take(self, loop: Loop, seats: list[Seat]) -> Snapshot:
        """Once the loop has caught up."""
        self._check_simulator()
        directions, file = self._setup.directions, io.BytesIO()
        counts = [self._setup.simulator.pending_counts(own.scenario.direction) for own in directions]
        blocks: list[bytes] = []
        try:
            _Saver(file, self._places, blocks).dump(
                State(loop, seats, counts, [own.state() for own in directions])
            )
        except Exception as error:
            raise InputError(
                f"cannot take a snapshot: a strategy or a manager holds something that cannot be pickled "
                f"({error}); leave it out in __getstate__"
            ) from None
        return Snapshot(
            loop.world.time_s, version_of("lanefree"), self._settings, file.getvalue(), tuple(blocks)
        )

    def read(self, snapshot: object) -> State:
        """This changes nothing yet."""
        self._check_simulator()
        if not isinstance(snapshot, Snapshot):
            raise InputError(f"restore() takes what snapshot() returned, not {snapshot!r:.60}")
        if snapshot.release != (release := version_of("lanefree")):
            raise InputError(f"the snapshot is of release {snapshot.release}, and this is release {release}")
        if snapshot.settings != self._settings:
            there, here = json.loads(snapshot.settings), json.loads(self._settings)
            if difference := first_difference(there, here):
                raise InputError(f"the snapshot is of another scenario, {there.get('name')!r}: {difference}")
        try:
            state: State = _Loader(snapshot, self._fixtures).load()
        except Exception as error:
            raise InputError(f"the snapshot cannot be read: {error}") from None
        return state

    def put_in_place(self, state: State) -> None:
        """Give the fixtures their state, and start the simulator anew with the vehicles where they were."""
        simulator = self._setup.simulator
        simulator.stop()
        simulator.start(self._setup.scenario.seed, state.loop.world.time_s)
        for number, direction in enumerate(state.loop.directions):
            direction.setup.set_state(state.of_fixtures[number])
            direction.recorder.controls.write_earlier_changes()
            simulator.insert(number, direction.world.fleet)
            simulator.set_pending_counts(number, state.pending_counts[number])
            simulator.change_road(number, direction.world.road)

    def _check_simulator(self) -> None:
        if cause := self._setup.simulator.refuses_snapshots:
            raise InputError(f"this run cannot have snapshots: {cause}")


class _Saver(pickle.Pickler):
    def __init__(self, file: io.BytesIO, places: dict[int, int], blocks: list[bytes]) -> None:
        super().__init__(file, protocol=5, buffer_callback=functools.partial(_must_be_copied, blocks))
        self._places = places

    def reducer_override(self, thing: Any) -> Any:
        if (place := self._places.get(id(thing))) is not None:
            return _fixture, (place,)
        has_a_name = isinstance(thing, type | types.FunctionType) and "<" not in thing.__qualname__
        if has_a_name and str(thing.__module__).startswith(_USERS_MODULES):
            return _users_own, (thing.__module__, thing.__qualname__)
        return NotImplemented


class _Loader(pickle.Unpickler):
    def __init__(self, snapshot: Snapshot, fixtures: list[object]) -> None:
        super().__init__(io.BytesIO(snapshot.state), buffers=snapshot.blocks)
        self._fixtures = fixtures

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _fixture.__name__):
            return self._fixtures.__getitem__
        return super().find_class(module, name)


def _must_be_copied(blocks: list[bytes], buffer: pickle.PickleBuffer) -> bool:
    """An array can change later. Bytes cannot, so they go to the blocks as they are."""
    owner = buffer.raw().obj
    if isinstance(owner, bytes):
        blocks.append(owner)
    return not isinstance(owner, bytes)


def _fixture(place: int) -> None:
    """A name for the loader to replace."""
    raise InputError("a snapshot can only be read by restore()")


def _users_own(module: str, name: str) -> object:
    """Pickle itself would refuse a class whose module has been loaded again since."""
    return functools.reduce(getattr, name.split("."), sys.modules[module])
