"""The reduction of a system matrix to generalized state-space form, with its proof."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from .. import _core
from .._errors import InputError
from .._numbers import flag
from .._registry import wrap
from .equivalence import is_zero_coprime_equivalence
from .polymatrix import PolyMatrix

if TYPE_CHECKING:
    from .._models import GeneralizedStateSpace, SystemMatrix


@dataclass(frozen=True, repr=False)
class Reduction:
    """A GSS model that is equivalent to a system matrix ``P``, and the proof ``S1 @ P == Q @ S2``.

    Attributes
    ----------
    gss : GeneralizedStateSpace or SystemMatrix
        The first-order model. Outside 2-D it is a `SystemMatrix` of degree one in each variable.
    Q : PolyMatrix
        Its system matrix, in the variables of ``P``.
    S1, S2 : PolyMatrix
        The transformation.
    system : SystemMatrix
        The system that was reduced.

    Examples
    --------
    >>> from ndsys import PolyMatrix, SystemMatrix
    >>> P = PolyMatrix.parse("[s^2 z^2 + s - 1, z; -1, 0]", variables=("s", "z"))
    >>> reduction = SystemMatrix.from_matrix(P, 1).reduce_to_gss(compact=True)
    >>> reduction.gss.nstates, reduction.verify()
    (2, True)
    """

    gss: GeneralizedStateSpace | SystemMatrix
    Q: PolyMatrix
    S1: PolyMatrix
    S2: PolyMatrix
    system: SystemMatrix

    def verify(self) -> bool:
        """Check exactly, from these matrices alone, that they prove a zero coprime system equivalence.

        That takes `Q` to be the system matrix of `gss`, the block forms of `S1` and `S2`, ``S1 @ P == Q @ S2``, and
        both coprimenesses. What ``reduce_to_gss`` returns needs no extra.

        Examples
        --------
        >>> import dataclasses
        >>> from ndsys import PolyMatrix, SystemMatrix
        >>> reduction = SystemMatrix.from_matrix(PolyMatrix.parse("[s^2 - z, 1; -1, 0]"), 1).reduce_to_gss()
        >>> reduction.verify(), dataclasses.replace(reduction, S1=2 * reduction.S1).verify()
        (True, False)
        """
        if PolyMatrix._wrap(self.gss._native.matrix(), self.system.variables) != self.Q:
            return False
        try:
            return is_zero_coprime_equivalence(self.system, self.gss, self.S1, self.S2)
        except InputError:
            # Matrices that do not even fit prove nothing.
            return False

    def __repr__(self) -> str:
        rows, columns = self.Q.shape
        return f"<Reduction to GSS form, nstates={self.gss.nstates}, Q is {rows}×{columns}>"


def reduce_to_gss(system: SystemMatrix, compact: bool) -> Reduction:
    """See `SystemMatrix.reduce_to_gss`."""
    gss, matrices = _core.reduce_to_gss(system._native, flag(compact, "compact"))
    Q, S1, S2 = (PolyMatrix._wrap(native, system.variables) for native in matrices)
    return Reduction(wrap(gss), Q, S1, S2, system)
