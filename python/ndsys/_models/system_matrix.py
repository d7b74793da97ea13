"""The polynomial system matrix."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .. import _core
from .._errors import InputError
from .._numbers import Rational, whole_number
from .._variables import default_variables
from .base import Model
from .matrices import matrix

if TYPE_CHECKING:
    from .._algebra import PolyMatrix, Reduction


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SystemMatrix(Model):
    """``P = [[T, U], [-V, W]]``, with the transfer function ``V T⁻¹ U + W``.

    Parameters
    ----------
    T, U, V, W : PolyMatrix
        In the same variables. A constant matrix may stand for all but one of them. `W` defaults to zero.
    """

    T: PolyMatrix
    U: PolyMatrix
    V: PolyMatrix
    W: PolyMatrix

    def __init__(self, T: Any, U: Any, V: Any, W: Any = None) -> None:
        from .._algebra import PolyMatrix

        given = {"T": T, "U": U, "V": V, "W": W}
        names = {name: block.variables for name, block in given.items() if isinstance(block, PolyMatrix)}
        if len(set(names.values())) != 1:
            found = ", ".join(f"{name} has {variables}" for name, variables in names.items())
            found = found or "none is one. PolyMatrix.parse reads text"
            raise InputError(f"T, U, V and W must be PolyMatrix objects in the same variables, but {found}.")
        variables = next(iter(names.values()))

        def native(name: str, rows: int | None = None, columns: int | None = None) -> _core.PolyMatrix:
            if name in names:
                polynomial: _core.PolyMatrix = given[name]._native
                return polynomial
            constant = matrix(given[name], name, rows, columns)
            return _core.PolyMatrix(constant.reshape((1,) * len(variables) + constant.shape))

        t = native("T")
        u, v = native("U", t.shape[0]), native("V")
        if W is None or (isinstance(W, int | float) and W == 0):
            given["W"] = np.broadcast_to(0.0, (v.shape[0], u.shape[1]))
        self._hold(_core.Model.from_polynomials([t, u, v, native("W", v.shape[0], u.shape[1])]))
        self.__dict__["_names"] = variables

    @classmethod
    def from_matrix(cls, P: PolyMatrix, nstates: int) -> SystemMatrix:
        """Split ``P = [[T, U], [-V, W]]``, whose ``T`` has `nstates` rows and columns."""
        from .._algebra import PolyMatrix

        if not isinstance(P, PolyMatrix):
            raise InputError(f"P must be a PolyMatrix, got {type(P).__name__}.")
        return cls._wrap(_core.Model.from_matrix(P._native, whole_number(nstates, "nstates")), P.variables)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables."""
        return self._names or default_variables(self.ndim)

    @property
    def matrix(self) -> PolyMatrix:
        """The whole matrix ``[[T, U], [-V, W]]``."""
        return self._polynomial(self._native.matrix())

    @property
    def rational(self) -> Rational:
        """The exact coefficients of each block, as ``rational.T`` and so on."""
        return Rational("TUVW", lambda name: self._native.argument(name).coefficients())

    def reduce_to_gss(self, compact: bool = False) -> Reduction:
        """An equivalent generalized state-space model of a 2-D system, with the matrices that prove it.

        With `compact`, each column gets only the states that its own degrees need.
        """
        from .._algebra import reduction

        return reduction.reduce_to_gss(self, compact)

    def rationalize(self) -> Self:
        """A copy with each float replaced by the shortest decimal that rounds to it: 0.1 becomes 1/10."""
        blocks = [_core.PolyMatrix(self._native.argument(name).coefficients().rationalize()) for name in "TUVW"]
        return self._wrap(_core.Model.from_polynomials(blocks), self._names)

    def _argument(self, name: str) -> PolyMatrix:
        return self._polynomial(self._native.argument(name))

    def _polynomial(self, native: _core.PolyMatrix) -> PolyMatrix:
        from .._algebra import PolyMatrix

        return PolyMatrix._wrap(native, self.variables)
