"""Systems and polynomial matrices as SymPy matrices."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np

from .. import _core
from .._analysis.convert import exact_transfer_function
from .._errors import InputError, LimitError, shown
from .._extras import require
from .._limits import MAX_DIMENSIONS
from .._numbers import FractionArray, fraction_array
from .._registry import Handle


def system_to_sympy(system: Handle, variables: object) -> Any:
    """``H``, with nothing cancelled."""
    symbols = _chosen_symbols(system.names, variables)
    tf = exact_transfer_function(system)
    num, den = fraction_array(tf.rational_num()), _expression(fraction_array(tf.rational_den()), symbols)
    matrix = require("sympy", "symbolic").Matrix
    return matrix(tf.noutputs, tf.ninputs, lambda i, j: _expression(num[..., i, j], symbols) / den)


def matrix_to_sympy(matrix: _core.PolyMatrix, names: tuple[str, ...], variables: object) -> Any:
    """A polynomial matrix whose own variables are `names`."""
    symbols, entries = _chosen_symbols(names, variables), matrix.entries()
    return require("sympy", "symbolic").Matrix(*matrix.shape, lambda i, j: _from_terms(entries[i][j], symbols))


def symbols_for(variables: Any, present: dict[str, Any] | None = None) -> list[Any]:
    """A name stands for the symbol of that name in `present`, whatever its assumptions."""
    sympy = require("sympy", "symbolic")
    if isinstance(variables, str):
        variables = variables.replace(",", " ").split()
    items = (
        list(islice(variables, MAX_DIMENSIONS + 1)) if isinstance(variables, Sequence | sympy.Tuple) else [variables]
    )
    symbols = [(present or {}).get(item, sympy.Symbol(item)) if isinstance(item, str) else item for item in items]
    if not all(isinstance(symbol, sympy.Symbol) for symbol in symbols) or not 0 < len(set(symbols)) == len(symbols):
        raise InputError(f"variables must be a sequence of distinct symbols or names, got {shown(variables)}.")
    if len(symbols) > MAX_DIMENSIONS:
        raise LimitError(f"variables is past the limit of {MAX_DIMENSIONS} symbols.")
    return symbols


def _chosen_symbols(names: tuple[str, ...], variables: object) -> list[Any]:
    symbols = symbols_for(names if variables is None else variables)
    if len(symbols) != len(names):
        raise InputError(f"variables needs {len(names)} symbols, but it has {len(symbols)}.")
    return symbols


def _expression(coefficients: FractionArray, symbols: list[Any]) -> Any:
    return _from_terms({powers: value for powers, value in np.ndenumerate(coefficients) if value}, symbols)


def _from_terms(terms: dict[tuple[int, ...], Fraction], symbols: list[Any]) -> Any:
    sympy = require("sympy", "symbolic")
    exact = {powers: sympy.Rational(*value.as_integer_ratio()) for powers, value in terms.items()}
    return sympy.Poly.from_dict(exact, *symbols, domain=sympy.QQ).as_expr()
