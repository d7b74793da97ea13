"""Series, parallel and feedback connections, and matrices of transfer functions."""

import numbers
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, cast

import numpy as np

from .. import _core
from .._errors import InputError, shown
from .._models import Model
from .._numbers import apparent_shape, check_size, exact_array, lossless_array
from .._system import System
from .._transfer import TransferFunction
from .._variables import default_variables
from .arguments import native, public

_CONSTANTS = (numbers.Number, Decimal, str, list, tuple, np.ndarray, np.generic)


def series(a: Any, b: Any) -> Any:
    """``a * b``. A number is that multiple of the identity."""
    if not (_is_operand(a) and _is_operand(b)):
        return NotImplemented
    if not isinstance(a, System):
        a = _gain(a, b, (b.noutputs,) * 2, columns=b.noutputs)
    elif not isinstance(b, System):
        b = _gain(b, a, (a.ninputs,) * 2, rows=a.ninputs)
    return _join(_core.series, a, b)


def parallel(a: Any, b: Any) -> Any:
    """``a + b``. A number is added to every entry, as it would be to the values of ``H``."""
    if not (_is_operand(a) and _is_operand(b)):
        return NotImplemented
    return _join(_core.parallel, _summand(a, b), _summand(b, a))


def difference(a: Any, b: Any) -> Any:
    """``a - b``."""
    if not (_is_operand(a) and _is_operand(b)):
        return NotImplemented
    return parallel(a, negate(_summand(b, a)))


def negate(a: System) -> Any:
    """``-a``."""
    return public(_core.negated(native(a)), _variables([a]))


def feedback(a: Any, b: Any = 1, sign: int = -1) -> Any:
    """The closed loop ``a (I - sign * b * a)⁻¹``: the output of `a` passes through `b` and joins the input.

    Parameters
    ----------
    a, b : model, TransferFunction, number or matrix
        At least one is a system. A number is that multiple of the identity.
    sign : {-1, 1}
        Whether the signal that comes back is subtracted or added.

    Returns
    -------
    model or TransferFunction
        The exact result, of the kind that `a` and `b` share, or else a `Roesser` model.

    Raises
    ------
    InputError
        If the shapes do not fit, or the loop is ill-posed.

    Examples
    --------
    >>> from ndsys import TransferFunction, feedback
    >>> print(feedback(TransferFunction([1], [1, -2], powers="descending"), 1.5))
    (1) / (z1 - 0.5)
    """
    if not isinstance(sign, numbers.Real) or sign not in (-1, 1):
        raise InputError(f"sign must be -1 or 1, got {shown(sign)}.")
    if not (_is_operand(a) and _is_operand(b) and (isinstance(a, System) or isinstance(b, System))):
        raise InputError(
            f"feedback needs a system, and a system or a gain, got {type(a).__name__} and {type(b).__name__}."
        )
    return _join(lambda a, b: _core.feedback(a, b, sign == 1), _in_loop(a, b), _in_loop(b, a))


def from_entries(entries: Sequence[Sequence[Any]]) -> TransferFunction:
    """See `TransferFunction.from_entries`."""
    check_size(apparent_shape(entries), "entries")
    if not _is_sequence(entries) or not all(map(_is_sequence, entries)):
        raise InputError("entries must be a list of rows, such as [[tf11, tf12], [tf21, tf22]].")
    check_size((len(entries), max(map(len, entries), default=0)), "entries")
    systems = [entry for row in entries for entry in row if isinstance(entry, System)]
    if not systems:
        raise InputError("entries needs at least one transfer function, which gives the number of variables.")
    scalar = [1] * systems[0].ndim

    def function(entry: Any, name: str) -> _core.TransferFunction:
        if isinstance(entry, Model):
            entry = entry.transfer_function(rational=True)
        if isinstance(entry, TransferFunction):
            return entry._native
        constant = exact_array(entry, name)
        if any(length != 1 for length in constant.shape):
            raise InputError(f"{name} must be a transfer function or one number, but its shape is {constant.shape}.")
        return _core.TransferFunction(constant.reshape(scalar), exact_array(1, name).reshape(scalar))

    rows = [[function(entry, f"entries[{i}][{j}]") for j, entry in enumerate(row)] for i, row in enumerate(entries)]
    return cast(TransferFunction, public(_core.from_entries(rows), _variables(systems)))


def _is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _is_operand(value: Any) -> bool:
    return isinstance(value, (System, *_CONSTANTS)) or hasattr(value, "toarray")


def _gain(
    value: Any, like: System, shape: tuple[int, int], *, rows: int = 0, columns: int = 0, fill: bool = False
) -> System:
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
    return cast(System, public(_core.gain(native(like), matrix)))


def _summand(value: Any, other: Any) -> System:
    if isinstance(value, System):
        return value
    return _gain(value, other, (other.noutputs, other.ninputs), rows=other.noutputs, fill=True)


def _in_loop(value: Any, other: Any) -> System:
    if isinstance(value, System):
        return value
    return _gain(value, other, (other.noutputs,) * 2, rows=other.ninputs)


def _join(operation: Callable[[Any, Any], tuple[str, Any]], a: System, b: System) -> Any:
    variables = _variables([a, b])
    return public(operation(native(a), native(b)), variables)


def _variables(systems: Sequence[System]) -> tuple[str, ...] | None:
    """The names that the systems give their variables, if any gives its own."""
    named = {names for s in systems if (names := getattr(s, "_names", None)) and names != default_variables(s.ndim)}
    if len(named) > 1:
        raise InputError(f"the systems must have the same variables, but they have {sorted(named)}.")
    return named.pop() if named else None
