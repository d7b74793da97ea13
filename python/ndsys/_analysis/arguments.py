"""Systems and tolerances on their way to the crate and back."""

from typing import Any

from .. import _core, _models
from .._errors import InputError
from .._numbers import exact_array
from .._system import System
from .._transfer import TransferFunction


def native(system: System) -> _core.Model | _core.TransferFunction:
    """The crate's object behind a model or a transfer function."""
    if not isinstance(system, _models.Model | TransferFunction):
        raise InputError(f"expected a model or a transfer function, got {type(system).__name__}.")
    return system._native


def public(named: tuple[str, Any], variables: tuple[str, ...] | None = None) -> Any:
    """The public object for a system from the crate. Polynomial ones get the names `variables`."""
    kind, result = named
    if kind == "TransferFunction":
        return TransferFunction._wrap(result, variables)
    return getattr(_models, kind)._wrap(result, variables if kind == "SystemMatrix" else None)


def tolerance(tol: Any) -> float:
    """`tol` as a float; the crate checks its range."""
    array = exact_array(tol, "tol")
    if array.shape:
        raise InputError(f"tol must be one number, but its shape is {array.shape}.")
    return float(array.floats("tol"))
