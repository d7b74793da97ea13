"""What SciPy and python-control have in common: 1-D systems, with coefficients in descending powers."""

from typing import Any

import numpy as np

from .._errors import InputError
from .._models import Model, Roesser, SystemMatrix
from .._numbers import FloatArray, exact_array
from .._system import System
from .._transfer import TransferFunction


def plain_form(system: System, library: str) -> Roesser | TransferFunction:
    """A state-space model without ``E`` where `system` is one, and else its transfer function."""
    if system.ndim != 1:
        raise InputError(f"{library} has only 1-D systems, but this one is {system.ndim}-D.")
    if isinstance(system, TransferFunction):
        return system
    assert isinstance(system, Model)
    model = system if isinstance(system, Roesser | SystemMatrix) else system.to_roesser()
    if isinstance(model, Roesser) and model.E is None:
        return model
    return model.transfer_function(rational=True)


def matrices(model: Roesser) -> list[FloatArray]:
    """Writable copies of ``A``, ``B``, ``C`` and ``D``."""
    return [matrix.copy() for matrix in (model.A, model.B, model.C, model.D)]


def descending(tf: TransferFunction) -> tuple[FloatArray, FloatArray]:
    """`num`, of shape ``(p, m, powers)``, and a monic `den`, without leading zeros and rounded once."""
    num, den = _trimmed(tf.rational.num), _trimmed(tf.rational.den)
    above, below = (exact_array(array / den[0], name).floats(name) for name, array in (("num", num), ("den", den)))
    return np.moveaxis(above, 0, -1).copy(), below.copy()


def state_space(sys: Any) -> Roesser:
    """The model with the matrices of another library's state-space object."""
    return Roesser(sys.A, sys.B, sys.C, sys.D, orders=(len(sys.A),))


def continuous_time_error() -> InputError:
    """Why a continuous-time system is refused."""
    return InputError(
        "sys is a continuous-time system, and ndsys is discrete: its stability and frequency response would be "
        "wrong. Discretise it, or pass its matrices to Roesser(A, B, C, D, orders=(n,)), which gives the same "
        "algebra with s for z."
    )


def _trimmed(ascending: Any) -> Any:
    degree = max((k for k, coefficient in enumerate(ascending) if np.any(coefficient != 0)), default=0)
    return ascending[degree::-1]
