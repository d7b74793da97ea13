"""The linear systems of python-control."""

from typing import Any

from .._errors import InputError
from .._extras import require
from .._models import Roesser
from .._transfer import TransferFunction
from .._typing import ControlSystem
from .one_dimensional import state_space, step


def from_control(sys: ControlSystem) -> Roesser | TransferFunction:
    """A `StateSpace` of python-control as a `Roesser` model, or its `TransferFunction` as ours, exactly.

    Parameters
    ----------
    sys : control.StateSpace or control.TransferFunction
        ``dt=0`` gives a continuous system, and a positive ``dt`` the step of a discrete one. ``dt=True`` and
        ``dt=None`` give a discrete system with no step.

    Examples
    --------
    >>> import control, ndsys
    >>> print(ndsys.from_control(control.tf([1], [1, 2])))
    (1) / (s1 + 2)
    """
    control = require("control", "control")
    if not isinstance(sys, control.StateSpace | control.TransferFunction):
        raise InputError(
            f"sys must be a control.StateSpace or TransferFunction, got {type(sys).__name__}. "
            "For bare coefficients use Filter(b, a) or TransferFunction(num, den, powers=...)."
        )
    system = state_space(sys) if isinstance(sys, control.StateSpace) else _transfer_function(sys)
    if sys.isctime(strict=True):
        return system.with_variables(domains="continuous")
    return system.with_variables(dt=step(sys.dt))


def _transfer_function(sys: Any) -> TransferFunction:
    entries = [
        [TransferFunction(num, den, powers="descending") for num, den in zip(*row, strict=True)]
        for row in zip(sys.num, sys.den, strict=True)
    ]
    return entries[0][0] if sys.issiso() else TransferFunction.from_entries(entries)
