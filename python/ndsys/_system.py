"""What models and transfer functions have in common. Each method hands the system's handle to the work."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self, SupportsIndex, TypeVar, cast, overload

from . import _core, _simulate, _variable_options
from ._algebra import systems
from ._analysis import FrequencyResponse, Norm, Stability, connect, convert, norms, response, stability, substitute
from ._export import one_dimensional, sympy_
from ._numbers import ComplexArray, FloatArray, at_points
from ._registry import Handle, Wrapper, wrap
from ._simulate import Response
from ._typing import (
    ComplexArrayLike,
    ControlSystem,
    Convention,
    Discretization,
    Domain,
    Domains,
    Index,
    Names,
    Real,
    RealArrayLike,
    ScipySystem,
    Shape,
    Steps,
    Symbol,
    SympyObject,
    ValueArray,
)

if TYPE_CHECKING:
    from ._models import FornasiniMarchesini2, GeneralizedStateSpace, Roesser

_Kind = TypeVar("_Kind", bound="System")


class System(Wrapper):
    """A linear system in N dimensions: a model or a transfer function.

    ``a * b`` feeds ``b`` into ``a``; ``a + b``, ``a - b`` and ``-a`` are the parallel connections. ``a / b`` is
    ``a * b.inv()``, ``a ** k`` takes any integer, and ``a[outputs, inputs]`` takes integers, slices and lists. A number
    or a matrix stands for a constant gain, and a 1×1 system acts as a number does. All of these are exact. Two systems
    of one kind give that kind, and any other pair a `Roesser` model; so do Fornasini-Marchesini models of different
    conventions.

    Examples
    --------
    >>> from ndsys import Roesser, System
    >>> a = Roesser(0.5, 1, 1, orders=(1,))
    >>> isinstance(a, System), (2 * a * a + 1)(1.5)
    (True, array([[3.]]))
    """

    __slots__ = ()
    # Makes ``array * system`` reach `__rmul__` instead of broadcasting.
    __array_ufunc__ = None
    # The same for SymPy's matrices, whose priority is about 10.
    _op_priority = 100
    # Without this, Python would iterate by calling `__getitem__` with single integers.
    __iter__ = None

    @property
    def ndim(self) -> int:
        """The number of variables."""
        return self._native.ndim

    @property
    def ninputs(self) -> int:
        """The number of inputs."""
        return self._native.ninputs

    @property
    def noutputs(self) -> int:
        """The number of outputs."""
        return self._native.noutputs

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables. By default variable k is ``zk``, or ``sk`` if it is continuous."""
        return _variable_options.names_of(self._native)

    @property
    def domains(self) -> tuple[Domain, ...]:
        """For each variable, ``"discrete"``, ``"continuous"`` or ``"spatial"``."""
        return _variable_options.domains_of(self._native)

    @property
    def dt(self) -> tuple[float | None, ...]:
        """For each variable, the step between its samples, or None."""
        return _variable_options.steps_of(self._native)

    def with_variables(
        self, variables: Names | None = None, *, domains: Domains | None = None, dt: Steps = None
    ) -> Self:
        """The same numbers with other names, domains or steps. An argument that is None keeps what there is.

        Parameters
        ----------
        variables : sequence of str, optional
            One name for each variable.
        domains : {"discrete", "continuous", "spatial"}, or one for each variable, optional
            A discrete variable is the forward shift, a continuous one the derivative, and a spatial one the shift
            along an axis that has no direction.
        dt : float, or one float or None for each variable, optional
            The step between samples. One number applies to every variable that is not continuous.
            ``dt=(None, None)`` clears both steps of a 2-D system.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> model = Roesser([[-1, 1], [1, 0.5]], [1, 0], [1, 0], orders=(1, 1))
        >>> mixed = model.with_variables(domains=("continuous", "discrete"), dt=0.1)
        >>> mixed.variables, mixed.dt
        (('s1', 'z2'), (None, 0.1))
        """
        return self._wrap(_variable_options.with_variables(self._native, variables, domains, dt))

    def discretize(self, dt: Real | Sequence[Real | None], method: Discretization = "tustin") -> System:
        """The system with every continuous variable made discrete.

        A Roesser model stays one, and so does a transfer function. Any other model becomes a `SystemMatrix`, or with
        ``"zoh"`` a Roesser model.

        Parameters
        ----------
        dt : number, or one number or None for each variable
            The step of the continuous variables. A `Fraction` is used exactly.
        method : {"tustin", "euler", "backward-euler", "zoh"}
            The first three are exact substitutions for ``s``. ``"zoh"`` holds the input over each step. It takes a 1-D
            system, or a Roesser model with one continuous variable, whose other states it holds too.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> print(TransferFunction([1], [1, 1], powers="descending", domains="continuous").discretize(0.5, "euler"))
        (1) / (2*z1 - 1)
        """
        return wrap(substitute.discretize(self._native, dt, method))

    def reciprocal(self, axes: int | str | Sequence[int | str]) -> System:
        """The system with some variables replaced by their reciprocals, exactly. Its kind is as for `discretize`.

        Parameters
        ----------
        axes : int or str, or a sequence of them
            The variables, by index or by name.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> print(TransferFunction([1], [3, 2], powers="descending").reciprocal(0))
        (z1) / (2*z1 + 3)
        """
        return wrap(substitute.reciprocal(self._native, axes))

    def embed(self, other: System) -> System:
        """The same system in the variables of another, so that the two can be connected.

        Parameters
        ----------
        other : System
            It must have each variable of this system, by name and in the same domain. The result has its variables in
            its order, and a kind as for `discretize`.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> image = Roesser([[0.5, 1], [0, 0.25]], [0, 1], [1, 0], orders=(1, 1), variables=("v", "w"))
        >>> Roesser(0.5, 1, 1, orders=(1,), variables=("w",)).embed(image).orders
        (0, 1)
        """
        return wrap(substitute.embed(self._native, other))

    def __call__(self, *z: ComplexArrayLike) -> ValueArray:
        """``H`` at broadcast points. The result has the shape ``(..., p, m)``, for p outputs and m inputs.

        Each entry is good to 1e-10 of its largest finite value, or else there is an `AccuracyWarning`. A pole gives a
        huge or non-finite value in the entries that have it.

        Parameters
        ----------
        *z : array_like
            The values of each variable. Real points give real values.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> TransferFunction.parse("1/(z1 + z2)")(1, [1, 3])[:, 0, 0]
        array([0.5 , 0.25])
        """
        return at_points(z, self.ndim, self._native.evaluate)

    def to_roesser(self) -> Roesser:
        """A Roesser model with the same ``H``, exactly; a descriptor model if the system is not causal.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> TransferFunction.parse("1/(z1 z2 - 0.5)").to_roesser().orders
        (1, 1)
        """
        return self._result(convert.to_roesser(self._native))

    def to_fornasini_marchesini(self, convention: Convention) -> FornasiniMarchesini2:
        """A second Fornasini-Marchesini model with the same ``H``, exactly, for a causal system.

        From 2-D on, this form adds poles at 0 in a continuous variable, which changes the verdict on stability, so
        there is a warning.

        Parameters
        ----------
        convention : {"lag", "lead"}
            As for `FornasiniMarchesini2`. ``"lead"`` needs a 2-D system.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> TransferFunction.parse("1/(z1 z2 - 0.5)").to_fornasini_marchesini("lag")(1, 1)
        array([[2.]])
        """
        return wrap(convert.to_fornasini_marchesini(self._native, convention))

    def to_gss(self) -> GeneralizedStateSpace:
        """A generalized state-space model with the same ``H``, exactly, for a 2-D system.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> TransferFunction.parse("z1^2 + z2").to_gss()(2, 3)
        array([[7.]])
        """
        return wrap(_core.to_gss(self._native))

    def frequency_response(
        self, shape: Shape = 64, *, omega: RealArrayLike | None = None, threads: int | None = None
    ) -> FrequencyResponse:
        """``H`` on a grid of frequencies, with ``z = exp(1j * omega)``, or ``s = 1j * omega`` if it is continuous.

        Parameters
        ----------
        shape : int or sequence of int
            The points along each axis of the grid ``2 * pi * fftshift(fftfreq(n))``. A continuous variable gets a
            logarithmic grid that covers the system's dynamics.
        omega : sequence of arrays, optional
            Frequencies in radians per sample, or per unit of time, one array for each axis, instead of that grid.
        threads : int, optional
            The most threads to use.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> tf = TransferFunction.parse("1/(z1 z2 - 0.5)")
        >>> tf.frequency_response((32, 16)).values.shape
        (32, 16, 1, 1)
        >>> abs(tf.frequency_response(omega=([0], [0])).values)
        array([[[[2.]]]])
        """
        return response.frequency_response(self._native, shape, omega=omega, threads=threads)

    def impulse_response(self, shape: Shape) -> FloatArray:
        """The response of a causal system to a unit impulse at the origin, of shape ``shape + (p, m)``.

        Parameters
        ----------
        shape : int or sequence of int
            The length of every axis, or of each.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> Roesser(0.5, 1, 1, orders=(1,)).impulse_response(4)[:, 0, 0]
        array([0.  , 1.  , 0.5 , 0.25])
        """
        return _simulate.impulse_response(self._native, self._simulator, shape)

    def simulate(
        self,
        u: RealArrayLike,
        boundary: RealArrayLike | Sequence[RealArrayLike | None] | None = None,
        return_states: bool = False,
        *,
        threads: int | None = None,
    ) -> Response:
        """Run the recursion of a causal system over a grid of inputs. A spatial axis is periodic.

        Parameters
        ----------
        u : array_like
            Shape ``grid + (m,)``, or just ``grid`` for one input.
        boundary : sequence, optional
            The states where index k is 0, for each axis k: part k of the state of a Roesser model, or the whole state
            of a Fornasini-Marchesini model. ``boundary[k]`` has the shape of the grid without axis k, and then an
            axis for those states. It broadcasts, and ``None`` is zero.
        return_states : bool
            For the same models, whether to keep the state at every point.
        threads : int, optional
            The most threads to use.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> TransferFunction([1, 0], [1, -0.5], powers="descending").simulate([1, 1, 1]).y.ravel().tolist()
        [1.0, 1.5, 1.75]
        """
        return _simulate.simulate(self._native, self._simulator, u, boundary, return_states, threads)

    def _simulator(self) -> _core.Simulator:
        """The planned recursion, which each kind of system keeps in its own way."""
        raise NotImplementedError

    def stability(self, tol: Real = 1e-12) -> Stability:
        """The structural stability of a causal system: a verdict, bounds on its rates, and a witness.

        The rates are the spectral radius in the discrete variables and the abscissa in the continuous ones. The result
        is true only if it is ``"stable"``.

        Parameters
        ----------
        tol : float
            A zero of the denominator within `tol` of the boundary of stability is ``"marginal"``.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> TransferFunction.parse("1/(1 - 0.5/z1 - 0.6/z2)").stability().verdict
        'unstable'
        """
        return stability.stability(self._native, tol)

    def norm(self, kind: Literal["inf"] | float = "inf", rtol: Real = 1e-6) -> Norm:
        """The peak gain of a causal system, with proven bounds, or its 2-norm. Both are infinite unless it is stable.

        Parameters
        ----------
        kind : {"inf", 2}
            ``"inf"`` is the supremum of the largest singular value of ``H`` over all frequencies. The square of the
            2-norm is the integral of the squared entries of ``H``, with ``dω / 2π`` on each axis.
        rtol : float
            The relative width of the bounds, or the relative error of the 2-norm; at least 1e-12. If the search for the
            peak runs out of work, the bounds hold but are wider, and there is an `AccuracyWarning`.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> system = TransferFunction([[0, 0], [0, 1]], [[0, -0.25], [-0.5, 1]])
        >>> lower, upper = system.norm("inf").bounds
        >>> lower <= 4 <= upper, round(float(system.norm(2)), 4)
        (True, 1.2496)
        """
        return norms.norm(self._native, kind, rtol)

    def delay_margin(self) -> float:
        """The infimum of the delays ``h >= 0`` at which the system is not stable, or ``inf`` if there are none.

        The system has one continuous variable ``s`` and one discrete variable ``z``, which stands for ``exp(s * h)``.

        Examples
        --------
        ``x'(t) = -x(t - h) + u(t)`` is stable up to a delay of π/2:

        >>> from ndsys import Roesser
        >>> model = Roesser([[0, -1], [1, 0]], [1, 0], [1, 0], orders=(1, 1), domains=("continuous", "discrete"))
        >>> round(model.delay_margin(), 6)
        1.570796
        """
        return stability.delay_margin(self._native)

    def poles(self) -> ComplexArray:
        """The roots of ``den`` of a 1-D system, by rising real and then imaginary part.

        They come from the exact coefficients and are good to the last digit. A multiple root is repeated, and nothing
        is cancelled against ``num``.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> TransferFunction([1], [1, -3, 3, -1], powers="descending").poles()
        array([1.+0.j, 1.+0.j, 1.+0.j])
        """
        return _core.poles(self._native)

    def zeros(self) -> ComplexArray:
        """The roots of ``num`` of a 1-D system with one input and one output, found and ordered like `poles`.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> TransferFunction([1, 0, 4], [1, 0, 0], powers="descending").zeros()
        array([0.-2.j, 0.+2.j])
        """
        return _core.zeros(self._native)

    def to_sympy(self, variables: Names | Symbol | None = None) -> SympyObject:
        """``H`` as an exact SymPy matrix, in symbols named after the system's variables or in `variables`.

        Parameters
        ----------
        variables : sequence of sympy.Symbol or str, optional
            The symbol for each variable. By default they have the system's names.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> Roesser("1/3", 1, 1, orders=(1,)).to_sympy(["z"])
        Matrix([[1/(z - 1/3)]])
        """
        return sympy_.system_to_sympy(self._native, variables)

    def to_scipy(self) -> ScipySystem:
        """A 1-D system as an ``lti`` or a ``dlti`` of `scipy.signal`. It warns if rounding changes the response.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> TransferFunction.parse("1/(z - 0.5)").to_scipy().poles
        array([0.5])
        """
        return one_dimensional.to_scipy(self._native)

    def to_control(self) -> ControlSystem:
        """A 1-D system as a system of python-control, with a denominator for each entry.

        A transfer function that rounded polynomials would change becomes a `StateSpace` of second-order sections.

        Examples
        --------
        >>> from ndsys import TransferFunction
        >>> float(TransferFunction.parse("1/(s + 2)", domains="continuous").to_control().dcgain())
        0.5
        """
        return one_dimensional.to_control(self._native)

    def inv(self) -> Self:
        """The system whose ``H`` is the inverse, exactly. A model whose ``D`` is singular gives a descriptor model.

        Raises
        ------
        SingularSystemError
            If the system is not square, or ``H`` is singular at every point.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> print(Roesser(0.5, 1, 1, orders=(1,)).inv()(2))
        [[1.5]]
        """
        return wrap(_core.inverse(self._native))

    def transpose(self) -> Self | Roesser:
        """The system whose ``H`` is the transpose, exactly. A model that shifts its inputs gives a `Roesser` model.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> print(Roesser(0.5, [[1, 2]], 1, orders=(1,)).transpose()(1.5))
        [[1.]
         [2.]]
        """
        transposed: Self | Roesser = wrap(_core.transpose(self._native))
        return transposed

    def __getitem__(self, index: tuple[Index, Index]) -> Self:
        return wrap(systems.select(self._native, index))

    # mypy takes the second overloads for dead, because `Self` is `System` here. In a subclass it is narrower.
    @overload
    def __mul__(self, other: Self | RealArrayLike) -> Self: ...
    @overload
    def __mul__(self, other: System) -> System: ...  # type: ignore[overload-cannot-match]
    def __mul__(self, other: System | RealArrayLike) -> System:
        return _operator(connect.series, self, other)

    def __rmul__(self, other: RealArrayLike) -> Self:
        return _operator(connect.series, other, self)

    @overload
    def __add__(self, other: Self | RealArrayLike) -> Self: ...
    @overload
    def __add__(self, other: System) -> System: ...  # type: ignore[overload-cannot-match]
    def __add__(self, other: System | RealArrayLike) -> System:
        return _operator(connect.parallel, self, other)

    def __radd__(self, other: RealArrayLike) -> Self:
        return _operator(connect.parallel, other, self)

    @overload
    def __sub__(self, other: Self | RealArrayLike) -> Self: ...
    @overload
    def __sub__(self, other: System) -> System: ...  # type: ignore[overload-cannot-match]
    def __sub__(self, other: System | RealArrayLike) -> System:
        return _operator(connect.difference, self, other)

    def __rsub__(self, other: RealArrayLike) -> Self:
        return _operator(connect.difference, other, self)

    @overload
    def __truediv__(self, other: Self | RealArrayLike) -> Self: ...
    @overload
    def __truediv__(self, other: System) -> System: ...  # type: ignore[overload-cannot-match]
    def __truediv__(self, other: System | RealArrayLike) -> System:
        return _operator(connect.quotient, self, other)

    def __rtruediv__(self, other: RealArrayLike) -> Self:
        return _operator(connect.quotient, other, self)

    def __pow__(self, exponent: SupportsIndex) -> Self:
        return wrap(systems.power(self._native, exponent))

    def __pos__(self) -> Self:
        return self

    def __neg__(self) -> Self:
        return wrap(_core.negated(self._native))

    def _result(self, handle: Handle) -> _Kind:  # type: ignore[type-var]  # As for `wrap`.
        """`wrap`, but this object itself where the work had nothing to change."""
        return cast(_Kind, self) if handle is self._native else wrap(handle)

    def _time_base(self) -> str:
        """The domains and steps for a ``repr``, unless they are the default ones."""
        keywords = _variable_options.keywords_of(self._native)
        return "".join(f", {key}={keywords[key]}" for key in ("domains", "dt") if key in keywords)


def _operator(connection: Callable[[Any, Any], Handle], a: object, b: object) -> _Kind:  # type: ignore[type-var]
    if not (connect.is_operand(a) and connect.is_operand(b)):
        return cast(_Kind, NotImplemented)
    return wrap(connect.connected(connection, a, b, stacklevel=3))
