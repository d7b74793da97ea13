"""Reading and writing systems by file name."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .. import _core
from .._errors import InputError, LimitError, NdsysError, shown
from .._filter import Filter
from .._limits import MAX_FILE_BYTES
from .._models import Model
from .._system import System
from .._transfer import TransferFunction
from . import decode, encode, json_, mat, npz, other_formats
from .atomic import write_atomically

SUFFIXES = (".json", ".npz", ".mat")


def load(
    path: str | os.PathLike[str],
    *,
    name: str | None = None,
    names: Mapping[str, str | None] | str | None = None,
    **hints: object,
) -> Model | TransferFunction | Filter:
    """Read a model, a transfer function or a filter from a ``.json``, ``.npz`` or ``.mat`` file.

    Nothing in the file is evaluated or unpickled. MATLAB's ``ss``, ``tf`` and ``zpk`` objects and its v7.3 files need
    the ``matlab`` extra. It warns if the file holds a second system that could be meant.

    Parameters
    ----------
    path : str or path-like
        The file. Its contents decide the format, whatever the suffix.
    name : str, optional
        The object or struct to read, such as ``"plant"`` or ``"design.plant"``.
    names : mapping, optional
        What the file calls each matrix, such as ``{"A": "Ad", "B": "Bd", "D": None}`` or ``"A=Ad,B=Bd,D="``.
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
    return read(path, {"name": name, "names": names, **hints}).system


def read(path: str | os.PathLike[str], hints: Mapping[str, Any]) -> decode.Loaded:
    """`load`, with all that is known about the result."""
    file = _as_path(path)
    try:
        loaded = _decoded(_contents(file), file.suffix, hints)
    except NdsysError as error:
        raise type(error)(f"{file}: {error}") from error.__cause__
    for doubt in loaded.doubts:
        warnings.warn(f"{file}: {doubt}", stacklevel=3)
    return loaded


def save(system: System | Filter, path: str | os.PathLike[str]) -> None:
    """Write a system or a filter to a file. Every value is kept exactly, and the file is written whole or not at all.

    Parameters
    ----------
    system : System or Filter
        A model, a transfer function or a filter.
    path : str or path-like
        Its suffix names the format: ``.json``, ``.npz`` or, with the ``mat`` extra, ``.mat``.

    Examples
    --------
    >>> import ndsys
    >>> ndsys.save(ndsys.Filter(1, [1, -0.5]), "filter.npz")
    >>> ndsys.load("filter.npz")([8.0, 0, 0])
    array([8., 4., 2.])
    """
    file = _as_path(path)
    write_atomically(file, to_bytes(system, file.suffix))


def from_bytes(data: bytes, suffix: str, hints: Mapping[str, Any]) -> Model | TransferFunction | Filter:
    """The system in a file's contents, with no warning."""
    return _decoded(data, suffix, hints).system


def _decoded(data: bytes, suffix: str, hints: Mapping[str, Any]) -> decode.Loaded:
    """A format's signature counts for more than the suffix."""
    if not data:
        raise InputError("the file is empty.")
    has_hints = any(value is not None or key not in ("name", "names") for key, value in hints.items())
    if not has_hints and suffix.lower() not in (".mat", ".npz") and (system := json_.read_own(data)) is not None:
        return decode.Loaded(system, [])
    if npz.has_signature(data):
        source = npz.read(data)
        if not source.readers:
            other_formats.refuse(data, suffix)
    elif mat.has_signature(data) or suffix.lower() == ".mat":
        source = mat.read(data)
    elif suffix.lower() == ".npz":
        raise InputError("this is not a .npz archive, as numpy.savez writes it.")
    else:
        try:
            source = json_.read(data)
        except InputError:
            other_formats.refuse(data, suffix)
            raise
    return decode.decode(source, hints)


def to_bytes(system: System | Filter, suffix: str) -> bytes:
    """The contents of a file with this suffix."""
    check_suffix(suffix)
    native = encode.handle_of(system)
    if suffix.lower() == ".json":
        return _core.to_json(native).encode()
    write = npz.write if suffix.lower() == ".npz" else mat.write
    return write(encode.encode(native))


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
