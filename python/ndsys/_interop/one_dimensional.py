"""What reading SciPy's and python-control's systems has in common."""

from typing import Any

import numpy as np

from .._models import Roesser


def state_space(sys: Any) -> Roesser:
    """The model with the matrices of another library's state-space object."""
    return Roesser(sys.A, sys.B, sys.C, sys.D, orders=(len(sys.A),))


def step(dt: Any) -> Any:
    """The step of a system that is not continuous. True and None both mean that it has none."""
    return None if dt is None or isinstance(dt, bool | np.bool_) or not 0 < dt < np.inf else dt
