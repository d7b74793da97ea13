"""What reading SciPy's and python-control's systems has in common."""

from typing import Any

from .._errors import InputError
from .._models import Roesser


def state_space(sys: Any) -> Roesser:
    """The model with the matrices of another library's state-space object."""
    return Roesser(sys.A, sys.B, sys.C, sys.D, orders=(len(sys.A),))


def continuous_time_error() -> InputError:
    """Why a continuous-time system is refused."""
    return InputError(
        "sys is a continuous-time system, which this call does not convert. Discretise it, or pass its matrices to "
        'Roesser(A, B, C, D, orders=(n,), domains="continuous"), which has the same algebra with s for z.'
    )
