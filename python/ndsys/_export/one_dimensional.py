"""1-D systems for SciPy and python-control, which list coefficients in descending powers."""

from typing import Any

import numpy as np

from .._analysis.convert import exact_transfer_function, is_regular_roesser, to_roesser
from .._errors import InputError, NotCausalError
from .._extras import require
from .._numbers import FloatArray, exact_array, fraction_array
from .._registry import Handle
from .._variable_options import require_discrete


def to_scipy(system: Handle) -> Any:
    """A `StateSpace` for a model or for several inputs, which SciPy's `TransferFunction` cannot have."""
    signal = require("scipy.signal", "mat")
    plain = _plain_form(system, "scipy.signal")
    if not plain.is_model and plain.ninputs == 1:
        num, den = _descending(plain)
        result = signal.TransferFunction([1], [1], dt=_sample_time(system))
        # The constructor would drop leading coefficients below 1e-14, whatever the size of the others.
        result.num, result.den = num[0, 0] if plain.noutputs == 1 else num[:, 0], den
        return result
    model = to_roesser(plain)
    if not is_regular_roesser(model):
        raise NotCausalError("scipy.signal cannot hold an improper system with several inputs; convert each input.")
    return signal.StateSpace(*_matrices(model), dt=_sample_time(system))


def to_control(system: Handle) -> Any:
    """A `StateSpace` for a state-space model without ``E``, else a `TransferFunction`."""
    control = require("control", "control")
    plain = _plain_form(system, "python-control")
    if plain.is_model:
        return control.ss(*_matrices(plain), dt=_sample_time(system))
    num, den = _descending(plain)
    return control.tf([list(row) for row in num], [[den.copy() for _ in row] for row in num], dt=_sample_time(system))


def _plain_form(system: Handle, library: str) -> Handle:
    """A state-space model without ``E`` where `system` is one, and else its transfer function."""
    if system.ndim != 1:
        raise InputError(f"{library} has only 1-D systems, but this one is {system.ndim}-D.")
    require_discrete(system, f"conversion to {library}")
    if system.kind not in ("roesser", "system-matrix", "transfer-function"):
        system = to_roesser(system)
    return system if is_regular_roesser(system) else exact_transfer_function(system)


def _sample_time(system: Handle) -> float | bool:
    """Both libraries take True for a discrete system with no step."""
    return system.steps[0] or True


def _matrices(model: Handle) -> list[FloatArray]:
    """Writable copies of ``A``, ``B``, ``C`` and ``D``."""
    return [model.argument(name).floats(name).copy() for name in "ABCD"]


def _descending(tf: Handle) -> tuple[FloatArray, FloatArray]:
    """`num`, of shape ``(p, m, powers)``, and a monic `den`, without leading zeros and rounded once."""
    num, den = _trimmed(fraction_array(tf.rational_num())), _trimmed(fraction_array(tf.rational_den()))
    above, below = (exact_array(array / den[0], name).floats(name) for name, array in (("num", num), ("den", den)))
    return np.moveaxis(above, 0, -1).copy(), below.copy()


def _trimmed(ascending: Any) -> Any:
    degree = max((k for k, coefficient in enumerate(ascending) if np.any(coefficient != 0)), default=0)
    return ascending[degree::-1]
