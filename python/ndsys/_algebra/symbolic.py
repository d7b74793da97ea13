"""Matrices of polynomials that come from SymPy."""

from fractions import Fraction
from typing import Any

import numpy as np

from .. import _core
from .._errors import InputError
from .._extras import require
from .._numbers import check_size, exact_array


def is_sympy_matrix(value: object) -> bool:
    """Whether `value` is a SymPy matrix, found without importing SymPy."""
    return hasattr(value, "free_symbols") and hasattr(value, "todok")


def has_symbols(value: Any) -> bool:
    """Whether `value` is a SymPy matrix that is not constant."""
    return is_sympy_matrix(value) and bool(value.free_symbols)


def symbol_names(*matrices: Any) -> list[str]:
    """The names of the symbols in `matrices`, in alphabetical order."""
    return sorted({str(symbol) for matrix in matrices for symbol in matrix.free_symbols})


def from_sympy_matrix(matrix: Any, names: tuple[str, ...], what: str) -> _core.PolyMatrix:
    """The polynomial matrix in the variables `names`, which symbols match by name."""
    sympy = require("sympy", "symbolic")
    if strays := [name for name in symbol_names(matrix) if name not in names]:
        raise InputError(f"{what} has the symbol {strays[0]:.64}, which is not among the variables {names}.")
    present = {str(symbol): symbol for symbol in matrix.free_symbols}
    symbols = [present.get(name, sympy.Symbol(name)) for name in names]
    check_size(matrix.shape, what)
    entries = matrix.todok()
    bounds = [max((degree_bound(entry, symbol) for entry in entries.values()), default=0) + 1 for symbol in symbols]
    check_size([*bounds, *matrix.shape], what)
    coeffs = np.zeros([*bounds, *matrix.shape], object)
    for place, entry in entries.items():
        exact = entry.xreplace({number: sympy.Rational(number) for number in entry.atoms(sympy.Float)})
        try:
            terms = sympy.Poly(exact, *symbols, domain=sympy.QQ).terms()
        except (sympy.PolynomialError, sympy.CoercionFailed):
            raise InputError(
                f"{what} must hold polynomials with rational coefficients, but it has {entry!s:.80}."
            ) from None
        for powers, value in terms:
            coeffs[(*powers, *place)] = Fraction(int(value.p), int(value.q))
    return _core.PolyMatrix(exact_array(coeffs, what))


def degree_bound(expr: Any, symbol: Any) -> int:
    """The highest power that `expr` names, so that a huge one is refused before SymPy expands it."""
    if expr.is_Pow and expr.exp.is_Integer:
        return abs(int(expr.exp)) * degree_bound(expr.base, symbol)
    bounds = [degree_bound(part, symbol) for part in expr.args]
    return sum(bounds) if expr.is_Mul else max(bounds, default=int(expr == symbol))
