"""Reading and writing systems by file name."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from .._errors import InputError, LimitError, NdsysError, shown
from .._filter import Filter
from .._limits import MAX_FILE_BYTES
from .._models import Model
from .._system import System
from .._transfer import TransferFunction
from . import decode, encode, json_, mat, npz
from .atomic import write_atomically

SUFFIXES = (".json", ".npz", ".mat")


def load(path: str | os.PathLike[str], **hints: object) -> Model | TransferFunction | Filter:
    """Read a model, a transfer function or a filter from a ``.json``, ``.npz`` or ``.mat`` file.

    Nothing in the file is evaluated or unpickled.

    Parameters
    ----------
    path : str or path-like
    **hints
        What the file lacks, such as ``orders=(2, 6)``, ``convention="lag"``, ``powers="descending"``,
        ``model="second-order"``, or ``variables``, ``domains`` and ``dt`` as for `System.with_variables`. A hint that
        contradicts the file is an error. ``E=None`` ignores the file's ``E``, and likewise for any other name.

    Raises
    ------
    InputError
        If the file is damaged, ambiguous, or holds no system.
    OSError
        If it cannot be opened.

    Examples
    --------
    >>> import ndsys
    >>> model = ndsys.Roesser([["1/3", 1], [0, 0.25]], [0, 1], [1, 0], orders=(1, 1))
    >>> ndsys.save(model, "model.json")
    >>> ndsys.load("model.json") == model
    True
    """
    file = _as_path(path)
    try:
        return from_bytes(_contents(file), file.suffix, hints)
    except NdsysError as error:
        raise type(error)(f"{file}: {error}") from error.__cause__


def save(system: System | Filter, path: str | os.PathLike[str]) -> None:
    """Write a model, a transfer function or a filter, in the format that the suffix of `path` names.

    Every value is kept exactly, and the file is written whole or not at all. ``.mat`` needs the ``mat`` extra.
    """
    file = _as_path(path)
    write_atomically(file, to_bytes(system, file.suffix))


def from_bytes(data: bytes, suffix: str, hints: Mapping[str, Any]) -> Model | TransferFunction | Filter:
    """The system in a file's contents. A format's signature counts for more than the suffix."""
    if not data:
        raise InputError("the file is empty.")
    if npz.has_signature(data):
        return decode.decode(npz.read(data), hints)
    if mat.has_signature(data) or suffix.lower() == ".mat":
        return decode.decode(mat.read(data), hints)
    if suffix.lower() == ".npz":
        raise InputError("this is not a .npz archive, as numpy.savez writes it.")
    return decode.decode(json_.read(data), hints)


def to_bytes(system: System | Filter, suffix: str) -> bytes:
    """The contents of a file with this suffix."""
    writers: dict[str, Callable[[encode.Record], bytes]] = {".json": json_.write, ".npz": npz.write, ".mat": mat.write}
    check_suffix(suffix)
    return writers[suffix.lower()](encode.encode(system))


def check_suffix(suffix: str) -> None:
    """Refuse a suffix that names no format."""
    if suffix.lower() not in SUFFIXES:
        raise InputError(f"the file's name must end in .json, .npz or .mat, but its suffix is {suffix!r}.")


def _as_path(path: Any) -> Path:
    try:
        is_valid = b"\0" not in os.fsencode(path)
    except (TypeError, UnicodeError):
        is_valid = False
    if not is_valid:
        raise InputError(f"path must be the name of a file, got {shown(path)}.")
    return Path(os.path.expanduser(os.fsdecode(path)))


def _contents(file: Path) -> bytes:
    with file.open("rb") as stream:
        chunks: list[bytes] = []
        # A pipe reports no size, so count what arrives too.
        size, received = os.fstat(stream.fileno()).st_size, 0
        while max(size, received) <= MAX_FILE_BYTES:
            chunks.append(stream.read(1 << 24))
            if not chunks[-1]:
                return b"".join(chunks)
            received += len(chunks[-1])
    raise LimitError(f"the file is past the limit of {MAX_FILE_BYTES} bytes.")
