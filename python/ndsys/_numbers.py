"""Numbers in and out: whatever users hold becomes an exact array, and comes back as floats or fractions."""

import math
import numbers
import operator
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core import Array
from ._errors import InputError, LimitError, shown
from ._limits import MAX_AXES, MAX_DIGITS, MAX_ENTRIES

FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
FractionArray = NDArray[np.object_]

_PLAIN = frozenset({float, int, bool, str})


def exact_array(value: Any, name: str) -> Array:
    """`value` as an exact array of any shape. Errors call it `name`."""
    if isinstance(value, Array):
        return value
    check_size(apparent_shape(value), name)
    # Any other dtype would round large integers, or print floats that stand beside strings.
    array = dense_array(value, name, None if isinstance(value, np.ndarray | np.generic) or is_sparse(value) else object)
    check_size(array.shape, name)
    kind = array.dtype.kind
    if kind == "c":
        raise InputError(f"{name} must be real, but its type is {array.dtype}.")
    if kind not in "biufOUST":
        raise InputError(f"{name} must hold numbers, but its type is {array.dtype}.")
    if _fits_doubles(array):
        return Array.from_floats(name, np.require(array, np.float64, ["C", "A"]))
    entries = array.ravel().tolist()
    if not _PLAIN.issuperset(map(type, entries)):
        entries = [_plain(entry, name) for entry in entries]
    return Array.from_objects(name, array.shape, entries)


def exact_sides(above: object, below: object, names: tuple[str, str] = ("b", "a")) -> tuple[Array, Array]:
    """A numerator and a denominator as exact arrays. A scalar takes the other one's number of axes."""
    top, bottom = exact_array(above, names[0]), exact_array(below, names[1])
    if not bottom.shape:
        bottom = bottom.reshape([1] * (len(top.shape) or 1))
    return top if top.shape else top.reshape([1] * len(bottom.shape)), bottom


def real_number(value: object, name: str) -> float:
    """One finite real number, rounded to a float."""
    array = exact_array(value, name)
    if array.shape:
        raise InputError(f"{name} must be one number, but its shape is {array.shape}.")
    return float(array.floats(name))


def extent(shape: Sequence[int]) -> int:
    """The entries of a shape. An empty axis counts as 1, since the others are still walked."""
    return math.prod(max(int(n), 1) for n in shape)


def check_size(shape: Sequence[int], name: str) -> None:
    """Refuse a shape past the limit on entries, before anything of that size is allocated."""
    if extent(shape) > MAX_ENTRIES:
        raise LimitError(f"{name} has the shape {tuple(shape)}, past the limit of {MAX_ENTRIES} entries.")


def apparent_shape(value: Any) -> Sequence[int]:
    """The shape of an array, a sparse matrix or rectangular nested sequences, found without copying them."""
    if _is_flint_matrix(value):
        return value.nrows(), value.ncols()
    shape = getattr(value, "shape", None)
    return shape if isinstance(shape, tuple) else _leading_shape(value)


def length(value: Any) -> int:
    """``len(value)``, of a range that is too long for `len` too."""
    return max(0, -((value.start - value.stop) // value.step)) if isinstance(value, range) else len(value)


def is_sparse(value: Any) -> bool:
    """Whether `value` is a SciPy sparse matrix, found without importing SciPy."""
    return hasattr(value, "toarray") and hasattr(value, "nnz")


def library_of(value: object) -> str:
    """The package that defines the type of `value`, such as ``"sympy"`` or ``"flint"``, found without importing it."""
    return str(type(value).__module__).partition(".")[0]


def dense_array(value: Any, name: str, dtype: Any = None) -> NDArray[Any]:
    """`value` as a plain array, with no copy if it is one. The caller has checked its `apparent_shape`."""
    if hasattr(value, "mask") and np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries, but every entry needs a value. Use {name}.filled(...).")
    if _is_flint_matrix(value):
        value = np.array(value.entries(), object).reshape(value.nrows(), value.ncols())
    try:
        array = np.asarray(value.toarray() if is_sparse(value) else value, dtype)
    except (ValueError, TypeError) as error:
        raise InputError(f"{name} is not a rectangular array of numbers.") from error
    except MemoryError as error:
        raise LimitError(f"there is not enough memory to make an array of {name}.") from error
    if array.ndim > MAX_AXES:
        raise LimitError(f"{name} has {array.ndim} axes, past the limit of {MAX_AXES}.")
    return array


def _is_flint_matrix(value: object) -> bool:
    return hasattr(value, "nrows") and library_of(value) == "flint"


def _leading_shape(value: Any) -> list[int]:
    """The shape that nested sequences have if they are rectangular, found without copying them."""
    shape: list[int] = []
    while isinstance(value, list | tuple | range | deque) and value and len(shape) <= MAX_AXES:
        shape.append(length(value))
        value = value[0]
    inner = getattr(value, "shape", None) if hasattr(value, "__array__") else None
    return [*shape, *(inner if isinstance(inner, tuple) else ())]


def _fits_doubles(array: NDArray[Any]) -> bool:
    if array.dtype.kind in "iu" and array.itemsize > 4 and array.size:
        return max(int(array.max()), -int(array.min())) <= 2**53
    return array.dtype.kind in "biuf" and array.itemsize <= 8


def _plain(entry: Any, name: str) -> Any:
    """One entry as a float, an integer, a string or a (numerator, denominator) pair."""
    if isinstance(entry, np.ndarray) and entry.ndim == 0:
        entry = entry[()]
    if isinstance(entry, float | int | str):
        return entry
    if isinstance(entry, np.bool_):
        return bool(entry)
    if isinstance(entry, Decimal):
        return str(entry)
    if isinstance(entry, bytes):
        return entry.decode("ascii", "replace")
    if isinstance(entry, np.floating):
        return entry.as_integer_ratio() if np.isfinite(entry) else float(entry)
    if isinstance(entry, numbers.Rational):
        return int(entry.numerator), int(entry.denominator)
    if library_of(entry) == "flint" and type(entry).__name__ in ("fmpz", "fmpq"):
        return int(entry.numerator), int(entry.denominator)
    if library_of(entry) == "sympy" and getattr(entry, "is_Float", False):
        return _sympy_float(entry, name)
    if library_of(entry) == "sympy" and getattr(entry, "is_number", False) and entry.is_real:
        raise InputError(f"{name} must hold rational numbers, but it has {shown(entry)}. Round it with evalf().")
    if isinstance(entry, list | tuple | np.ndarray):
        raise InputError(f"{name} is not rectangular: its rows have different lengths.")
    raise InputError(f"{name} must hold real numbers, but it has {shown(entry)} of type {type(entry).__name__}.")


def _sympy_float(number: Any, name: str) -> tuple[int, int]:
    """The binary value, at whatever precision it has."""
    negative, mantissa, exponent, _ = number._mpf_
    if abs(exponent) > MAX_DIGITS * math.log2(10):
        raise LimitError(f"{name} has a number past the limit of {MAX_DIGITS} digits.")
    return (-1) ** negative * int(mantissa) << max(exponent, 0), 1 << max(-exponent, 0)


def fraction_array(array: Array) -> FractionArray:
    """The exact values as a read-only array of `Fraction`."""
    fractions = np.array(array.fractions(), dtype=object).reshape(array.shape)
    fractions.flags.writeable = False
    return fractions


def lossless_array(array: Array) -> NDArray[Any]:
    """The exact values as floats where those hold them, else as fractions."""
    return array.floats("") if array.is_float else fraction_array(array)


def whole_number(value: Any, name: str) -> int:
    """A count or a size: an integer from 0 on."""
    try:
        number = -1 if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = -1
    if number < 0:
        raise InputError(f"{name} must be an integer of at least 0, got {shown(value)}.")
    if number > MAX_ENTRIES:
        raise LimitError(f"{name} is past the limit of {MAX_ENTRIES}.")
    return number


def integers(value: Any, name: str) -> tuple[int, ...]:
    """One integer or a short sequence of them, as a tuple."""
    listed = [value]
    if (
        not is_integer(value)
        and isinstance(value, Iterable)
        and not (isinstance(value, str | bytes) or is_sparse(value))
        and getattr(value, "ndim", 1) != 0
    ):
        listed = [entry for entry, _ in zip(value, range(65), strict=False)]
    if not all(map(is_integer, listed)):
        raise InputError(f"{name} must be an integer or a sequence of integers, got {shown(value)}.")
    numbers = tuple(map(operator.index, listed))
    if len(numbers) > 64 or any(abs(n) >= 2**62 for n in numbers):
        raise LimitError(f"{name} is past the limit of 64 entries below 2**62.")
    return numbers


def is_integer(value: Any) -> bool:
    """Whether `value` is one integer, and not a truth value."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def flag(value: Any, name: str) -> bool:
    """The truth of an option that is on or off."""
    if type(value) is not bool and apparent_shape(value):
        raise InputError(f"{name} must be True or False, got {shown(value)}.")
    return bool(value)


def complex_array(value: Any, name: str) -> ComplexArray:
    """`value` as finite complex doubles, of any layout."""
    check_size(apparent_shape(value), name)
    array = dense_array(value, name)
    try:
        if array.dtype.kind in "UST":
            return exact_array(value, name).floats(name).astype(np.complex128)
        if array.dtype.kind not in "biufcO":
            raise TypeError(f"its type is {array.dtype}")
        with np.errstate(over="ignore"):
            array = array.astype(np.complex128, copy=False)
    except LimitError:
        raise
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{name} must be an array of real or complex numbers: {error}") from error
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but it has a NaN or an infinity.")
    return array


def at_points(z: Sequence[Any], ndim: int, evaluate: Callable[[ComplexArray], ComplexArray]) -> NDArray[Any]:
    """Broadcast one array of `z` for each variable, and apply `evaluate`, from (points, ndim) to (points, p, m).

    Real points give a real result.
    """
    if len(z) != ndim:
        raise InputError(f"expected one argument for each of the {ndim} variables, got {len(z)}.")
    # Each argument can be within the limit, and slow to convert, while their grid is past it.
    sides = zip_longest(*(apparent_shape(value)[::-1] for value in z), fillvalue=1)
    check_size([max(lengths) for lengths in sides][::-1], "the grid of points")
    arrays = [complex_array(value, f"z{k + 1}") for k, value in enumerate(z)]
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError as error:
        raise InputError(f"the points do not broadcast: their shapes are {[a.shape for a in arrays]}.") from error
    check_size(shape, "the grid of points")
    points = np.empty((math.prod(shape), ndim), np.complex128)
    for k, array in enumerate(arrays):
        points[:, k].reshape(shape)[...] = array
    values = evaluate(points)
    try:
        values = values.reshape(shape + values.shape[1:])
    except ValueError as error:
        raise LimitError(f"the result would have {len(shape) + 2} axes, past NumPy's limit.") from error
    return values if points.imag.any() or any(map(np.iscomplexobj, z)) else values.real.copy()


class Rational:
    """The exact values of an object's arrays, by the same names, as read-only arrays of `Fraction`."""

    _names: tuple[str, ...]
    _read: Callable[[str], Any]

    def __init__(self, names: Sequence[str], read: Callable[[str], Any]) -> None:
        self.__dict__.update(_names=tuple(names), _read=read)

    def __getattr__(self, name: str) -> FractionArray:
        if name not in self.__dict__.get("_names", ()):
            raise AttributeError(f"there is no exact array named {name!r}")
        value = self._read(name)
        exact: FractionArray = fraction_array(value) if isinstance(value, Array) else value
        self.__dict__[name] = exact
        return exact

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("exact values are read-only")

    def __dir__(self) -> list[str]:
        return list(self._names)

    def __repr__(self) -> str:
        return f"<exact values of {', '.join(self._names)}>"
