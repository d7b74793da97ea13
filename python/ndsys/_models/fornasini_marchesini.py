"""The two Fornasini-Marchesini models."""

from dataclasses import dataclass
from typing import Self

from .. import _core
from .._analysis.convert import checked_convention
from .._numbers import FloatArray
from .._registry import registered
from .._typing import Convention, Domain, Domains, Names, RealArrayLike, Steps
from .._variable_options import with_variables
from .base import Model
from .matrices import border, optional_square, per_dimension, square


@registered("fornasini-marchesini-1")
@dataclass(frozen=True, init=False, eq=False, repr=False)
class FornasiniMarchesini1(Model):
    """The first Fornasini-Marchesini model, with ``y = C x + D u``.

    Parameters
    ----------
    A : sequence of array_like
        One matrix for each dimension.
    B, C, D : array_like
        `D` defaults to zero.
    convention : {"lead", "lag"}
        Lead is ``x(i+1) = Σ A_k x(i+e_k) + A0 x(i) + B u(i)``, where ``i+1`` advances every index. Lag is
        ``x(i) = Σ A_k x(i-e_k) + A0 x(i-1) + B u(i-1)``. The papers disagree, so there is no default.
    A0 : array_like, optional
        Multiplies the state that is one step back in every index; zero by default.
    E : array_like, optional
        Multiplies the left side of the recursion; it may be singular.
    variables, domains, dt : optional
        The names, domains and steps of the variables, as for `System.with_variables`.

    Examples
    --------
    >>> from ndsys import FornasiniMarchesini1
    >>> print(FornasiniMarchesini1([[[0.5]], [[0.25]]], 1, 1, convention="lead").transfer_function())
    (1) / (z1*z2 - 0.5*z1 - 0.25*z2)
    """

    A: FloatArray
    B: FloatArray
    C: FloatArray
    D: FloatArray
    convention: Convention
    A0: FloatArray | None
    E: FloatArray | None
    variables: tuple[str, ...]
    domains: tuple[Domain, ...]
    dt: tuple[float | None, ...]

    def __init__(
        self,
        A: RealArrayLike,
        B: RealArrayLike,
        C: RealArrayLike,
        D: RealArrayLike | None = None,
        *,
        convention: Convention,
        A0: RealArrayLike | None = None,
        E: RealArrayLike | None = None,
        variables: Names | None = None,
        domains: Domains | None = None,
        dt: Steps = None,
    ) -> None:
        shifts = _state_matrices(A)
        descriptor, constant = optional_square(E, "E"), optional_square(A0, "A0")
        rest = border({"B": B}, {"C": C}, D, shifts[0].shape[0])
        native = _core.fornasini_marchesini_1(checked_convention(convention), descriptor, shifts, constant, rest)
        self._hold(native, variables, domains, dt)

    @classmethod
    def attasi(
        cls,
        A1: RealArrayLike,
        A2: RealArrayLike,
        B: RealArrayLike,
        C: RealArrayLike,
        D: RealArrayLike | None = None,
        *,
        variables: Names | None = None,
        domains: Domains | None = None,
        dt: Steps = None,
    ) -> Self:
        """Attasi's separable model: the lag convention with ``A0 = -A1 A2``, formed exactly.

        Parameters
        ----------
        A1, A2 : array_like
            They must commute: exactly or, if all their entries are floats, to within rounding.
        B, C, D : array_like
            `D` defaults to zero.
        variables, domains, dt : optional
            The names, domains and steps of the variables, as for `System.with_variables`.

        Examples
        --------
        >>> from ndsys import FornasiniMarchesini1
        >>> FornasiniMarchesini1.attasi(0.5, 0.25, 1, 1).A0
        array([[-0.125]])
        """
        first = square(A1, "A1")
        native = _core.attasi([first, square(A2, "A2"), *border({"B": B}, {"C": C}, D, first.shape[0])])
        return cls._wrap(with_variables(native, variables, domains, dt))


@registered("fornasini-marchesini-2")
@dataclass(frozen=True, init=False, eq=False, repr=False)
class FornasiniMarchesini2(Model):
    """The second Fornasini-Marchesini model, with ``y = C x + D u``.

    Parameters
    ----------
    A, B : sequence of array_like
        One matrix of each for each dimension.
    C, D : array_like
        `D` defaults to zero.
    convention : {"lead", "lag"}
        Lead is ``x(i+1) = Σ A_k x(i+e_k) + Σ B_k u(i+e_k)``, where ``i+1`` advances every index. Lag is
        ``x(i) = Σ A_k x(i-e_k) + Σ B_k u(i-e_k)``. The papers disagree, so there is no default.
    E : array_like, optional
        Multiplies the left side of the recursion; it may be singular.
    variables, domains, dt : optional
        The names, domains and steps of the variables, as for `System.with_variables`.

    Examples
    --------
    >>> from ndsys import FornasiniMarchesini2
    >>> model = FornasiniMarchesini2([[[0.5]], [[0.25]]], [[[1]], [[0]]], 1, convention="lag")
    >>> print(model.transfer_function())
    (z2) / (z1*z2 - 0.25*z1 - 0.5*z2)
    """

    A: FloatArray
    B: FloatArray
    C: FloatArray
    D: FloatArray
    convention: Convention
    E: FloatArray | None
    variables: tuple[str, ...]
    domains: tuple[Domain, ...]
    dt: tuple[float | None, ...]

    def __init__(
        self,
        A: RealArrayLike,
        B: RealArrayLike,
        C: RealArrayLike,
        D: RealArrayLike | None = None,
        *,
        convention: Convention,
        E: RealArrayLike | None = None,
        variables: Names | None = None,
        domains: Domains | None = None,
        dt: Steps = None,
    ) -> None:
        shifts = _state_matrices(A)
        *inputs, output, feedthrough = border(per_dimension(B, "B"), {"C": C}, D, shifts[0].shape[0])
        descriptor, rest = optional_square(E, "E"), [output, feedthrough]
        native = _core.fornasini_marchesini_2(checked_convention(convention), descriptor, shifts, inputs, rest)
        self._hold(native, variables, domains, dt)


def _state_matrices(A: RealArrayLike) -> list[_core.Array]:
    return [square(value, name) for name, value in per_dimension(A, "A").items()]
