"""Cancelling the common factor of a transfer function."""

from __future__ import annotations

import warnings
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import AccuracyWarning
from .._numbers import exact_array, lossless_array
from .._registry import Handle
from . import flint_


def cancel(tf: Handle) -> Handle:
    """See `TransferFunction.cancel`. The factor is monic, so ``den`` keeps its leading coefficient."""
    num, den = lossless_array(tf.rational_num()), lossless_array(tf.rational_den())
    entries = [_polynomial(den), *(_polynomial(num[..., i, j]) for i, j in np.ndindex(num.shape[-2:]))]
    if not tf.exact:
        warnings.warn(
            "the coefficients are rounded, and rounding hides common factors. "
            "Pass tol= in 1-D, or use model.rationalize().transfer_function(rational=True).cancel().",
            AccuracyWarning,
            stacklevel=3,
        )
    common = flint_.gcd(entries)
    if common.is_one():
        return tf
    quotients = flint_.coefficients([entry / common for entry in entries], tf.ndim)
    above = exact_array(quotients[..., 1:].reshape(quotients.shape[:-1] + num.shape[-2:]), "num")
    native = _core.from_coefficients(above, exact_array(quotients[..., 0], "den"), tf.exact, tf.error())
    return native.with_variables_of(tf)


def _polynomial(coefficients: NDArray[Any]) -> flint_.Poly:
    powers = map(tuple, np.argwhere(coefficients != 0).tolist())
    return flint_.polynomial({index: Fraction(coefficients[index]) for index in powers}, coefficients.ndim)
