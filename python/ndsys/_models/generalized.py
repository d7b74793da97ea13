"""The generalized state-space (GSS) model."""

from dataclasses import dataclass

from .. import _core
from .._numbers import FloatArray
from .._registry import registered
from .._typing import Domain, Domains, Names, RealArrayLike, Steps
from .base import Model
from .matrices import border, square


@registered("generalized-state-space")
@dataclass(frozen=True, init=False, eq=False, repr=False)
class GeneralizedStateSpace(Model):
    """A first-order 2-D model whose `E` may be singular, with ``y = C x + D u``.

    ``E x(i+1,j+1) = A1 x(i+1,j) + A2 x(i,j+1) + A0 x(i,j) + B1 u(i+1,j) + B2 u(i,j+1) + B0 u(i,j)``

    Parameters
    ----------
    E, A0, A1, A2, B0, B1, B2, C, D : array_like
        A vector is a column of an input matrix, or a row of `C`. `D` defaults to zero.
    variables, domains, dt : optional
        The names, domains and steps of the variables, as for `System.with_variables`.

    Examples
    --------
    >>> from ndsys import GeneralizedStateSpace
    >>> print(GeneralizedStateSpace(E=2, A0=1, A1=0, A2=0, B0=0, B1=1, B2=0, C=1).transfer_function())
    (z1) / (2*z1*z2 - 1)
    """

    E: FloatArray
    A0: FloatArray
    A1: FloatArray
    A2: FloatArray
    B0: FloatArray
    B1: FloatArray
    B2: FloatArray
    C: FloatArray
    D: FloatArray
    variables: tuple[str, ...]
    domains: tuple[Domain, ...]
    dt: tuple[float | None, ...]

    def __init__(
        self,
        E: RealArrayLike,
        A0: RealArrayLike,
        A1: RealArrayLike,
        A2: RealArrayLike,
        B0: RealArrayLike,
        B1: RealArrayLike,
        B2: RealArrayLike,
        C: RealArrayLike,
        D: RealArrayLike | None = None,
        *,
        variables: Names | None = None,
        domains: Domains | None = None,
        dt: Steps = None,
    ) -> None:
        states = [square(E, "E"), square(A0, "A0"), square(A1, "A1"), square(A2, "A2")]
        rest = border({"B0": B0, "B1": B1, "B2": B2}, {"C": C}, D, states[0].shape[0])
        native = _core.generalized_state_space(states + rest)
        self._hold(native, variables, domains, dt)
