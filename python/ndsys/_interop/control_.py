"""The discrete-time systems of python-control."""

from typing import Any

from .._errors import InputError
from .._extras import require
from .._models import Roesser
from .._system import System
from .._transfer import TransferFunction
from .one_dimensional import continuous_time_error, descending, matrices, plain_form, state_space


def to_control(system: System) -> Any:
    """A `StateSpace` for a state-space model without ``E``, else a `TransferFunction`; both have ``dt=True``."""
    control = require("control", "control")
    plain = plain_form(system, "python-control")
    if isinstance(plain, Roesser):
        return control.ss(*matrices(plain), dt=True)
    num, den = descending(plain)
    return control.tf([list(row) for row in num], [[den.copy() for _ in row] for row in num], dt=True)


def from_control(sys: Any) -> Roesser | TransferFunction:
    """A discrete-time `StateSpace` of python-control as a `Roesser` model, or its `TransferFunction` as ours.

    The sampling time is dropped.
    """
    control = require("control", "control")
    if not isinstance(sys, control.StateSpace | control.TransferFunction):
        raise InputError(
            f"sys must be a control.StateSpace or TransferFunction, got {type(sys).__name__}. "
            "For bare coefficients use Filter(b, a) or TransferFunction(num, den, powers=...)."
        )
    if sys.isctime(strict=True):
        raise continuous_time_error()
    if isinstance(sys, control.StateSpace):
        return state_space(sys)
    entries = [
        [TransferFunction(num, den, powers="descending") for num, den in zip(*row, strict=True)]
        for row in zip(sys.num, sys.den, strict=True)
    ]
    return entries[0][0] if sys.issiso() else TransferFunction.from_entries(entries)
