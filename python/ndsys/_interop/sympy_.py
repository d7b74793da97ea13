"""Rational functions in SymPy. Text is never handed to SymPy, which would evaluate it."""

from fractions import Fraction
from typing import Any

import numpy as np

from .._algebra.symbolic import degree_bound
from .._errors import InputError, shown
from .._export.sympy_ import symbols_for
from .._extras import require
from .._numbers import FractionArray, apparent_shape, check_size, dense_array
from .._transfer import TransferFunction
from .._typing import Domains, Names, Steps, Symbol, SympyObject
from .._variable_options import with_names, with_variables


def from_sympy(
    expr: SympyObject, variables: Names | Symbol, *, domains: Domains | None = None, dt: Steps = None
) -> TransferFunction:
    """A rational function with rational coefficients, or a matrix of them, as an exact `TransferFunction`.

    Parameters
    ----------
    expr : sympy.Expr, sympy.Matrix or nested list
        A `sympy.Float` means its exact binary value.
    variables : sequence of sympy.Symbol or str
        The symbols that stand for ``z1``, ``z2`` and so on. The result keeps their names.
    domains, dt : optional
        As for `System.with_variables`.

    Examples
    --------
    >>> import ndsys, sympy
    >>> s, z = sympy.symbols("s z")
    >>> print(ndsys.from_sympy(s / (s * z - sympy.Rational(1, 3)), (s, z)))
    (s) / (s*z - 1/3)
    """
    sympy = require("sympy", "symbolic")
    shape, entries = _entries(expr)
    present = {str(symbol): symbol for entry in entries for symbol in entry.free_symbols}
    symbols = symbols_for(variables, present)
    if strays := sorted(str(symbol) for entry in entries for symbol in entry.free_symbols - set(symbols)):
        raise InputError(f"expr has the symbol {strays[0]}, which is not among the variables {symbols}.")
    quotients = [_quotient(entry, symbols) for entry in entries]
    distinct = list(dict.fromkeys(below for above, below in quotients if not above.is_zero)) or [quotients[0][1]]
    den = distinct[0]
    for other in distinct[1:]:
        den = sympy.lcm(den, other)
    nums = [above if above.is_zero else above * den.exquo(below) for above, below in quotients]
    powers = [max(0, *(poly.degree(symbol) for poly in (den, *nums))) + 1 for symbol in symbols]
    check_size([*powers, *shape], "expr")
    num = np.stack([_coefficients(poly, powers) for poly in nums], -1).reshape(*powers, *shape)
    tf = TransferFunction(num, _coefficients(den, powers), powers="ascending")
    return TransferFunction._wrap(with_variables(with_names(tf._native, tuple(map(str, symbols))), None, domains, dt))


def _entries(expr: Any) -> tuple[tuple[int, int], list[Any]]:
    sympy = require("sympy", "symbolic")
    check_size(apparent_shape(expr), "expr")
    rows = dense_array(expr, "expr") if isinstance(expr, np.ndarray) else expr
    rows = rows.tolist() if isinstance(rows, sympy.MatrixBase | np.ndarray) else rows
    rows = rows if isinstance(rows, list | tuple) else [[rows]]
    if not rows or not all(isinstance(row, list | tuple) and len(row) == len(rows[0]) > 0 for row in rows):
        raise InputError("expr must be an expression, a matrix, or a list of rows of equal length.")
    entries = [entry.as_expr() if isinstance(entry, sympy.Poly) else entry for row in rows for entry in row]
    for entry in entries:
        if not isinstance(entry, sympy.Expr | int | float | Fraction) or isinstance(entry, bool):
            raise InputError(f"expr must hold SymPy expressions, but it has {shown(entry)}. Text is never evaluated.")
    return (len(rows), len(rows[0])), [sympy.sympify(entry, strict=True) for entry in entries]


def _quotient(entry: Any, symbols: list[Any]) -> tuple[Any, Any]:
    """The numerator and the denominator, as they are written if the entry is one quotient."""
    sympy = require("sympy", "symbolic")
    entry = entry.xreplace({number: sympy.Rational(number) for number in entry.atoms(sympy.Float)})
    check_size([degree_bound(entry, symbol) + 1 for symbol in symbols], "expr")
    factor, rest = entry.as_coeff_Mul()
    above, below = sympy.fraction(rest)
    is_one_quotient = above.is_polynomial(*symbols) and below.is_polynomial(*symbols)
    if not is_one_quotient:
        above, below = rest.as_numer_denom()
    try:
        above, below = (sympy.Poly(part, *symbols, domain=sympy.QQ) for part in (factor * above, below))
    except (sympy.PolynomialError, sympy.CoercionFailed):
        raise InputError(
            f"expr must be a rational function with rational coefficients, but it has {entry!s:.80}."
        ) from None
    if below.is_zero:
        raise InputError(f"expr divides by zero in {entry!s:.80}.")
    # Clearing the fractions multiplies through by the floats' denominators too, which are near 2^55.
    return (above, below) if is_one_quotient else (above.quo_ground(below.LC()), below.monic())


def _coefficients(poly: Any, shape: list[int]) -> FractionArray:
    array = np.zeros(shape, object)
    for powers, value in poly.terms():
        array[powers] = Fraction(int(value.p), int(value.q))
    return array
