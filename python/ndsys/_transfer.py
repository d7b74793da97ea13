"""The transfer function: a matrix of polynomials over one denominator."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any, Self, TypeVar

import numpy as np

from . import _core
from ._algebra import cancel, functions
from ._analysis import connect
from ._analysis.arguments import tolerance
from ._errors import InputError, shown
from ._numbers import FloatArray, Rational, exact_array, exact_sides, lossless_array
from ._registry import Handle, registered, wrap
from ._system import System
from ._typing import ComplexArrayLike, Domains, Names, Powers, Real, RealArrayLike, Steps, Symbol
from ._variable_options import keywords_of, require_discrete, with_names, with_variables

_Kept = TypeVar("_Kept")


@registered("transfer-function")
class TransferFunction(System):
    """``H = num / den``, with coefficients in ascending powers: ``den[i, j]`` multiplies ``z1**i * z2**j``.

    Parameters
    ----------
    num : array_like
        Shape ``(d1+1, ..., dN+1, p, m)``, or as many axes as `den` for one input and one output.
    den : array_like
        Shape ``(d1+1, ..., dN+1)``.
    powers : {"ascending", "descending"}, optional
        The order of the coefficients given. From 2-D on it defaults to ascending. In 1-D it must be stated,
        because SciPy and python-control descend.
    variables, domains, dt : optional
        The names, domains and steps of the variables, as for `System.with_variables`.

    Examples
    --------
    >>> from ndsys import TransferFunction
    >>> print(TransferFunction([[0, 0], [0, 1]], [[0, -0.25], [-0.5, 1]]))
    (z1*z2) / (z1*z2 - 0.5*z1 - 0.25*z2)
    """

    __slots__ = ("__weakref__", "_arrays", "_native")
    # `num`, `den` and `rational`, made on first use, which keeps a batch of many results cheap.
    _arrays: dict[str, Any] | None

    def __init__(
        self,
        num: RealArrayLike,
        den: RealArrayLike,
        *,
        powers: Powers | None = None,
        variables: Names | None = None,
        domains: Domains | None = None,
        dt: Steps = None,
    ) -> None:
        above, below = exact_sides(num, den, ("num", "den"))
        ndim = len(below.shape)
        if powers is None and ndim == 1:
            raise InputError(
                'a 1-D transfer function needs powers="ascending" or, as in SciPy and python-control, "descending".'
            )
        if not (powers is None or (isinstance(powers, str) and powers in ("ascending", "descending"))):
            raise InputError(f'powers must be "ascending" or "descending", got {shown(powers)}.')
        if powers == "descending" and len(above.shape) >= ndim:
            above, below = (exact_array(np.flip(lossless_array(a), tuple(range(ndim))), "") for a in (above, below))
        self._native = with_variables(_core.from_coefficients(above, below), variables, domains, dt)
        self._arrays = None

    @classmethod
    def _wrap(cls, native: Handle) -> Self:
        self = object.__new__(cls)
        self._native, self._arrays = native, None
        return self

    def _kept(self, name: str, make: Callable[[], _Kept]) -> _Kept:
        if self._arrays is None:
            self._arrays = {}
        if name not in self._arrays:
            self._arrays[name] = make()
        kept: _Kept = self._arrays[name]
        return kept

    def _simulator(self) -> _core.Simulator:
        return self._kept("simulator", lambda: _core.Simulator(self._native))

    @staticmethod
    def parse(
        text: RealArrayLike,
        variables: Names | Symbol | None = None,
        *,
        domains: Domains | None = None,
        dt: Steps = None,
    ) -> TransferFunction:
        """Read a rational function, or a matrix of them, as papers print it. Decimals are exact.

        A sum and a matrix get the least common denominator of what was typed. Nothing is cancelled.

        Parameters
        ----------
        text : str or nested sequence
            As for `PolyMatrix.parse`, with negative powers, any quotients, and factors beside a matrix.
        variables : sequence of str, optional
            By default ``z1`` to ``zN`` if the text has such names, and else those of ``s`` and ``z`` that it has.
        domains, dt : optional
            As for `System.with_variables`. `domains` is needed if a variable is called ``s``.

        Raises
        ------
        InputError
            With the position and the cause, if the text is ambiguous or not a rational function.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> print(TransferFunction.parse("1/(s + 2 + z^-1)", ("s", "z"), domains=("continuous", "discrete")))
        (z) / (s*z + 2*z + 1)
        >>> s = TransferFunction.parse("s", domains="continuous")
        >>> print(1 / (s + 1) ** 2)
        (1) / (s^2 + 2*s + 1)
        """
        return wrap(functions.parse(text, variables, domains, dt))

    @staticmethod
    def from_zpk(
        zeros: ComplexArrayLike,
        poles: ComplexArrayLike,
        gain: Real,
        *,
        variables: Names | None = None,
        domains: Domains | None = None,
        dt: Steps = None,
    ) -> TransferFunction:
        """The 1-D function ``gain * prod(z - zeros) / prod(z - poles)``, multiplied out exactly.

        Parameters
        ----------
        zeros, poles : array_like
            Real numbers and conjugate pairs, in any order. Where a pair differs by rounding, the root above the real
            axis counts.
        gain : float
            The leading coefficient of the numerator.
        variables, domains, dt : optional
            As for `System.with_variables`.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> print(TransferFunction.from_zpk([-3], [-1 + 2j, -1 - 2j], 2, variables="s", domains="continuous"))
        (2*s + 6) / (s^2 + 2*s + 5)
        """
        return wrap(with_variables(functions.from_zpk(zeros, poles, gain), variables, domains, dt))

    @staticmethod
    def from_entries(entries: Sequence[Sequence[System | RealArrayLike]]) -> TransferFunction:
        """A matrix of transfer functions, put over one denominator exactly.

        Parameters
        ----------
        entries : list of rows
            Numbers, and systems with one input and one output.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> lag = TransferFunction.parse("1/(z - 0.5)")
        >>> TransferFunction.from_entries([[lag, 0], [3, lag]])(1)
        array([[2., 0.],
               [3., 2.]])
        """
        return wrap(connect.from_entries(entries))

    @staticmethod
    def from_difference_equation(b: RealArrayLike, a: RealArrayLike) -> TransferFunction:
        """The exact transfer function of a filter's coefficients.

        Parameters
        ----------
        b, a : array_like
            Coefficients in ascending delays: ``b[i, j]`` multiplies ``u[r - i, c - j]``, and ``a`` the outputs.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> print(TransferFunction.from_difference_equation([1], [1, -0.5]))
        (z1) / (z1 - 0.5)
        """
        return wrap(_core.from_difference_equation(*exact_sides(b, a)))

    def to_difference_equation(self) -> tuple[FloatArray, FloatArray]:
        """The filter coefficients ``(b, a)`` of a causal system, in ascending delays, with ``a[0, ..., 0] == 1``.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> TransferFunction.parse("4/(2z - 1)").to_difference_equation()
        (array([0., 2.]), array([ 1. , -0.5]))
        """
        require_discrete(self._native, "a difference equation")
        return _core.to_difference_equation(self._native)

    def cancel(self, tol: Real | None = None) -> TransferFunction:
        """Divide out the common factor of `den` and all of `num`.

        Parameters
        ----------
        tol
            ``None`` finds the exact factor. That needs the ``symbolic`` extra, and warns unless the coefficients are
            `exact`, because rounding hides common factors. A number serves rounded coefficients in 1-D: a pole goes if
            every non-zero entry has a zero within `tol` of it. The distance is relative to the size of the pole, which
            counts as at least 1 unless the variable is continuous.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> tf = TransferFunction([1, -0.1], [1, -0.4, 0.03], powers="descending")
        >>> tf.cancel(tol=1e-9).den.round(12).tolist()
        [-0.3, 1.0]
        """
        if tol is None:
            return self._result(cancel.cancel(self._native))
        return self._result(_core.cancel_within(self._native, tolerance(tol)))

    @property
    def num(self) -> FloatArray:
        """The numerators, of shape ``(d1+1, ..., dN+1, p, m)``."""
        return self._kept("num", self._native.num)

    @property
    def den(self) -> FloatArray:
        """The denominator, of shape ``(d1+1, ..., dN+1)``: ``det T``, not normalised and with nothing cancelled."""
        return self._kept("den", self._native.den)

    @property
    def rational(self) -> Rational:
        """The exact stored coefficients, as ``rational.num`` and ``rational.den``."""
        read = {"num": self._native.rational_num, "den": self._native.rational_den}
        return self._kept("rational", lambda: Rational(list(read), lambda name: read[name]()))

    @property
    def exact(self) -> bool:
        """Whether the stored coefficients are the true ones, with no rounding."""
        return self._native.exact

    @property
    def error(self) -> float:
        """The estimated error of a coefficient, relative to the largest of `den` or of that entry of `num`.

        It is 0.0 for exact or correctly rounded coefficients, and infinite if no digit is left.
        """
        return self._native.error()

    def transpose(self) -> TransferFunction:
        """The transpose, over the same denominator.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> TransferFunction.parse("[1/z, 3]").transpose()(1)
        array([[1.],
               [3.]])
        """
        return wrap(_core.transpose(self._native))

    def __eq__(self, other: object) -> bool:
        return self._native == other._native if isinstance(other, TransferFunction) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.ndim, self.ninputs, self.noutputs, *filter(None, self._native.rational_den().fractions())))

    def __reduce__(self) -> tuple[Any, ...]:
        num, den = lossless_array(self._native.rational_num()), lossless_array(self._native.rational_den())
        keywords = keywords_of(self._native)
        state = {"exact": self.exact, "error": self.error, "variables": keywords.pop("variables", None)}
        return functools.partial(TransferFunction, num, den, powers="ascending", **keywords), (), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        # What the constructor does not take: the accuracy, and names as free as SymPy's.
        native = with_accuracy(self._native, state["exact"], state["error"])
        self._native = with_names(native, state["variables"]) if state["variables"] else native

    def __str__(self) -> str:
        return self._native.formula(latex=False)

    def __repr__(self) -> str:
        return f"<TransferFunction, {self.ndim}-D, {self.noutputs}×{self.ninputs}{self._time_base()}>\n{self}"

    def _repr_latex_(self) -> str:
        return f"$${self._native.formula(latex=True)}$$"


def with_accuracy(tf: Handle, exact: bool, error: float) -> Handle:
    """`tf` with the accuracy that a file or a pickle states."""
    return _core.from_coefficients(tf.rational_num(), tf.rational_den(), exact, error).with_variables_of(tf)


def _restore(num: Any, den: Any, exact: bool, error: float, variables: tuple[str, ...] | None) -> TransferFunction:
    """Pickles of version 0.1 name this function, so it keeps its place and its arguments."""
    native = _core.from_coefficients(exact_array(num, "num"), exact_array(den, "den"), exact, error)
    return wrap(with_names(native, variables) if variables else native)
