"""Timing and the second thread, as decorators for the methods that make up a step."""

import functools
from collections.abc import Callable
from typing import Protocol, TypeVar, TypeVarTuple

from controller._api import World


class _HasWorld(Protocol):
    world: World


_Owner = TypeVar("_Owner", bound=_HasWorld)
_Arguments = TypeVarTuple("_Arguments")
_Result = TypeVar("_Result")
_Method = Callable[[_Owner, *_Arguments], _Result]


def timed(
    part: str,
) -> Callable[[_Method[_Owner, *_Arguments, _Result]], _Method[_Owner, *_Arguments, _Result]]:
    """The method's time counts towards this part of the summary's `time_split_s`."""

    def decorate(method: _Method[_Owner, *_Arguments, _Result]) -> _Method[_Owner, *_Arguments, _Result]:
        def wrapper(self: _Owner, /, *arguments: *_Arguments) -> _Result:
            return self.world.stopwatch.run(part, method, self, *arguments)

        wrapper.__name__ = method.__name__  # by which a snapshot finds it again
        return wrapper

    return decorate


def put_off(method: _Method[_Owner, *_Arguments, None]) -> _Method[_Owner, *_Arguments, None]:
    """No plan depends on the method. On two threads it runs later, while the next plans are made."""

    def wrapper(self: _Owner, /, *arguments: *_Arguments) -> None:
        self.world.backlog.add(functools.partial(method, self, *arguments))

    return wrapper


def catches_up(method: Callable[[_Owner], None]) -> Callable[[_Owner], None]:
    """Whatever has been put off is done by the time this method returns."""

    def wrapper(self: _Owner) -> None:
        method(self)
        self.world.backlog.finish()

    return wrapper
