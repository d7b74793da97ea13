"""The linear systems of `scipy.signal`."""

from fractions import Fraction
from typing import Any

import numpy as np

from .._errors import InputError
from .._extras import require
from .._models import Roesser
from .._numbers import complex_array, exact_array
from .._transfer import TransferFunction
from .._typing import ScipySystem
from .one_dimensional import state_space, step

# Relative to the largest coefficient, the imaginary part that rounding in conjugate pairs can leave.
_MOST_IMAGINARY = Fraction(1, 10**10)


def from_scipy(sys: ScipySystem) -> Roesser | TransferFunction:
    """A system of `scipy.signal`: a `StateSpace` as a `Roesser` model, else a `TransferFunction`.

    Zeros and poles are multiplied out exactly.

    Parameters
    ----------
    sys : scipy.signal.lti or scipy.signal.dlti
        An ``lti`` gives a continuous system, and a ``dlti`` a discrete one with its step.

    Examples
    --------
    >>> import ndsys, scipy.signal
    >>> print(ndsys.from_scipy(scipy.signal.dlti([1, 2], [1, -0.5, 0.25])))
    (z1 + 2) / (z1^2 - 0.5*z1 + 0.25)
    """
    signal = require("scipy.signal", "mat")
    if isinstance(sys, tuple | list | np.ndarray):
        raise InputError(
            "sys must be a scipy.signal.lti or dlti, got bare coefficients. For a filter design use Filter(b, a) or "
            "Filter.from_sos(sos); for zeros and poles, wrap them in scipy.signal.dlti(z, p, k)."
        )
    if not isinstance(sys, signal.lti | signal.dlti):
        raise InputError(f"sys must be a scipy.signal.lti or dlti, got {type(sys).__name__}.")
    system = _converted(sys, signal)
    if isinstance(sys, signal.lti):
        return system.with_variables(domains="continuous")
    return system.with_variables(dt=step(sys.dt))


def _converted(sys: Any, signal: Any) -> Roesser | TransferFunction:
    if isinstance(sys, signal.StateSpace):
        return state_space(sys)
    if isinstance(sys, signal.ZerosPolesGain):
        gains = exact_array(sys.gain, "gain").fractions()
        if np.ndim(sys.zeros) != 1 or len(gains) != 1:
            raise InputError("sys has zeros and poles for several outputs; convert it with sys.to_tf() first.")
        num = gains[0] * _from_roots(sys.zeros, "zeros")
        return TransferFunction(num, _from_roots(sys.poles, "poles"), powers="descending")
    return TransferFunction(np.atleast_2d(sys.num).T[:, :, None], sys.den, powers="descending")


def _from_roots(roots: Any, name: str) -> Any:
    """The monic polynomial, exactly: rounding its coefficients can move clustered poles out of the unit circle."""
    values = complex_array(roots, name).tolist()
    real, imaginary = np.zeros((2, len(values) + 1), object)
    real[0] = Fraction(1)
    for root in values:
        x, y = Fraction(root.real), Fraction(root.imag)
        change = x * real[:-1] - y * imaginary[:-1], x * imaginary[:-1] + y * real[:-1]
        real[1:] -= change[0]
        imaginary[1:] -= change[1]
    if max(abs(imaginary)) > _MOST_IMAGINARY * max(abs(real)):
        raise InputError(f"the {name} must be real or in conjugate pairs, for the system to be real.")
    return real
