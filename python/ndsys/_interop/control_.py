"""The discrete-time systems of python-control."""

from .._errors import InputError
from .._extras import require
from .._models import Roesser
from .._transfer import TransferFunction
from .._typing import ControlSystem
from .one_dimensional import continuous_time_error, state_space


def from_control(sys: ControlSystem) -> Roesser | TransferFunction:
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
