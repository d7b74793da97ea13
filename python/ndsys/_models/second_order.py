"""The second-order 2-D model."""

from dataclasses import dataclass

from .. import _core
from .._numbers import FloatArray
from .._registry import registered
from .._typing import Domain, Domains, Names, RealArrayLike, Steps
from .base import Model
from .matrices import border, optional_square, square


@registered("second-order")
@dataclass(frozen=True, init=False, eq=False, repr=False)
class SecondOrder(Model):
    """``x(i+2,j+2) = A0 x(i+1,j+1) + A1 x(i+1,j) + A2 x(i,j+1) + B1 u(i+1,j) + B2 u(i,j+1)``, ``y = C x + D u``.

    Parameters
    ----------
    A0, A1, A2, B1, B2, C, D : array_like
        A vector is a column of an input matrix, or a row of `C`. `D` defaults to zero.
    E : array_like, optional
        Multiplies the left side of the recursion; it may be singular.
    variables, domains, dt : optional
        The names, domains and steps of the variables, as for `System.with_variables`.

    Examples
    --------
    >>> from ndsys import SecondOrder
    >>> print(SecondOrder(A0=0.5, A1=0.25, A2=0, B1=0, B2=1, C=1).transfer_function())
    (z2) / (z1^2*z2^2 - 0.5*z1*z2 - 0.25*z1)
    """

    A0: FloatArray
    A1: FloatArray
    A2: FloatArray
    B1: FloatArray
    B2: FloatArray
    C: FloatArray
    D: FloatArray
    E: FloatArray | None
    variables: tuple[str, ...]
    domains: tuple[Domain, ...]
    dt: tuple[float | None, ...]

    def __init__(
        self,
        A0: RealArrayLike,
        A1: RealArrayLike,
        A2: RealArrayLike,
        B1: RealArrayLike,
        B2: RealArrayLike,
        C: RealArrayLike,
        D: RealArrayLike | None = None,
        *,
        E: RealArrayLike | None = None,
        variables: Names | None = None,
        domains: Domains | None = None,
        dt: Steps = None,
    ) -> None:
        states = [square(A0, "A0"), square(A1, "A1"), square(A2, "A2")]
        rest = border({"B1": B1, "B2": B2}, {"C": C}, D, states[0].shape[0])
        native = _core.second_order(optional_square(E, "E"), states + rest)
        self._hold(native, variables, domains, dt)
