"""What every model can do. A model's class only names its arguments and hands them to the crate."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, Self

from numpy.typing import NDArray

from .. import _core
from .._errors import InputError
from .._numbers import Rational, at_points, exact_array, flag, lossless_array
from .._progress import ProgressOption
from .._system import System
from .._transfer import TransferFunction

if TYPE_CHECKING:
    from .._simulate import Response
    from .system_matrix import SystemMatrix


class Model(System):
    """The base of the state-space models and of `SystemMatrix`. Models are frozen, compare by value, and pickle."""

    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]
    _native: _core.Model
    # The names of the variables, where they are not the default ones.
    _names: tuple[str, ...] | None = None

    @classmethod
    def _wrap(cls, native: _core.Model, variables: tuple[str, ...] | None = None) -> Self:
        self = object.__new__(cls)
        self.__dict__.update(_native=native, _names=variables)
        return self

    def _hold(self, native: _core.Model) -> None:
        self.__dict__["_native"] = native

    def _argument(self, name: str) -> Any:
        """The exact value of one argument of the constructor."""
        return self._native.argument(name)

    def _arguments(self) -> dict[str, Any]:
        return {name: self._argument(name) for name in self.__dataclass_fields__}

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            # Fields are rounded on first use, so a model can hold values past the range of a double.
            if name not in getattr(type(self), "__dataclass_fields__", ()):
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            value = self._argument(name)
            self.__dict__[name] = value.floats(name) if isinstance(value, _core.Array) else value
            return self.__dict__[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.__dataclass_fields__})

    @property
    def ndim(self) -> int:
        """The number of variables."""
        return self._native.sizes[0]

    @property
    def nstates(self) -> int:
        """The number of states."""
        return self._native.sizes[1]

    @property
    def ninputs(self) -> int:
        """The number of inputs."""
        return self._native.sizes[2]

    @property
    def noutputs(self) -> int:
        """The number of outputs."""
        return self._native.sizes[3]

    @functools.cached_property
    def rational(self) -> Rational:
        """The values that are really held, by the names of the matrices, as arrays of `Fraction`."""
        return Rational(list(self.__dataclass_fields__), self._native.argument)

    def __call__(self, *z: Any) -> NDArray[Any]:
        """``H`` at broadcast points, of shape ``(..., p, m)``, solved from the state space.

        A pole gives a huge or non-finite value.
        """
        return at_points(z, self.ndim, self._native.evaluate)

    def transfer_function(
        self,
        method: str = "auto",
        *,
        rational: bool = False,
        axis: int | None = None,
        radius: Any = None,
        threads: int | None = None,
        progress: ProgressOption = None,
    ) -> TransferFunction:
        """The transfer function ``num / den``, with ``den = det T`` and nothing cancelled.

        Parameters
        ----------
        method : {"auto", "exact", "fast", "charpoly", "dft"}
            ``"exact"`` rounds every coefficient correctly. ``"auto"`` does so within a work budget of about ten
            seconds, and past it runs ``"fast"`` and warns. The other three use floating point.
        rational : bool
            Keep the coefficients unrounded in ``tf.rational``, with no work budget.
        axis : int, optional
            For ``"charpoly"``, the variable to keep symbolic. By default the cheapest variant runs.
        radius : float or sequence of float, optional
            For the floating-point methods, the radius of the sampling circles, or one for each variable.
        threads : int, optional
            The most threads to use. The result does not depend on it.
        progress : bool or callable, optional
            Whether to show a bar during long work (by default, on a terminal), or a function to call with the
            fraction done.

        Raises
        ------
        SingularSystemError
            If ``det T`` is identically zero.
        RangeError
            If a coefficient overflows a double.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> model = Roesser([[0.5, 1], [0, 0.25]], [0, 1], [1, 0], orders=(1, 1))
        >>> print(model.transfer_function())
        (1) / (z1*z2 - 0.25*z1 - 0.5*z2 + 0.125)
        """
        if radius is not None:
            radius = exact_array(radius, "radius").floats("radius").ravel().tolist()
        rational = flag(rational, "rational")
        native = _core.transfer_function(self._native, method, rational, axis, radius, threads, progress)
        return TransferFunction._wrap(native, self._names)

    def system_matrix(self) -> SystemMatrix:
        """The polynomial matrices ``T``, ``U``, ``V`` and ``W``, with ``H = V T⁻¹ U + W``."""
        from .system_matrix import SystemMatrix

        return SystemMatrix._wrap(self._native.system_matrix(), self._names)

    def simulate(
        self, u: Any, boundary: Any = None, return_states: bool = False, *, threads: int | None = None
    ) -> Response:
        """Run the recursion of a causal model over a grid of inputs.

        Parameters
        ----------
        u : array_like
            Shape ``grid + (m,)``, or just ``grid`` for one input.
        boundary : sequence, optional
            For a Roesser model, ``boundary[k]`` is part k of the state where index k is 0, of shape
            (grid without axis k) + ``(orders[k],)``. It broadcasts, and ``None`` is zero.
        return_states : bool
            For a Roesser model, whether to keep the state at every point.
        threads : int, optional
            The most threads to use.
        """
        from .. import _simulate

        return _simulate.simulate(self, u, boundary, return_states, threads=threads)

    def replace(self, **changes: Any) -> Self:
        """A copy with the given arguments changed, and the exact values of the others."""
        if unknown := sorted(changes.keys() - self.__dataclass_fields__.keys()):
            raise InputError(
                f"{type(self).__name__} has no argument {unknown[0]!r}; it has {', '.join(self.__dataclass_fields__)}."
            )
        return type(self)(**(self._arguments() | changes))

    def rationalize(self) -> Self:
        """A copy with each float replaced by the shortest decimal that rounds to it: 0.1 becomes 1/10."""
        return self.replace(**{k: v.rationalize() for k, v in self._arguments().items() if isinstance(v, _core.Array)})

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model) or type(other) is not type(self):
            return NotImplemented
        return self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash(tuple(self._arguments().values()))

    def __reduce__(self) -> tuple[Any, ...]:
        # Only the public constructor and plain arrays, so that later releases can read it.
        plain = {k: lossless_array(v) if isinstance(v, _core.Array) else v for k, v in self._arguments().items()}
        return functools.partial(type(self), **plain), ()

    def __repr__(self) -> str:
        options = "".join(f", {k}={v!r}" for k, v in self._arguments().items() if isinstance(v, str | tuple))
        sizes = f"nstates={self.nstates}, ninputs={self.ninputs}, noutputs={self.noutputs}"
        return f"<{type(self).__name__}, {self.ndim}-D{options}, {sizes}>"


def transfer_functions(
    models: Iterable[Model], method: str = "auto", *, threads: int | None = None, progress: ProgressOption = None
) -> list[TransferFunction]:
    """The transfer functions of many models, of any kinds and sizes, in one call.

    The arguments are those of `Model.transfer_function`. An error names the first model that fails.
    """
    try:
        given = iter(models)
    except TypeError:
        raise InputError(f"models must be a sequence of models, got {type(models).__name__}.") from None
    natives, names = [], []
    for k, model in enumerate(given):
        if not isinstance(model, Model):
            raise InputError(f"models[{k}] must be a model, got {type(model).__name__}.")
        natives.append(model._native)
        names.append(model._names)
    return list(map(TransferFunction._wrap, _core.transfer_functions(natives, method, threads, progress), names))
