"""From a system to the fields of its file. The crate says what they are, and writes JSON itself."""

from __future__ import annotations

import dataclasses
import json
from typing import Any

from numpy.typing import NDArray

from .. import _core
from .._errors import InputError
from .._filter import Filter
from .._numbers import lossless_array
from .._system import System


@dataclasses.dataclass(frozen=True)
class Record:
    """What a file holds. The arrays have floats or, where those would round, fractions."""

    ndim: int
    # Everything but the arrays.
    header: dict[str, Any]
    arrays: dict[str, NDArray[Any]]


def handle_of(system: object) -> _core.System | _core.Filter:
    """The extension's handle of something that can be saved."""
    if not isinstance(system, System | Filter):
        raise InputError(
            f"system must be a model, a transfer function or a filter, but a {type(system).__name__} came."
        )
    return system._native


def encode(native: _core.System | _core.Filter) -> Record:
    """The record of a model, a transfer function or a filter, in the oldest format that can hold it."""
    text, arrays = _core.file_record(native)
    header = json.loads(text)
    if "error" in header:
        # JSON has infinity only as text.
        header["error"] = float(header["error"])
    return Record(native.ndim, header, {name: lossless_array(array) for name, array in arrays})
