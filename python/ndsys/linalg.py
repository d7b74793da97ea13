"""The numerical kernels, on real or complex arrays and stacks of them.

The last two axes of a stack are the matrix. Real input gives real output, except from the Fourier transforms.
"""

from typing import Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import InputError, LimitError, shown
from ._limits import MAX_STATES
from ._numbers import ComplexArray, apparent_shape, complex_array, flag, integers, real_number
from ._typing import ComplexArrayLike, Real, Shape, ValueArray

__all__ = ["charpoly", "det", "fftn", "hessenberg", "ifftn", "lu", "vandermonde_solve"]


def lu(a: ComplexArrayLike) -> tuple[NDArray[np.float64], ValueArray, ValueArray]:
    """LU factorisation with partial pivoting: ``(P, L, U)`` with ``a = P @ L @ U``, as `scipy.linalg.lu` gives it.

    Parameters
    ----------
    a : array_like
        A square matrix, or a stack of them.

    Examples
    --------
    >>> from ndsys import linalg
    >>> P, L, U = linalg.lu([[2, 1], [4, 6]])
    >>> U
    array([[ 4.,  6.],
           [ 0., -2.]])
    """
    array = _stack(a)
    packed, rows = _core.lu(array)
    factors: NDArray[Any] = _like(array, a, packed)
    identity = np.eye(array.shape[-1])
    return identity[rows].swapaxes(-1, -2), np.tril(factors, -1) + identity, np.triu(factors)


def det(a: ComplexArrayLike) -> ValueArray:
    """The determinant, by LU.

    Parameters
    ----------
    a : array_like
        A square matrix, or a stack of them.

    Examples
    --------
    >>> from ndsys import linalg
    >>> float(linalg.det([[2, 1], [4, 5]]))
    6.0
    """
    array = _stack(a)
    return _like(array, a, _core.det(array))[()]


@overload
def hessenberg(a: ComplexArrayLike, calc_q: Literal[False] = False) -> ValueArray: ...
@overload
def hessenberg(a: ComplexArrayLike, calc_q: Literal[True]) -> tuple[ValueArray, ValueArray]: ...
def hessenberg(a: ComplexArrayLike, calc_q: bool = False) -> ValueArray | tuple[ValueArray, ValueArray]:
    """The upper Hessenberg form ``H``, which has the same eigenvalues and is zero below its first subdiagonal.

    Parameters
    ----------
    a : array_like
        A square matrix, or a stack of them.
    calc_q : bool
        Return ``(H, Q)``, with the unitary ``Q`` for which ``a = Q @ H @ Q.conj().T``.

    Examples
    --------
    >>> from ndsys import linalg
    >>> abs(linalg.hessenberg([[1, 0, 0], [3, 2, 0], [4, 0, 2]])).round(9)
    array([[1., 0., 0.],
           [5., 2., 0.],
           [0., 0., 2.]])
    """
    array = _stack(a)
    h, q = (_like(array, a, factor) for factor in _core.hessenberg(array))
    return (h, q) if flag(calc_q, "calc_q") else h


def charpoly(a: ComplexArrayLike) -> ValueArray:
    """The coefficients of ``det(zI - a)`` in ascending powers, by balancing, Hessenberg form and La Budde's method.

    Parameters
    ----------
    a : array_like
        A square matrix, or a stack of them.

    Examples
    --------
    >>> from ndsys import linalg
    >>> linalg.charpoly([[1, 2], [3, 4]])
    array([-2., -5.,  1.])
    """
    array = _stack(a)
    return _like(array, a, _core.charpoly(array))


def vandermonde_solve(values: ComplexArrayLike, radius: Real = 1) -> ComplexArray:
    """The ascending coefficients of the polynomial with given values on a circle.

    Parameters
    ----------
    values : array_like
        Along the last axis, the n values at ``radius * exp(2j * pi * arange(n) / n)``.
    radius : float
        The radius of the circle.

    Examples
    --------
    >>> from ndsys import linalg
    >>> linalg.vandermonde_solve([5, 1]).real
    array([3., 2.])
    """
    return _core.vandermonde_solve(_complex(values, "values"), real_number(radius, "radius"))


def fftn(a: ComplexArrayLike, axes: Shape | None = None) -> ComplexArray:
    """The N-D discrete Fourier transform, with NumPy's conventions.

    Parameters
    ----------
    a : array_like
        Real or complex samples.
    axes : int or sequence of int, optional
        The axes to transform; by default all.

    Examples
    --------
    >>> from ndsys import linalg
    >>> linalg.fftn([[1, 2], [3, 4]]).real
    array([[10., -2.],
           [-4.,  0.]])
    """
    array = _complex(a, "a")
    return _core.fft(array, _axes(axes, array.ndim), False)


def ifftn(a: ComplexArrayLike, axes: Shape | None = None) -> ComplexArray:
    """The inverse of `fftn`.

    Parameters
    ----------
    a, axes
        As for `fftn`.

    Examples
    --------
    >>> from ndsys import linalg
    >>> linalg.ifftn([3, -1]).real
    array([1., 2.])
    """
    array = _complex(a, "a")
    return _core.fft(array, _axes(axes, array.ndim), True)


def _stack(a: Any) -> ComplexArray:
    """The crate checks the size too, but only after the copy."""
    shape = apparent_shape(a)
    if len(shape) > 1 and min(shape[-2:]) > MAX_STATES:
        raise LimitError(f"a has {shape[-2]} rows, past the limit of {MAX_STATES}.")
    return _complex(a, "a")


def _complex(value: Any, name: str) -> ComplexArray:
    return np.require(complex_array(value, name), requirements=["C", "A"])


def _like(converted: ComplexArray, given: Any, result: ComplexArray) -> ValueArray:
    """`result`, made real if the argument was."""
    return result if np.iscomplexobj(given) or converted.imag.any() else result.real.copy()


def _axes(axes: Any, ndim: int) -> list[int]:
    chosen = range(ndim) if axes is None else integers(axes, "axes")
    if not all(-ndim <= axis < ndim for axis in chosen):
        raise InputError(f"axes is {shown(axes)}, but the array has {ndim} axes.")
    return [axis % ndim for axis in chosen]
