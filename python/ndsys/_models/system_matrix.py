"""The polynomial system matrix."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .. import _core
from .._algebra import PolyMatrix, Reduction, reduction, symbolic
from .._errors import InputError
from .._numbers import whole_number
from .._registry import registered
from .._typing import Domain, Domains, Names, RealArrayLike, Steps, SupportsArray
from .._variable_options import KEYWORDS, Defaults, with_names, with_variables
from .base import Model
from .matrices import matrix

Block = PolyMatrix | RealArrayLike


@registered("system-matrix")
@dataclass(frozen=True, init=False, eq=False, repr=False)
class SystemMatrix(Model):
    """``P = [[T, U], [-V, W]]``, with the transfer function ``V T⁻¹ U + W``.

    Parameters
    ----------
    T, U, V, W : PolyMatrix or sympy.Matrix
        In the same variables. A constant matrix may stand for all but one of them. `W` defaults to zero.
    variables, domains, dt : optional
        The names, domains and steps of the variables, as for `System.with_variables`.
        By default the names are those of the blocks; `variables` renames them by position.

    Examples
    --------
    >>> from ndsys import PolyMatrix, SystemMatrix
    >>> print(SystemMatrix(PolyMatrix.parse("s^2 z - 1"), PolyMatrix.parse("z"), 2).transfer_function())
    (2*z) / (s^2*z - 1)
    """

    T: PolyMatrix
    U: PolyMatrix
    V: PolyMatrix
    W: PolyMatrix
    variables: tuple[str, ...]
    domains: tuple[Domain, ...]
    dt: tuple[float | None, ...]

    def __init__(
        self,
        T: Block,
        U: Block,
        V: Block,
        W: Block | None = None,
        *,
        variables: Names | None = None,
        domains: Domains | None = None,
        dt: Steps = None,
    ) -> None:
        given = _without_symbols({"T": T, "U": U, "V": V, "W": W}, variables)
        names = {name: block.variables for name, block in given.items() if isinstance(block, PolyMatrix)}
        if len(set(names.values())) != 1:
            found = ", ".join(f"{name} has {each}" for name, each in names.items())
            found = found or "none is one. PolyMatrix.parse reads text"
            raise InputError(f"T, U, V and W must be PolyMatrix objects in the same variables, but {found}.")
        block_names = next(iter(names.values()))

        def block(name: str, rows: int | None = None, columns: int | None = None) -> _core.PolyMatrix:
            if name in names:
                polynomial: _core.PolyMatrix = given[name]._native
                return polynomial
            constant = matrix(given[name], name, rows, columns)
            return _core.PolyMatrix(constant.reshape((1,) * len(block_names) + constant.shape))

        t = block("T")
        u, v = block("U", t.shape[0]), block("V")
        if W is None or (isinstance(W, int | float) and W == 0):
            given["W"] = np.broadcast_to(0.0, (v.shape[0], u.shape[1]))
        native = _core.from_polynomials([t, u, v, block("W", v.shape[0], u.shape[1])])
        self._hold(with_names(native, block_names), None if isinstance(variables, Defaults) else variables, domains, dt)

    @classmethod
    def from_matrix(
        cls,
        P: PolyMatrix | SupportsArray,
        nstates: int,
        *,
        variables: Names | None = None,
        domains: Domains | None = None,
        dt: Steps = None,
    ) -> Self:
        """Split ``P = [[T, U], [-V, W]]`` into its blocks.

        Parameters
        ----------
        P : PolyMatrix or sympy.Matrix
            The whole matrix.
        nstates : int
            The rows and columns of ``T``.
        variables, domains, dt : optional
            The names, domains and steps of the variables, as for `System.with_variables`.

        Examples
        --------
        >>> from ndsys import PolyMatrix, SystemMatrix
        >>> print(SystemMatrix.from_matrix(PolyMatrix.parse("[s z - 1, z; -s, 0]"), 1).V)
        s
        """
        P = _without_symbols({"P": P}, variables)["P"]
        if not isinstance(P, PolyMatrix):
            raise InputError(f"P must be a PolyMatrix, got {type(P).__name__}.")
        native = _core.from_matrix(P._native, whole_number(nstates, "nstates"))
        return cls._wrap(with_variables(with_names(native, P.variables), variables, domains, dt))

    @property
    def matrix(self) -> PolyMatrix:
        """The whole matrix ``[[T, U], [-V, W]]``."""
        return self._polynomial(self._native.matrix())

    def reduce_to_gss(self, compact: bool = False) -> Reduction:
        """An equivalent first-order model, with the matrices that prove it.

        In 2-D it is a `GeneralizedStateSpace`, and otherwise a `SystemMatrix` of degree one in each variable.

        Parameters
        ----------
        compact : bool
            Give each column only the states that its own degrees need.

        Examples
        --------
        >>> from ndsys import PolyMatrix, SystemMatrix
        >>> system = SystemMatrix.from_matrix(PolyMatrix.parse("[s^2 z^2 + s - 1, z; -1, 0]"), 1)
        >>> system.reduce_to_gss().gss.nstates, system.reduce_to_gss(compact=True).gss.nstates
        (9, 2)
        """
        return reduction.reduce_to_gss(self, compact)

    def rationalize(self) -> Self:
        """A copy with each float replaced by the shortest decimal that rounds to it: 0.1 becomes 1/10.

        Examples
        --------
        >>> from ndsys import PolyMatrix, SystemMatrix
        >>> print(SystemMatrix(PolyMatrix.parse("s z"), 0.1, 1).rationalize().U)
        0.1
        """
        blocks = [_core.PolyMatrix(self._native.argument(name).coefficients().rationalize()) for name in "TUVW"]
        return self._wrap(_core.from_polynomials(blocks).with_variables_of(self._native))

    def _argument(self, name: str) -> PolyMatrix:
        return self._polynomial(self._native.argument(name))

    def _exact(self, name: str) -> object:
        return super()._exact(name) if name in KEYWORDS else self._native.argument(name).coefficients()

    def _in_variables_of(self, original: Self) -> Self:
        # New blocks bring their own names.
        names = None if self.variables == original.variables else self.variables
        return super()._in_variables_of(original).with_variables(names)

    def _polynomial(self, native: _core.PolyMatrix) -> PolyMatrix:
        return PolyMatrix._wrap(native, self._native.names)


def _without_symbols(blocks: dict[str, Any], variables: Names | None) -> dict[str, Any]:
    """`blocks`, with each SymPy matrix of polynomials as a `PolyMatrix` in the variables that all of them share."""
    symbolic_blocks = {name: block for name, block in blocks.items() if symbolic.has_symbols(block)}
    known = [block.variables for block in blocks.values() if isinstance(block, PolyMatrix)]
    if known:
        variables = known[0]
    elif variables is None:
        variables = symbolic.symbol_names(*symbolic_blocks.values())
    return blocks | {name: PolyMatrix(block, variables) for name, block in symbolic_blocks.items()}
