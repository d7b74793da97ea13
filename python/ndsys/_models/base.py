"""What every model can do. A model's class only names its arguments and hands them to the crate."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, Self

from .. import _core
from .._errors import InputError
from .._numbers import Rational, exact_array, flag, is_sparse, lossless_array
from .._progress import ProgressOption
from .._registry import Handle, wrap
from .._system import System
from .._transfer import TransferFunction
from .._typing import Method, RealArrayLike
from .._variable_options import KEYWORDS, keywords_of, with_names, with_variables

if TYPE_CHECKING:
    from .system_matrix import SystemMatrix


class Model(System):
    """The base of the state-space models and of `SystemMatrix`. Models are frozen, compare by value, and pickle.

    Examples
    --------
    >>> from ndsys import Model, Roesser
    >>> model = Roesser([[0.5, 1], [0, 0.25]], [0, 1], [1, 0], orders=(1, 1))
    >>> isinstance(model, Model), model.ndim, model.nstates
    (True, 2, 2)
    """

    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]

    def _hold(self, native: Handle, variables: object, domains: object, dt: object) -> None:
        self.__dict__["_native"] = with_variables(native, variables, domains, dt)

    def _argument(self, name: str) -> Any:
        """The exact value of one argument of the constructor."""
        return self._native.argument(name)

    def _arguments(self) -> dict[str, Any]:
        """The exact arguments of the constructor, apart from those that describe the variables."""
        return {name: self._argument(name) for name in self.__dataclass_fields__ if name not in KEYWORDS}

    def _exact(self, name: str) -> object:
        return getattr(self, name) if name in KEYWORDS else self._native.argument(name)

    def _simulator(self) -> _core.Simulator:
        return self._planned

    @functools.cached_property
    def _planned(self) -> _core.Simulator:
        return _core.Simulator(self._native)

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
    def nstates(self) -> int:
        """The number of states."""
        return self._native.nstates

    @functools.cached_property
    def rational(self) -> Rational:
        """The exact stored values, by the names of the matrices, as arrays of `Fraction`."""
        # It reads from a twin, because a reference cycle would keep large models alive.
        return Rational(list(self.__dataclass_fields__), self._wrap(self._native)._exact)

    def transfer_function(
        self,
        method: Method = "auto",
        *,
        rational: bool = False,
        axis: int | None = None,
        radius: RealArrayLike | None = None,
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
        radii = None if radius is None else exact_array(radius, "radius").floats("radius").ravel().tolist()
        rational = flag(rational, "rational")
        native = _core.transfer_function(self._native, method, rational, axis, radii, threads, progress)
        return TransferFunction._wrap(native)

    def system_matrix(self) -> SystemMatrix:
        """The polynomial matrices ``T``, ``U``, ``V`` and ``W``, with ``H = V T⁻¹ U + W``.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> print(Roesser([[0.5, 1], [0, 0.25]], [0, 1], [1, 0], orders=(1, 1)).system_matrix().T)
        [[z1 - 0.5,        -1],
         [       0, z2 - 0.25]]
        """
        return wrap(self._native.system_matrix())

    def replace(self, **changes: object) -> Self:
        """A copy with the given arguments changed, and the exact values of the others.

        Parameters
        ----------
        **changes
            Arguments of the model's constructor, by name.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> Roesser("1/3", 1, 1, orders=(1,)).replace(D=2).rational.A[0, 0]
        Fraction(1, 3)
        """
        if unknown := sorted(changes.keys() - self.__dataclass_fields__.keys()):
            raise InputError(
                f"{type(self).__name__} has no argument {unknown[0]!r}; it has {', '.join(self.__dataclass_fields__)}."
            )
        new_variables = {key: changes.pop(key) for key in KEYWORDS if key in changes}
        model = type(self)(**(self._arguments() | changes))
        if model.ndim == self.ndim:
            model = model._in_variables_of(self)
        elif missing := sorted(
            keywords_of(self._native).keys() - new_variables.keys() - keywords_of(model._native).keys()
        ):
            raise InputError(f"the copy is {model.ndim}-D, not {self.ndim}-D, so it needs its own {missing[0]}.")
        return self._wrap(with_variables(model._native, **new_variables))

    def _in_variables_of(self, original: Self) -> Self:
        return self._wrap(self._native.with_variables_of(original._native))

    def rationalize(self) -> Self:
        """A copy with each float replaced by the shortest decimal that rounds to it: 0.1 becomes 1/10.

        Examples
        --------
        >>> from ndsys import Roesser
        >>> Roesser(0.1, 1, 1, orders=(1,)).rationalize().rational.A[0, 0]
        Fraction(1, 10)
        """
        return self.replace(**{k: v.rationalize() for k, v in self._arguments().items() if isinstance(v, _core.Array)})

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model) or type(other) is not type(self):
            return NotImplemented
        return self.domains == other.domains and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash(tuple(self._arguments().values()))

    def __reduce__(self) -> tuple[Any, ...]:
        # Only the public constructor and plain arrays, so that later releases can read it.
        plain = {k: lossless_array(v) if isinstance(v, _core.Array) else v for k, v in self._arguments().items()}
        keywords = keywords_of(self._native)
        names = keywords.pop("variables", None)
        return functools.partial(type(self), **plain, **keywords), (), names and {"variables": names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Names from SymPy may be any text, which the constructor would refuse.
        self.__dict__["_native"] = with_names(self._native, state["variables"])

    def __repr__(self) -> str:
        options = "".join(f", {k}={v!r}" for k, v in self._arguments().items() if isinstance(v, str | tuple))
        sizes = f"nstates={self.nstates}, ninputs={self.ninputs}, noutputs={self.noutputs}"
        return f"<{type(self).__name__}, {self.ndim}-D{options}{self._time_base()}, {sizes}>"


def transfer_functions(
    models: Iterable[Model], method: Method = "auto", *, threads: int | None = None, progress: ProgressOption = None
) -> list[TransferFunction]:
    """The transfer functions of many models in one call. An error names the first model that fails.

    Parameters
    ----------
    models : iterable of Model
        Of any kinds and sizes.
    method, threads, progress
        As for `Model.transfer_function`.

    Examples
    --------
    >>> from ndsys import Roesser, transfer_functions
    >>> print(*transfer_functions(Roesser(pole, 1, 1, orders=(1,)) for pole in (0.5, 0.25)), sep=", ")
    (1) / (z1 - 0.5), (1) / (z1 - 0.25)
    """
    try:
        # A sparse matrix can make an iterator that fails only when it is used.
        given = iter([models] if is_sparse(models) else models)
    except TypeError:
        raise InputError(f"models must be a sequence of models, got {type(models).__name__}.") from None
    natives: list[Handle] = []
    for model in given:
        if not isinstance(model, Model):
            raise InputError(f"models[{len(natives)}] must be a model, got {type(model).__name__}.")
        natives.append(model._native)
    handles = _core.transfer_functions(natives, method, threads, progress)
    # For a small model, a call of `_wrap` would take as long as the transfer function.
    results = list(map(object.__new__, [TransferFunction] * len(handles)))
    for result, handle in zip(results, handles, strict=True):
        result._native, result._arrays = handle, None
    return results
