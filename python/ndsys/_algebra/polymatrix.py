"""A matrix of polynomials with exact coefficients."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .. import _core
from .._numbers import FloatArray, Rational, exact_array, lossless_array
from .._variables import default_variables


class PolyMatrix:
    """A matrix of polynomials, from coefficients of shape ``(d1+1, ..., dN+1, rows, columns)``."""

    _native: _core.PolyMatrix
    variables: tuple[str, ...]

    def __init__(self, coeffs: Any, variables: Sequence[str] | None = None) -> None:
        self._native = _core.PolyMatrix(exact_array(coeffs, "coeffs"))
        self.variables = default_variables(self._native.ndim) if variables is None else tuple(variables)

    @staticmethod
    def _wrap(native: _core.PolyMatrix, variables: tuple[str, ...]) -> PolyMatrix:
        self = object.__new__(PolyMatrix)
        self._native, self.variables = native, variables
        return self

    @property
    def coeffs(self) -> FloatArray:
        """The coefficients in ascending powers, matrix axes last."""
        return self._native.coefficients().floats("coeffs")

    @property
    def rational(self) -> Rational:
        """The values that are really held, as ``rational.coeffs``."""
        return Rational(["coeffs"], lambda _: self._native.coefficients())

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self._native.shape

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PolyMatrix) and (self._native, self.variables) == (other._native, other.variables)

    def __hash__(self) -> int:
        return hash(self._native)

    def __reduce__(self) -> tuple[Any, ...]:
        return PolyMatrix, (lossless_array(self._native.coefficients()), self.variables)
