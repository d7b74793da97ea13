"""The Roesser model."""

from dataclasses import dataclass
from itertools import islice
from typing import Self

from .. import _core
from .._analysis import Truncation, truncation
from .._analysis.arguments import tolerance
from .._errors import InputError, shown
from .._limits import MAX_DIMENSIONS
from .._numbers import FloatArray, whole_number
from .._registry import registered, wrap
from .._typing import Domain, Domains, Integers, Names, Real, RealArrayLike, Steps
from .._variable_options import with_variables
from .base import Model
from .matrices import border, matrix, optional_square, square


@registered("roesser")
@dataclass(frozen=True, init=False, eq=False, repr=False)
class Roesser(Model):
    """``E x⁺ = A x + B u``, ``y = C x + D u``, where part k of the state advances along index k.

    Parameters
    ----------
    A, B, C, D : array_like
        A vector `B` is a column and a vector `C` a row. `D` defaults to zero.
    orders : sequence of int
        The size of each part of the state. ``orders=(n,)`` is an ordinary 1-D model.
    E : array_like, optional
        For a descriptor model; it may be singular.
    variables, domains, dt : optional
        The names, domains and steps of the variables, as for `System.with_variables`.

    Examples
    --------
    >>> from ndsys import Roesser
    >>> Roesser([["1/3", 1], [0, 0.25]], [0, 1], [1, 0], orders=(1, 1)).rational.A[0, 0]
    Fraction(1, 3)
    """

    A: FloatArray
    B: FloatArray
    C: FloatArray
    D: FloatArray
    orders: tuple[int, ...]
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
        orders: Integers,
        E: RealArrayLike | None = None,
        variables: Names | None = None,
        domains: Domains | None = None,
        dt: Steps = None,
    ) -> None:
        try:
            sizes = [whole_number(order, f"orders[{k}]") for k, order in enumerate(islice(orders, MAX_DIMENSIONS + 1))]
        except TypeError:
            raise InputError(
                f"orders must be a sequence such as (2, 3), or (n,) in 1-D, got {shown(orders)}."
            ) from None
        descriptor = optional_square(E, "E")
        native = _core.roesser(sizes, descriptor, [square(A, "A"), *border({"B": B}, {"C": C}, D, sum(sizes))])
        self._hold(native, variables, domains, dt)

    @classmethod
    def from_blocks(
        cls,
        A1: RealArrayLike,
        A2: RealArrayLike,
        A3: RealArrayLike,
        A4: RealArrayLike,
        B1: RealArrayLike,
        B2: RealArrayLike,
        C1: RealArrayLike,
        C2: RealArrayLike,
        D: RealArrayLike | None = None,
        *,
        variables: Names | None = None,
        domains: Domains | None = None,
        dt: Steps = None,
    ) -> Self:
        """The 2-D model with ``A = [[A1, A2], [A3, A4]]``, ``B = [B1; B2]`` and ``C = [C1, C2]``.

        Parameters
        ----------
        A1, A2, A3, A4 : array_like
            The blocks of ``A``. The sizes of the square `A1` and `A4` are the orders.
        B1, B2, C1, C2, D : array_like
            The blocks of ``B`` and ``C``, and `D`, which defaults to zero.
        variables, domains, dt : optional
            The names, domains and steps of the variables, as for `System.with_variables`.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> Roesser.from_blocks(0.5, 1, 0, 0.25, 0, 1, 1, 0).A
        array([[0.5 , 1.  ],
               [0.  , 0.25]])
        """
        first, last = square(A1, "A1"), square(A4, "A4")
        m, n = first.shape[0], last.shape[0]
        rest = border({"B1": B1, "B2": B2}, {"C1": C1, "C2": C2}, D, {"B1": m, "B2": n, "C1": m, "C2": n})
        blocks = [first, matrix(A2, "A2", m, n), matrix(A3, "A3", n, m), last, *rest]
        native = _core.roesser_from_blocks(blocks)
        return cls._wrap(with_variables(native, variables, domains, dt))

    def transpose(self) -> "Roesser":
        """The dual model, whose ``H`` is the transpose.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> Roesser(0.5, 2, 3, orders=(1,)).transpose().B
        array([[3.]])
        """
        return wrap(_core.transpose(self._native))

    def reduce(self, tol: Real = 0.0) -> "Roesser":
        """Drop the unreachable and unobservable states. The result is minimal in 1-D; from 2-D on it need not be.

        Parameters
        ----------
        tol : float
            With 0 the work is exact. Otherwise the states are balanced, weak ones go by orthogonal transformations, and
            a smaller model is kept only if its frequency response is within `tol`, or 1e-10, of this one's peak.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> Roesser([[0.5, 0], [0, 0.25]], [1, 0], [1, 1], orders=(1, 1)).reduce().orders
        (1, 0)
        """
        return wrap(_core.reduce_roesser(self._native, tolerance(tol)))

    def gramians(self) -> tuple[FloatArray, FloatArray]:
        """The reachability and observability Gramians ``P`` and ``Q``, each of size ``nstates``.

        They are the integrals of ``F Fᴴ`` and ``Gᴴ G`` over all frequencies, with ``dω / 2π`` on each axis, where
        ``F = (Z - A)⁻¹ B`` and ``G = C (Z - A)⁻¹``. A model with ``E`` stands for the one with ``E⁻¹ A`` and ``E⁻¹ B``.

        Raises
        ------
        InputError
            Unless the model is stable, and either discrete or 1-D and continuous. The same holds for
            `hankel_singular_values`, `balance`, `truncate`, `noise_gain` and `to_minimum_noise`.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> Roesser(0.6, 0.8, 1.6, orders=(1,)).gramians()
        (array([[1.]]), array([[4.]]))
        """
        return _core.gramians(self._native)

    def hankel_singular_values(self) -> tuple[FloatArray, ...]:
        """For each axis, the square roots of the eigenvalues of its block of ``P`` times that of ``Q``, descending.

        Those that are lost in rounding errors are zero.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> Roesser(0.6, 0.8, 1.6, orders=(1,)).hankel_singular_values()
        (array([2.]),)
        """
        return tuple(_core.hankel_singular_values(self._native))

    def balance(self) -> "Roesser":
        """The same ``H`` in a basis where the diagonal blocks of ``P`` and ``Q`` are equal and diagonal.

        States whose Hankel singular value is zero are dropped.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> Roesser(0.6, 0.8, 1.6, orders=(1,)).balance().gramians()
        (array([[2.]]), array([[2.]]))
        """
        return wrap(_core.balance(self._native))

    def truncate(self, orders: Integers | None = None, *, tol: Real | None = None) -> Truncation:
        """The balanced model without its weakest states, with its measured error and its stability.

        Parameters
        ----------
        orders : sequence of int, optional
            How many states of each axis to keep. Those whose Hankel singular value is zero are dropped in any case.
        tol : float, optional
            Instead of `orders`: keep the fewest states found whose error is at most `tol`, in the units of ``H``.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> result = Roesser([[0.5, 0], [0, 0.25]], [1, 0.1], [1, 0.1], orders=(2,)).truncate((1,))
        >>> result.model.orders, result.error < 0.01
        ((1,), True)
        """
        return truncation.truncate(self._native, orders, tol)

    def noise_gain(self) -> float:
        """The round-off noise gain ``sum(P[i, i] * Q[i, i])``.

        It is the output's variance for unit noise in each state, once the states are scaled so that ``P[i, i] == 1``.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> round(Roesser(0.6, 0.8, 1.6, orders=(1,)).noise_gain(), 9)
        4.0
        """
        return _core.noise_gain(self._native)

    def to_minimum_noise(self) -> "Roesser":
        """The same ``H`` in a basis with ``P[i, i] == 1`` and the least `noise_gain`.

        States whose Hankel singular value is zero are dropped.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> model = Roesser([[1.8, -0.9], [1, 0]], [1, 0], [0, 0.1], orders=(2,))
        >>> round(model.noise_gain(), 1), round(model.to_minimum_noise().noise_gain(), 1)
        (48.2, 5.5)
        """
        return wrap(_core.to_minimum_noise(self._native))
