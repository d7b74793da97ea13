"""A matrix of polynomials with exact coefficients."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._errors import InputError, shown
from .._export.sympy_ import matrix_to_sympy
from .._numbers import FloatArray, Rational, at_points, check_size, exact_array, lossless_array, whole_number
from .._progress import ProgressOption
from .._typing import ComplexArrayLike, Index, Method, Names, Real, RealArrayLike, Symbol, SympyObject, ValueArray
from .._variable_options import variable_names
from . import arguments, smith, symbolic

# A prompt or a notebook shows a matrix with at most this many entries and terms, to this many digits.
_MOST_SHOWN = 400
_SHOWN_DIGITS = 6


class PolyMatrix:
    """An immutable matrix of polynomials with exact coefficients.

    ``+``, ``-``, ``@``, ``**``, ``*`` by a number or a 1×1 matrix, and ``/`` by a number are exact; an array stands
    for a constant matrix. Indexing gives a `PolyMatrix`, 1×1 for one entry. ``str`` is exact, and `parse` reads it.

    Parameters
    ----------
    coeffs : array_like or sympy.Matrix
        Shape ``(d1+1, ..., dN+1, rows, columns)``, in ascending powers; or a SymPy matrix of polynomials.
    variables : sequence of str, optional
        The names of the variables; by default ``z1``, ``z2`` and so on, or SymPy's in alphabetical order.

    Examples
    --------
    >>> from ndsys import PolyMatrix
    >>> P = PolyMatrix.parse([["s + 1", "2z"], ["0", "s/3"]], variables=("s", "z"))
    >>> print(P @ P.T)
    [[s^2 + 2*s + 4*z^2 + 1, 2/3*s*z],
     [              2/3*s*z, 1/9*s^2]]
    """

    _native: _core.PolyMatrix
    _variables: tuple[str, ...]
    # Makes ``array @ P`` reach `__rmatmul__`, and keeps Python from iterating by `__getitem__`.
    __array_ufunc__ = None
    __iter__ = None
    # Makes SymPy's matrices give way too.
    _op_priority = 100

    def __init__(self, coeffs: RealArrayLike, variables: Names | None = None) -> None:
        if symbolic.is_sympy_matrix(coeffs):
            names = variable_names((symbolic.symbol_names(coeffs) or "z1") if variables is None else variables)
            self.__dict__.update(_native=symbolic.from_sympy_matrix(coeffs, names, "coeffs"), _variables=names)
            return
        native = _core.PolyMatrix(exact_array(coeffs, "coeffs"))
        names = _core.default_names(native.ndim) if variables is None else variable_names(variables)
        if len(names) != native.ndim:
            raise InputError(
                f"variables has {len(names)} names, so coeffs needs {len(names) + 2} axes, with the rows and "
                f"columns last, but it has {native.ndim + 2}."
            )
        self.__dict__.update(_native=native, _variables=names)

    @staticmethod
    def _wrap(native: _core.PolyMatrix, variables: tuple[str, ...]) -> PolyMatrix:
        self = object.__new__(PolyMatrix)
        self.__dict__.update(_native=native, _variables=variables)
        return self

    @staticmethod
    def parse(text: RealArrayLike, variables: Names | None = None) -> PolyMatrix:
        """Read polynomials as people type or paste them. Decimals are exact, and nothing is ever evaluated.

        Parameters
        ----------
        text : str or nested sequence
            One polynomial; a matrix as ``"[[a, b], [c, d]]"`` or ``"[a, b; c, d]"``; or rows of strings and numbers.
        variables : sequence of str, optional
            By default ``("s", "z")``, or ``z1`` to ``zN`` (at least two) if the text has such names.

        Raises
        ------
        InputError
            With the position and the cause, if the text is unreadable or ambiguous.
        LimitError
            If the degree, the nesting or the expanded size is past its limit.

        Examples
        --------
        >>> from ndsys import PolyMatrix
        >>> print(PolyMatrix.parse("(s + 0.1)(z − 1) + 2sz²", variables=("s", "z")))
        2*s*z^2 + s*z - s + 0.1*z - 0.1
        """
        texts = arguments.entry_texts(text)
        if variables is None:
            variables = arguments.guess_variables([entry for row in texts for entry in row])
        names = variable_names(variables)
        if isinstance(text, str):
            return PolyMatrix._wrap(_core.PolyMatrix.parse(text, names), names)
        return PolyMatrix._wrap(_core.PolyMatrix.parse_entries(texts, names), names)

    @staticmethod
    def block(blocks: Sequence[Sequence[PolyMatrix | RealArrayLike] | PolyMatrix]) -> PolyMatrix:
        """The matrix made of blocks.

        Parameters
        ----------
        blocks : list of rows
            At least one is a `PolyMatrix`. An array is a constant block, and 0 a zero block of any shape.

        Examples
        --------
        >>> from ndsys import PolyMatrix
        >>> print(PolyMatrix.block([[PolyMatrix.parse("[s, z]"), 1], [0, 2]]))
        [[s, z, 1],
         [0, 0, 2]]
        """
        rows = arguments.table(blocks, "blocks")
        first = next((block for row in rows for block in row if isinstance(block, PolyMatrix)), None)
        if first is None:
            raise InputError("blocks needs at least one PolyMatrix, to name the variables.")
        zeros = functools.partial(arguments.zeros, ndim=first.ndim)
        filled = arguments.filled_blocks(rows, first._operand, lambda block: block.shape, zeros)
        return first._like(_core.PolyMatrix.block(filled))

    @staticmethod
    def identity(size: int, variables: Names) -> PolyMatrix:
        """The identity matrix.

        Parameters
        ----------
        size : int
            Its rows and columns.
        variables : sequence of str
            The names of the variables.

        Examples
        --------
        >>> from ndsys import PolyMatrix
        >>> print(PolyMatrix.parse("s") * PolyMatrix.identity(2, ("s", "z")))
        [[s, 0],
         [0, s]]
        """
        size, names = whole_number(size, "size"), variable_names(variables)
        check_size((size, size), "the identity")
        return PolyMatrix._wrap(arguments.constant(np.eye(size), "the identity", len(names)), names)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables."""
        return self._variables

    @functools.cached_property
    def coeffs(self) -> FloatArray:
        """The coefficients in ascending powers, of shape ``(d1+1, ..., dN+1, rows, columns)``."""
        return self._native.coefficients().floats("coeffs")

    @functools.cached_property
    def rational(self) -> Rational:
        """The exact stored coefficients, as ``rational.coeffs``."""
        native = self._native
        return Rational(["coeffs"], lambda _: native.coefficients())

    @property
    def ndim(self) -> int:
        """The number of variables."""
        return self._native.ndim

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self._native.shape

    @property
    def degrees(self) -> tuple[int, ...]:
        """The degree in each variable; 0 for the zero matrix."""
        return tuple(self._native.degrees)

    @property
    def T(self) -> PolyMatrix:
        """The transpose."""
        return self._like(self._native.transpose())

    def det(
        self, method: Method = "auto", *, threads: int | None = None, progress: ProgressOption = None
    ) -> PolyMatrix:
        """The determinant, as a 1×1 matrix. It is exact unless `method` is a floating-point one.

        Parameters
        ----------
        method, threads, progress
            As for `Model.transfer_function`.

        Examples
        --------
        >>> from ndsys import PolyMatrix
        >>> print(PolyMatrix.parse("[s, 1/3; 1, z]").det())
        s*z - 1/3
        """
        return self._like(self._native.determinant(method, threads, progress))

    def adjugate(
        self, method: Method = "auto", *, threads: int | None = None, progress: ProgressOption = None
    ) -> PolyMatrix:
        """The adjugate, of a singular matrix too. It is exact unless `method` is a floating-point one.

        Parameters
        ----------
        method, threads, progress
            As for `Model.transfer_function`.

        Examples
        --------
        >>> from ndsys import PolyMatrix
        >>> print(PolyMatrix.parse("[s, 2; 1, z]").adjugate())
        [[ z, -2],
         [-1,  s]]
        """
        return self._like(self._native.adjugate(method, threads, progress))

    def invariant_polynomials(self) -> list[PolyMatrix]:
        """The diagonal of the Smith form, one 1×1 matrix for each unit of rank. It needs the ``symbolic`` extra.

        The k-th is ``d_k / d_(k-1)``, where ``d_k`` is the gcd of the k×k minors. Each has coprime integer
        coefficients and a positive leading term in lexicographic order.

        Examples
        --------
        >>> from ndsys import PolyMatrix
        >>> print(*PolyMatrix.parse("[s, 0; 0, -2z]").invariant_polynomials(), sep=", ")
        1, s*z
        """
        return [self._like(native) for native in smith.invariant_polynomials(self._native)]

    def rationalize(self) -> PolyMatrix:
        """A copy with each float replaced by the shortest decimal that rounds to it: 0.1 becomes 1/10.

        Examples
        --------
        >>> from ndsys import PolyMatrix
        >>> P = 0.1 * PolyMatrix.parse("s")
        >>> print(P, P.rationalize(), sep=", ")
        3602879701896397/2^55*s, 0.1*s
        """
        return self._like(_core.PolyMatrix(self._native.coefficients().rationalize()))

    def to_text(self, digits: int | None = None) -> str:
        """The matrix as text that `parse` reads.

        Parameters
        ----------
        digits : int, optional
            Round long coefficients to this many significant digits. By default they are exact.

        Examples
        --------
        >>> from ndsys import PolyMatrix
        >>> PolyMatrix.parse("3.14159265 s").to_text(3)
        '3.14*s'
        """
        return self._format(False, digits)

    def to_latex(self, digits: int | None = None) -> str:
        """The matrix as LaTeX for math mode.

        Parameters
        ----------
        digits : int, optional
            As for `to_text`.

        Examples
        --------
        >>> from ndsys import PolyMatrix
        >>> PolyMatrix.parse("2 s^10 - z").to_latex()
        '2 s^{10} - z'
        """
        return self._format(True, digits)

    def to_sympy(self, variables: Names | Symbol | None = None) -> SympyObject:
        """The matrix as an exact SymPy matrix.

        Parameters
        ----------
        variables : sequence of sympy.Symbol or str, optional
            The symbol for each variable. By default they have the matrix's names.

        Examples
        --------
        >>> from ndsys import PolyMatrix
        >>> PolyMatrix.parse("[0.1 s, z]").to_sympy()
        Matrix([[s/10, z]])
        """
        return matrix_to_sympy(self._native, self.variables, variables)

    def __call__(self, *z: ComplexArrayLike) -> ValueArray:
        """The matrix at broadcast points, in floating point: shape ``(..., rows, columns)``.

        Parameters
        ----------
        *z : array_like
            The values of each variable.

        Examples
        --------
        >>> from ndsys import PolyMatrix
        >>> PolyMatrix.parse("[s z, s + z]")(2, 3)
        array([[6., 5.]])
        """
        return at_points(z, self.ndim, self._native.evaluate)

    def __getitem__(self, index: tuple[Index, Index]) -> PolyMatrix:
        if not isinstance(index, tuple) or len(index) != 2:
            raise InputError(f"index a PolyMatrix as P[rows, columns], got {shown(index)}.")
        rows, columns = map(arguments.positions, index, self.shape, ("row", "column"))
        return self._like(self._native.select(rows, columns))

    def __neg__(self) -> PolyMatrix:
        return self._like(self._native.negative())

    def __pos__(self) -> PolyMatrix:
        return self

    def __add__(self, other: PolyMatrix | RealArrayLike) -> PolyMatrix:
        return self if arguments.is_zero(other) else self._like(self._native.sum(self._operand(other)))

    __radd__ = __add__

    def __sub__(self, other: PolyMatrix | RealArrayLike) -> PolyMatrix:
        return self if arguments.is_zero(other) else self._like(self._native.difference(self._operand(other)))

    def __rsub__(self, other: PolyMatrix | RealArrayLike) -> PolyMatrix:
        return (-self).__add__(other)

    def __matmul__(self, other: PolyMatrix | RealArrayLike) -> PolyMatrix:
        return self._like(self._native.product(self._operand(other)))

    def __rmatmul__(self, other: PolyMatrix | RealArrayLike) -> PolyMatrix:
        return self._like(self._operand(other).product(self._native))

    def __mul__(self, other: PolyMatrix | RealArrayLike) -> PolyMatrix:
        left, right = self._native, self._operand(other)
        if (1, 1) not in (left.shape, right.shape):
            raise InputError(f"* needs a number or a 1×1 matrix, got {left.shape} and {right.shape}. Use @.")
        return self._like(left.scaled(right) if right.shape == (1, 1) else right.scaled(left))

    __rmul__ = __mul__

    def __truediv__(self, other: Real) -> PolyMatrix:
        divisor = None if isinstance(other, PolyMatrix) else exact_array(other, "the divisor")
        if divisor is None or divisor.shape != () or divisor.is_zero:
            raise InputError(f"a PolyMatrix divides only by a non-zero number, got {shown(other)}.")
        return self * (1 / divisor.fractions()[0])

    def __pow__(self, exponent: int) -> PolyMatrix:
        return self._like(self._native.power(whole_number(exponent, "the exponent")))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, numbers.Real) and self._is_number():
            return bool(self.rational.coeffs.item() == other)
        if not isinstance(other, PolyMatrix):
            return NotImplemented
        return (self._native, self.variables) == (other._native, other.variables)

    def __hash__(self) -> int:
        return hash(self.rational.coeffs.item() if self._is_number() else self._native)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a PolyMatrix is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return PolyMatrix, (lossless_array(self._native.coefficients()), self.variables)

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        rows, columns = self.shape
        head = f"<PolyMatrix, {rows}×{columns}, degrees {self.degrees} in {', '.join(self.variables)}>"
        return f"{head}\n{self.to_text(_SHOWN_DIGITS)}" if self._is_short() else head

    def _repr_latex_(self) -> str | None:
        return f"$${self.to_latex(_SHOWN_DIGITS)}$$" if self._is_short() else None

    def _is_number(self) -> bool:
        return self.shape == (1, 1) and not any(self.degrees)

    def _is_short(self) -> bool:
        return max(*self.shape, self.shape[0] * self.shape[1], self._native.count) <= _MOST_SHOWN

    def _format(self, latex: bool, digits: int | None) -> str:
        if digits is not None and whole_number(digits, "digits") == 0:
            raise InputError("digits must be at least 1, got 0.")
        return self._native.format(self.variables, latex, digits)

    def _like(self, native: _core.PolyMatrix) -> PolyMatrix:
        return self._wrap(native, self.variables)

    def _operand(self, other: Any, name: str = "the other operand") -> _core.PolyMatrix:
        if symbolic.has_symbols(other):
            return symbolic.from_sympy_matrix(other, self.variables, name)
        if not isinstance(other, PolyMatrix):
            return arguments.constant(other, name, self.ndim)
        if other.variables != self.variables:
            remedy = (
                "PolyMatrix(P.rational.coeffs, variables) renames them."
                if other.ndim == self.ndim
                else "Make both with the same variables=, including any that one does not use."
            )
            raise InputError(f"{name} needs the variables {self.variables}, but it has {other.variables}. {remedy}")
        return other._native
