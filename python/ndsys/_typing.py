"""The types of public arguments and results."""

import numbers
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, Protocol, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray


class SupportsArray(Protocol):
    """A NumPy array or scalar, or anything that converts to one."""

    def __array__(self) -> NDArray[Any]: ...


class SparseMatrix(Protocol):
    """A SciPy sparse matrix or array."""

    def toarray(self) -> NDArray[Any]: ...


class Symbol(Protocol):
    """A SymPy symbol."""

    @property
    def name(self) -> str: ...


# A string is an exact number, such as "0.1" or "1/3".
Real: TypeAlias = float | Fraction | Decimal | str | numbers.Rational | np.integer[Any] | np.floating[Any]
RealArrayLike: TypeAlias = Real | SupportsArray | SparseMatrix | Sequence["RealArrayLike"]
ComplexArrayLike: TypeAlias = complex | Real | SupportsArray | SparseMatrix | Sequence["ComplexArrayLike"]
Integers: TypeAlias = Sequence[SupportsIndex] | NDArray[np.integer[Any]]
# One length for every axis, or one for each.
Shape: TypeAlias = SupportsIndex | Integers
Index: TypeAlias = SupportsIndex | slice | Integers | NDArray[np.bool_]

# Real for real arguments, and else complex.
ValueArray: TypeAlias = NDArray[np.float64 | np.complex128]

Method: TypeAlias = Literal["auto", "exact", "fast", "charpoly", "dft"]
Convention: TypeAlias = Literal["lead", "lag"]
Powers: TypeAlias = Literal["ascending", "descending"]
Discretization: TypeAlias = Literal["tustin", "euler", "backward-euler", "zoh"]
Domain: TypeAlias = Literal["discrete", "continuous", "spatial"]

Names: TypeAlias = str | Sequence[str | Symbol]
Domains: TypeAlias = Domain | Sequence[Domain]
Steps: TypeAlias = Real | Sequence[Real | None] | SupportsArray | None

# Objects of optional libraries that publish no types.
SympyObject: TypeAlias = Any
ScipySystem: TypeAlias = Any
ControlSystem: TypeAlias = Any
