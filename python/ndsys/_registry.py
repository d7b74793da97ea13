"""From the extension's handles to the public classes.

Work on systems takes and returns handles, so it imports no class of system. Each class registers here under its
kind when it is defined, and `wrap` finds it.
"""

from collections.abc import Callable
from typing import Self, TypeVar, cast

from ._core import System as Handle

__all__ = ["Handle", "Wrapper", "registered", "wrap"]


class Wrapper:
    """An object that holds a handle. Code below `System` recognises a system by this class."""

    __slots__ = ()
    _native: Handle

    @classmethod
    def _wrap(cls, native: Handle) -> Self:
        self = object.__new__(cls)
        self.__dict__["_native"] = native
        return self


_Public = TypeVar("_Public", bound=Wrapper)
_CLASSES: dict[str, type[Wrapper]] = {}


def registered(kind: str) -> Callable[[type[_Public]], type[_Public]]:
    """A decorator for the class that wraps the handles of this kind."""

    def register(cls: type[_Public]) -> type[_Public]:
        _CLASSES[kind] = cls
        return cls

    return register


def wrap(handle: Handle) -> _Public:  # type: ignore[type-var]  # The caller knows which kind its work returns.
    """The public object for `handle`."""
    return cast(_Public, _CLASSES[handle.kind]._wrap(handle))
