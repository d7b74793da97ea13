"""The named values of a file, joined with the caller's hints."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .._errors import InputError
from .options import OPTIONS

Readers = dict[str, Callable[[], Any]]

# The classes of MATLAB objects that are read.
MODEL_CLASSES = ("ss", "tf", "zpk")
# The class that stands for a variable which mat-io did not read.
UNREADABLE = "unreadable"


@dataclass(frozen=True)
class Source:
    """A file's values by name. Each is read on demand, so an unrelated one costs nothing and cannot fail."""

    readers: Readers
    # Whether the file may be a dump of variables, with names that have nothing to do with the system.
    is_workspace: bool = False
    # Whether arrays have at least two axes and may have lost trailing axes of length 1.
    is_matlab: bool = False
    # The names that the caller assigned, and so vouches for.
    assigned: frozenset[str] = frozenset()
    # The class of the MATLAB object whose properties these are.
    matlab_class: str = "struct"


@dataclass(frozen=True)
class Group:
    """The reader of a struct or an object. Its class is known without reading it."""

    read: Callable[[], Any]
    matlab_class: str = "struct"

    @property
    def is_struct(self) -> bool:
        """Whether it is a struct, or its like in JSON."""
        return self.matlab_class == "struct"

    def __call__(self) -> Any:
        return self.read()


class Cells(list[Any]):
    """The items of a MATLAB cell array in column-major order, with its size."""

    def __init__(self, items: Iterable[Any], dimensions: tuple[int, ...]) -> None:
        super().__init__(items)
        self.dimensions = dimensions


class Fields:
    """Looks names up in any case, first in the hints and then in the file."""

    def __init__(self, source: Source, hints: Mapping[str, Any]) -> None:
        self.source = source
        self.hints = dict(hints)
        self._values: dict[str, Any] = {}
        self._spellings: dict[str, list[str]] = {}
        for key in source.readers:
            self._spellings.setdefault(key.strip().lower(), []).append(key)
        self._is_lower_case = "a" in source.readers and "A" not in source.readers
        self.hide(name for name, value in hints.items() if value is None)

    def hide(self, names: Iterable[str]) -> None:
        """Treat the file as if it lacked `names`."""
        for name in names:
            self._spellings.pop(name.lower(), None)

    def spelling(self, name: str) -> str | None:
        """How the file spells `name`, if it has it."""
        keys = self._spellings.get(name.lower(), [])
        if len(keys) < 2:
            return keys[0] if keys else None
        preferred = name.lower() if self._is_lower_case else name
        if self.source.is_workspace and preferred in keys:
            return preferred
        raise InputError(f"both {keys[0]!r} and {keys[1]!r} could be {name}; keep one of them.")

    def __contains__(self, name: str) -> bool:
        return self.hints.get(name) is not None or name.lower() in self._spellings

    def stored(self, name: str) -> Any:
        """The file's own value for `name`, or None."""
        key = self.spelling(name)
        if key is not None and key not in self._values:
            self._values[key] = self.source.readers[key]()
        if key is not None and isinstance(self._values[key], Source) and not self.source.is_workspace:
            raise InputError(f"{key} must be a number, text or a list, but it is an object.")
        return None if key is None else self._values[key]

    def get(self, name: str) -> Any:
        """The value of `name`, or None. An option comes in its standard form."""
        hinted, stored = self.hints.get(name), self.stored(name)
        if name in OPTIONS:
            hinted, stored = (None if value is None else OPTIONS[name](value, name) for value in (hinted, stored))
            if None not in (hinted, stored) and hinted != stored:
                raise InputError(f"the hint {name}={hinted!r} contradicts the file, which has {stored!r}.")
        elif hinted is not None and stored is not None:
            raise InputError(f"the file has its own {name}. Load it without that hint, then use replace({name}=...).")
        return stored if hinted is None else hinted

    def others(self, names: Iterable[str]) -> list[str]:
        """The file's keys that spell none of `names`."""
        known = {name.lower() for name in names}
        return [key for folded, keys in self._spellings.items() if folded not in known for key in keys]


def closest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The one of `choices` that `word` may be a misspelling of."""
    folded = {choice.lower(): choice for choice in choices}
    matches = difflib.get_close_matches(word[:60].lower(), folded, 1, cutoff)
    return folded[matches[0]] if matches else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the closest of `choices`, or nothing."""
    match = closest(word, choices)
    return f" Did you mean {match!r}?" if match else ""


def unreadable_object(name: str, matlab_class: str) -> str:
    """Why a value of this class is not read, and what to do."""
    if matlab_class == UNREADABLE:
        return f"{name} is damaged, too large, or of a kind that mat-io does not read."
    if matlab_class in MODEL_CLASSES:
        return f"{name} is an array of MATLAB models. Save one of them as a variable or as a field of a struct."
    advice = "Put text in single quotes." if matlab_class == "string" else "If it is a model, save ss(sys) instead."
    return f"{name} is a MATLAB object of the class {matlab_class!r:.60}, which ndsys does not read. {advice}"


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names for a message, cut to a readable length."""
    shown = [name if name.replace(".", "_").isidentifier() and len(name) <= 40 else f"{name!r:.40}" for name in names]
    return ", ".join(shown[:most] + ["..."] * (len(shown) > most)) or "nothing"
