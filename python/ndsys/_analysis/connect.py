"""Series, parallel and feedback connections, and matrices of transfer functions."""

import numbers
import warnings
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from .. import _core
from .._errors import InputError, shown
from .._numbers import apparent_shape, check_size, exact_array, library_of, lossless_array
from .._registry import Handle, Wrapper
from .convert import exact_transfer_function

_CONSTANTS = (numbers.Number, Decimal, str, list, tuple, np.ndarray, np.generic)
_EXACT = ("sympy", "flint")


def operand(value: object) -> Any:
    """The handle of a system; anything else as it is. An operand is a handle or a constant gain."""
    return value._native if isinstance(value, Wrapper) else value


def is_operand(value: object) -> bool:
    """Whether `value` is a system, or has a type that a gain can have."""
    return isinstance(value, (Wrapper, *_CONSTANTS)) or hasattr(value, "toarray") or library_of(value) in _EXACT


def series(a: Any, b: Any) -> Handle:
    """``a * b``. A number is that multiple of the identity."""
    if not isinstance(a, Handle):
        a = _gain(a, b, (b.noutputs,) * 2, columns=b.noutputs)
    elif not isinstance(b, Handle):
        b = _gain(b, a, (a.ninputs,) * 2, rows=a.ninputs)
    return _core.series(a, b)


def parallel(a: Any, b: Any) -> Handle:
    """``a + b``. A number is added to every entry, as it would be to the values of ``H``."""
    return _core.parallel(_summand(a, b), _summand(b, a))


def difference(a: Any, b: Any) -> Handle:
    """``a - b``."""
    return parallel(a, _core.negated(_summand(b, a)))


def quotient(a: Any, b: Any) -> Handle:
    """``a / b``, which is ``a * b.inv()``. Dividing by a number leaves a denominator as it is."""
    if not isinstance(b, Handle):
        divisor = exact_array(b, "the divisor")
        if not divisor.shape and not divisor.is_zero:
            return series(a, 1 / divisor.fractions()[0])
        b = _gain(divisor, a, (1, 1))
    return series(a, _core.inverse(b))


def connected(connection: Callable[[Any, Any], Handle], a: object, b: object, stacklevel: int) -> Handle:
    """Connect two systems, or a system and a gain. A warning points `stacklevel` frames up from the caller."""
    a, b = operand(a), operand(b)
    result = connection(a, b)
    warn_of_lost_steps([x for x in (a, b) if isinstance(x, Handle)], result, stacklevel + 2)
    return result


def feedback(a: object, b: object, sign: object) -> Handle:
    """See `ndsys.feedback`."""
    if not isinstance(sign, numbers.Real) or sign not in (-1, 1):
        raise InputError(f"sign must be -1 or 1, got {shown(sign)}.")
    if not (is_operand(a) and is_operand(b) and (isinstance(a, Wrapper) or isinstance(b, Wrapper))):
        raise InputError(
            f"feedback needs a system, and a system or a gain, got {type(a).__name__} and {type(b).__name__}."
        )
    return connected(lambda a, b: _core.feedback(_in_loop(a, b), _in_loop(b, a), sign == 1), a, b, stacklevel=3)


def from_entries(entries: Sequence[Sequence[Any]]) -> Handle:
    """See `TransferFunction.from_entries`."""
    check_size(apparent_shape(entries), "entries")
    if not _is_sequence(entries) or not all(map(_is_sequence, entries)):
        raise InputError("entries must be a list of rows, such as [[tf11, tf12], [tf21, tf22]].")
    check_size((len(entries), max(map(len, entries), default=0)), "entries")
    systems = [entry._native for row in entries for entry in row if isinstance(entry, Wrapper)]
    if not systems:
        raise InputError("entries needs at least one transfer function, which gives the number of variables.")
    scalar = [1] * systems[0].ndim

    def function(entry: Any, name: str) -> Handle:
        if isinstance(entry, Wrapper):
            return exact_transfer_function(entry._native)
        constant = exact_array(entry, name)
        if any(length != 1 for length in constant.shape):
            raise InputError(f"{name} must be a transfer function or one number, but its shape is {constant.shape}.")
        return _core.from_coefficients(constant.reshape(scalar), exact_array(1, name).reshape(scalar))

    rows = [[function(entry, f"entries[{i}][{j}]") for j, entry in enumerate(row)] for i, row in enumerate(entries)]
    result = _core.from_entries(rows)
    warn_of_lost_steps(systems, result, stacklevel=4)
    return result


def _is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _gain(
    value: Any, like: Handle, shape: tuple[int, int], *, rows: int = 0, columns: int = 0, fill: bool = False
) -> Handle:
    """A constant as a system of the kind of `like`.

    A number goes on the diagonal of a matrix of this `shape`, or with `fill` everywhere. A vector is a row, unless
    the `rows` or `columns` that are needed make it a column.
    """
    matrix = exact_array(value, "the gain")
    if not matrix.shape:
        check_size(shape, "the gain")
        matrix = exact_array(np.where(np.eye(*shape, dtype=bool) | fill, lossless_array(matrix), 0), "the gain")
    elif len(matrix.shape) == 1:
        (length,) = matrix.shape
        matrix = matrix.reshape((length, 1) if rows == length or columns == 1 else (1, length))
    elif len(matrix.shape) > 2:
        raise InputError(f"a gain must be a number or a matrix, but its shape is {matrix.shape}.")
    return _core.gain(like, matrix)


def _summand(value: Any, other: Any) -> Handle:
    if isinstance(value, Handle):
        return value
    return _gain(value, other, (other.noutputs, other.ninputs), rows=other.noutputs, fill=True)


def _in_loop(value: Any, other: Any) -> Handle:
    if isinstance(value, Handle):
        return value
    return _gain(value, other, (other.noutputs,) * 2, rows=other.ninputs)


def warn_of_lost_steps(operands: Sequence[Handle], result: Handle, stacklevel: int) -> None:
    """Warn of each variable whose step `result` lacks because the operands disagree about it."""
    for k, steps in enumerate(zip(*(system.steps for system in operands), strict=False)):
        given = sorted({step for step in steps if step is not None})
        if len(given) > 1 and result.steps[k] is None:
            message = f"the systems have different steps in {result.names[k]}, {given}, so the result has none."
            warnings.warn(message, stacklevel=stacklevel)
