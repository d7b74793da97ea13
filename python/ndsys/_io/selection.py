"""The hints ``name=`` and ``names=``, which say where in a file the system is and what its matrices are called."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from .._errors import InputError, shown
from .fields import Group, Source, listed, suggestion

Renaming = dict[str, str | None]


def checked_name(name: object) -> str | None:
    """A variable's name, with dots between the levels of a struct."""
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise InputError(f'name must be the name of an object or a struct, such as "plant", got {shown(name)}.')
    return name if name is None else str(name).strip()


def checked_names(names: object) -> Renaming:
    """From a mapping, or from text such as ``"A=Ad,D="``. None means that the file's value is ignored."""
    pairs: list[Any] | None = [] if names is None else None
    if isinstance(names, str):
        pairs = [item.split("=") for item in names.split(",") if item.strip()]
    elif isinstance(names, Mapping):
        pairs = list(names.items())
    if pairs is None or not all(
        len(pair) == 2 and isinstance(pair[0], str) and pair[0].strip() and isinstance(pair[1], str | None)
        for pair in pairs
    ):
        raise InputError(
            'names must map our names to those of the file, as in {"A": "Ad", "D": None} or "A=Ad,D=", '
            f"got {shown(names)}."
        )
    renaming = {ours.strip(): (theirs or "").strip() or None for ours, theirs in pairs}
    if len(renaming) < len(pairs):
        raise InputError(f"names has one of its names twice: {shown(names)}.")
    return renaming


def find(source: Source, path: str) -> tuple[str, Callable[[], Any]]:
    """The file's own spelling of a name with dots, and its reader."""
    if path in source.readers:
        return path, source.readers[path]
    first, dot, rest = path.partition(".")
    keys = [first] if first in source.readers else [key for key in source.readers if key.lower() == first.lower()]
    if len(keys) != 1:
        raise InputError(
            f"there is no {first!r:.60} among {listed(source.readers)}.{suggestion(first, source.readers)}"
        )
    read = source.readers[keys[0]]
    if not dot:
        return keys[0], read
    if not (isinstance(read, Group) and read.is_struct):
        raise InputError(f"{listed(keys)} is not a struct, so it has no field {rest!r:.60}.")
    inner, read = find(read(), rest)
    return f"{keys[0]}.{inner}", read


def renamed(source: Source, names: Renaming) -> Source:
    """`source` with each value under our name for it, and without the values that had those names."""
    found = {ours: find(source, theirs) for ours, theirs in names.items() if theirs is not None}
    taken = {key if key in source.readers else key.partition(".")[0] for key, _ in found.values()}
    replaced = {ours.lower() for ours in names}
    kept = {key: read for key, read in source.readers.items() if key not in taken and key.lower() not in replaced}
    readers = kept | {ours: read for ours, (_, read) in found.items()}
    return dataclasses.replace(source, readers=readers, assigned=frozenset(found))


def replaces_a_matrix(source: Source, names: Renaming) -> bool:
    """Whether `names` passes over a value of the file for another, as ``A`` for ``Ad``."""
    return any(theirs not in (None, ours) and ours in source.readers for ours, theirs in names.items())
