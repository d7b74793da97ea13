"""From a system to the fields of its file."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core, _models
from .._algebra import PolyMatrix
from .._errors import InputError
from .._filter import Filter
from .._numbers import lossless_array
from .._transfer import TransferFunction

FORMAT = 1

_MODELS: dict[type[_models.Model], str] = {
    _models.Roesser: "roesser",
    _models.FornasiniMarchesini1: "fornasini-marchesini-1",
    _models.FornasiniMarchesini2: "fornasini-marchesini-2",
    _models.SecondOrder: "second-order",
    _models.GeneralizedStateSpace: "generalized-state-space",
    _models.SystemMatrix: "system-matrix",
}


@dataclasses.dataclass(frozen=True)
class Record:
    """What a file holds. The arrays have floats or, where those would round, fractions."""

    kind: str
    ndim: int
    options: dict[str, Any]
    arrays: dict[str, NDArray[Any]]

    @property
    def header(self) -> dict[str, Any]:
        """Everything but the arrays."""
        return {"format": FORMAT, "model": self.kind, **self.options}


def encode(system: Any) -> Record:
    """The record of a model, a transfer function or a filter."""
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
    return Record(kind, system.ndim, options, arrays)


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
    for model, kind in _MODELS.items():
        if isinstance(system, model):
            return kind, system._arguments()
    raise InputError(f"system must be a model, a transfer function or a filter, but a {type(system).__name__} came.")
