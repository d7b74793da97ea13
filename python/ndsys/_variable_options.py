"""The keywords ``variables=``, ``domains=`` and ``dt=``, on their way to the crate and back."""

from collections.abc import Callable
from typing import Any, TypeVar, get_args

import numpy as np

from . import _core
from ._errors import InputError, shown
from ._numbers import real_number
from ._registry import Handle
from ._typing import Domain

KEYWORDS = ("variables", "domains", "dt")

_SEQUENCES = (list, tuple, np.ndarray)
_Item = TypeVar("_Item")


class HeldNames(tuple[str, ...]):
    """Names that a system has already. They are not checked again, because those from SymPy may be any text."""

    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (list(self),)


class Defaults(tuple[_Item, ...]):
    """Names, domains or steps that the user never set. Passed back as a keyword, they mean "the default".

    `dataclasses.replace` passes every field back. This lets it change a model's number of variables, and lets
    default names follow a new domain.
    """

    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (list(self),)


def names_of(handle: Handle) -> tuple[str, ...]:
    """See `System.variables`."""
    return HeldNames(handle.names) if handle.has_names else Defaults(handle.names)


def domains_of(handle: Handle) -> tuple[Domain, ...]:
    """See `System.domains`."""
    return Defaults(handle.domains) if set(handle.domains) == {"discrete"} else handle.domains


def steps_of(handle: Handle) -> tuple[float | None, ...]:
    """See `System.dt`."""
    return handle.steps if any(handle.steps) else Defaults(handle.steps)


def keywords_of(handle: Handle) -> dict[str, Any]:
    """The keywords that give a new system the variables of `handle`, without those that have their default."""
    values = names_of(handle), domains_of(handle), steps_of(handle)
    return {key: value for key, value in zip(KEYWORDS, values, strict=True) if not isinstance(value, Defaults)}


def with_variables(handle: Handle, variables: object = None, domains: object = None, dt: object = None) -> Handle:
    """See `System.with_variables`."""
    if variables is None and domains is None and dt is None:
        return handle
    new_domains = handle.domains if domains is None else _domains(domains, handle.ndim)
    return handle.with_variables(_names(handle, variables), new_domains, _steps(handle, dt, new_domains))


def with_names(handle: Handle, names: tuple[str, ...]) -> Handle:
    """`handle` with distinct names that come from SymPy or a pickle, and need not be valid in polynomial text."""
    return handle.with_variables(names, handle.domains, handle.steps)


def require_discrete(handle: Handle, what: str) -> None:
    """Refuse a system that `what` would wrongly treat as discrete."""
    for name, domain in zip(handle.names, handle.domains, strict=True):
        if domain != "discrete":
            raise InputError(f"{what} needs every variable to be discrete, but {name} is {domain}.")


def variable_names(variables: Any) -> tuple[str, ...]:
    """Valid names from a sequence of strings or symbols, or from one string such as ``"s, z"``."""
    if isinstance(variables, str):
        variables = variables.replace(",", " ").split()
    if not isinstance(variables, _SEQUENCES) or getattr(variables, "ndim", 1) != 1:
        raise InputError(f'variables must be a sequence of names such as ("s", "z"), got {shown(variables)}.')
    names = tuple(str(name) if isinstance(name, str) else getattr(name, "name", None) for name in variables[:64])
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"variables must be strings, got {shown(variables)}.")
    checked = tuple(map(str, names))
    _core.PolyMatrix.check_variables(checked)
    return checked


def _names(handle: Handle, variables: object) -> tuple[str, ...] | None:
    if variables is None:
        return handle.names if handle.has_names else None
    if isinstance(variables, Defaults):
        return None
    names = variables if isinstance(variables, HeldNames) else variable_names(variables)
    if len(names) != handle.ndim:
        raise InputError(f"variables must have {handle.ndim} names for a {handle.ndim}-D system, got {len(names)}.")
    return names


def _domains(domains: object, ndim: int) -> tuple[str, ...]:
    if isinstance(domains, Defaults):
        return ("discrete",) * ndim
    if not _is_sequence(domains):
        return (_domain(domains, "domains"),) * ndim
    return _one_for_each(domains, "domains", ndim, _domain)


def _steps(handle: Handle, dt: object, domains: tuple[str, ...]) -> tuple[float | None, ...]:
    if isinstance(dt, Defaults):
        return (None,) * handle.ndim
    if _is_sequence(dt):
        return _one_for_each(dt, "dt", handle.ndim, _step)
    if dt is not None and set(domains) == {"continuous"}:
        raise InputError(f"every variable is continuous, so none has a step, got dt={shown(dt)}.")
    steps = handle.steps if dt is None else (_step(dt, "dt"),) * handle.ndim
    return tuple(None if domain == "continuous" else step for step, domain in zip(steps, domains, strict=True))


def _is_sequence(value: object) -> bool:
    return isinstance(value, _SEQUENCES) and getattr(value, "ndim", 1) > 0


def _one_for_each(values: Any, name: str, ndim: int, convert: Callable[[object, str], _Item]) -> tuple[_Item, ...]:
    if len(values) != ndim:
        raise InputError(f"{name} must be one value, or one for each of the {ndim} variables, got {len(values)}.")
    return tuple(convert(value, f"{name}[{k}]") for k, value in enumerate(values))


def _domain(value: object, name: str) -> str:
    if not (isinstance(value, str) and value in get_args(Domain)):
        raise InputError(f'{name} must be "discrete", "continuous" or "spatial", got {shown(value)}.')
    return str(value)


def _step(value: object, name: str) -> float | None:
    if value is None:
        return None
    # In SciPy and python-control, True means "no step" and 0 "continuous". Neither may pass as a number.
    if isinstance(value, bool | np.bool_) or (step := real_number(value, name)) <= 0:
        raise InputError(
            f"{name} must be a positive number, or None for no step, got {shown(value)}. "
            'For continuous time, use domains="continuous".'
        )
    return step
