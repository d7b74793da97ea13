"""From a system to the fields of its file."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._algebra import PolyMatrix
from .._errors import InputError
from .._filter import Filter
from .._filter.coefficients import needs_format_2
from .._models import Model
from .._numbers import lossless_array
from .._transfer import TransferFunction
from .._variable_options import keywords_of

# Format 2 adds names for state-space models, domains, steps, composed filters and a filter's remainders.
NEWEST_FORMAT = 2


@dataclasses.dataclass(frozen=True)
class Record:
    """What a file holds. The arrays have floats or, where those would round, fractions."""

    format: int
    kind: str
    ndim: int
    options: dict[str, Any]
    arrays: dict[str, NDArray[Any]]

    @property
    def header(self) -> dict[str, Any]:
        """Everything but the arrays."""
        return {"format": self.format, "model": self.kind, **self.options}


def encode(system: Any) -> Record:
    """The record of a model, a transfer function or a filter, in the oldest format that can hold it."""
    kind, arguments = _arguments(system)
    options, arrays = {}, {}
    for name, value in arguments.items():
        if isinstance(value, PolyMatrix):
            options["variables"], value = value.variables, value._native.coefficients()
        if isinstance(value, _core.Array):
            arrays[name] = lossless_array(value)
        elif isinstance(value, np.ndarray):
            arrays[name] = value
        elif value is not None:
            options[name] = value
    if isinstance(system, Filter):
        return Record(2 if needs_format_2(system._native) else 1, kind, system.ndim, options, arrays)
    if keywords_of(system._native).keys() <= options.keys() and not _has_newer_e(kind, arrays):
        return Record(1, kind, system.ndim, options, arrays)
    options |= {"variables": system.variables, "domains": system.domains, "dt": system.dt}
    return Record(2, kind, system.ndim, options, arrays)


def _has_newer_e(kind: str, arrays: dict[str, NDArray[Any]]) -> bool:
    """Whether the model has an ``E`` that format 1 does not know."""
    return "E" in arrays and kind not in ("roesser", "generalized-state-space")


def _arguments(system: Any) -> tuple[str, dict[str, Any]]:
    if isinstance(system, Filter):
        return "filter", {name: np.asarray(value, np.float64) for name, value in system._arguments().items()}
    if isinstance(system, TransferFunction):
        return "transfer-function", {
            "variables": system.variables,
            "powers": "ascending",
            "exact": system.exact,
            "error": system.error,
            "num": system._native.rational_num(),
            "den": system._native.rational_den(),
        }
    if isinstance(system, Model):
        return system._native.kind, system._arguments()
    raise InputError(f"system must be a model, a transfer function or a filter, but a {type(system).__name__} came.")
