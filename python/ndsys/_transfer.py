"""The transfer function: a matrix of polynomials over one denominator."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core, _formula
from ._errors import EntryError, InputError, shown
from ._numbers import FloatArray, Rational, at_points, exact_array, lossless_array
from ._system import System
from ._variables import default_variables

_Kept = TypeVar("_Kept")


class TransferFunction(System):
    """``H = num / den``, with coefficients in ascending powers: ``den[i, j]`` multiplies ``z1**i * z2**j``.

    Parameters
    ----------
    num : array_like
        Shape ``(d1+1, ..., dN+1, p, m)``, or as many axes as `den` for one input and one output.
    den : array_like
        Shape ``(d1+1, ..., dN+1)``.
    powers : {"ascending", "descending"}, optional
        The order of the coefficients given. From 2-D on it defaults to ascending. In 1-D it must be stated,
        because SciPy and python-control descend.

    Examples
    --------
    >>> from ndsys import TransferFunction
    >>> print(TransferFunction([[0, 0], [0, 1]], [[0, -0.25], [-0.5, 1]]))
    (z1*z2) / (z1*z2 - 0.5*z1 - 0.25*z2)
    """

    __slots__ = ("__weakref__", "_arrays", "_names", "_native")
    _native: _core.TransferFunction
    _names: tuple[str, ...] | None
    # `num`, `den` and `rational`, made on first use, which keeps a batch of many results cheap.
    _arrays: dict[str, Any] | None

    def __init__(self, num: Any, den: Any, *, powers: str | None = None) -> None:
        above, below = exact_array(num, "num"), exact_array(den, "den")
        if not below.shape:
            below = below.reshape([1] * (len(above.shape) or 1))
        ndim = len(below.shape)
        if not above.shape:
            above = above.reshape([1] * ndim)
        if powers is None and ndim == 1:
            raise InputError(
                'a 1-D transfer function needs powers="ascending" or, as in SciPy and python-control, "descending".'
            )
        if not (powers is None or (isinstance(powers, str) and powers in ("ascending", "descending"))):
            raise InputError(f'powers must be "ascending" or "descending", got {shown(powers)}.')
        if powers == "descending" and len(above.shape) >= ndim:
            above, below = (exact_array(np.flip(lossless_array(a), tuple(range(ndim))), "") for a in (above, below))
        self._native, self._names, self._arrays = _core.TransferFunction(above, below), None, None

    @staticmethod
    def _wrap(native: _core.TransferFunction, variables: tuple[str, ...] | None = None) -> TransferFunction:
        self = object.__new__(TransferFunction)
        self._native, self._names, self._arrays = native, variables, None
        return self

    def _kept(self, name: str, make: Callable[[], _Kept]) -> _Kept:
        if self._arrays is None:
            self._arrays = {}
        if name not in self._arrays:
            self._arrays[name] = make()
        kept: _Kept = self._arrays[name]
        return kept

    @staticmethod
    def from_entries(entries: Sequence[Sequence[Any]]) -> TransferFunction:
        """A matrix of transfer functions, constants and zeros, put over one denominator exactly."""
        from ._analysis import connect

        return connect.from_entries(entries)

    @staticmethod
    def from_difference_equation(b: Any, a: Any) -> TransferFunction:
        """From filter coefficients in ascending delays: ``b[i, j]`` multiplies ``u[r - i, c - j]``."""
        from ._filter import difference

        return difference.from_difference_equation(b, a)

    def to_difference_equation(self) -> tuple[FloatArray, FloatArray]:
        """The filter coefficients ``(b, a)`` of a causal system, in ascending delays, with ``a[0, ..., 0] == 1``."""
        from ._filter import difference

        return difference.to_difference_equation(self)

    def cancel(self) -> TransferFunction:
        """Divide out the common factor of `den` and all of `num`. It needs the ``symbolic`` extra.

        It warns unless the coefficients are `exact`, because rounding hides common factors.
        """
        from ._algebra import cancel

        return cancel.cancel(self)

    @property
    def num(self) -> FloatArray:
        """The numerators, of shape ``(d1+1, ..., dN+1, p, m)``."""
        return self._kept("num", self._native.num)

    @property
    def den(self) -> FloatArray:
        """The denominator, of shape ``(d1+1, ..., dN+1)``: ``det T`` as it stands, with nothing cancelled."""
        return self._kept("den", self._native.den)

    @property
    def rational(self) -> Rational:
        """The values that are really held, as ``rational.num`` and ``rational.den``."""
        read = {"num": self._native.rational_num, "den": self._native.rational_den}
        return self._kept("rational", lambda: Rational(list(read), lambda name: read[name]()))

    @property
    def exact(self) -> bool:
        """Whether the values held are the true ones, with no rounding."""
        return self._native.exact

    @property
    def error(self) -> float:
        """The estimated error of a coefficient, relative to the largest of `den` or of that entry of `num`.

        It is 0.0 for exact or correctly rounded coefficients, and infinite if no digit is left.
        """
        return self._native.error()

    @property
    def ndim(self) -> int:
        """The number of variables."""
        return self._native.sizes[0]

    @property
    def ninputs(self) -> int:
        """The number of inputs."""
        return self._native.sizes[1]

    @property
    def noutputs(self) -> int:
        """The number of outputs."""
        return self._native.sizes[2]

    @property
    def variables(self) -> tuple[str, ...]:
        """The names under which the variables print."""
        return self._names or default_variables(self.ndim)

    def __call__(self, *z: Any) -> NDArray[Any]:
        """``H`` at broadcast points, of shape ``(..., p, m)``. A pole gives a huge or non-finite value."""
        return at_points(z, self.ndim, self._native.evaluate)

    def __getitem__(self, index: tuple[int, int]) -> TransferFunction:
        try:
            i, j = map(operator.index, index)
        except (TypeError, ValueError):
            raise InputError(f"index a transfer function as tf[output, input], got {shown(index)}.") from None
        p, m = self.noutputs, self.ninputs
        if not (-p <= i < p and -m <= j < m):
            raise EntryError(f"entry {shown((i, j))} is outside a {p}×{m} transfer function.")
        return self._wrap(self._native.entry(i % p, j % m), self.variables)

    # Without this, Python would iterate by calling `__getitem__` with single integers.
    __iter__ = None

    def __eq__(self, other: object) -> bool:
        return self._native == other._native if isinstance(other, TransferFunction) else NotImplemented

    def __hash__(self) -> int:
        return hash((self._native.sizes, *filter(None, self._native.rational_den().fractions())))

    def __reduce__(self) -> tuple[Any, ...]:
        num, den = lossless_array(self._native.rational_num()), lossless_array(self._native.rational_den())
        return _restore, (num, den, self.exact, self.error, self.variables)

    def __str__(self) -> str:
        return _formula.text(self)

    def __repr__(self) -> str:
        return f"<TransferFunction, {self.ndim}-D, {self.noutputs}×{self.ninputs}>\n{self}"

    def _repr_latex_(self) -> str:
        return _formula.latex(self)


def _restore(num: Any, den: Any, exact: bool, error: float, variables: tuple[str, ...] | None) -> TransferFunction:
    """Rebuild a stored result with its accuracy. Pickles name this function, so it keeps its place and arguments."""
    native = _core.TransferFunction(exact_array(num, "num"), exact_array(den, "den"), exact, error)
    return TransferFunction._wrap(native, variables)
