"""The names, domains and steps that a file and the caller's hints give to a system's variables."""

from collections.abc import Mapping
from typing import Any, TypeVar

from .._errors import InputError
from .._system import System
from .._variable_options import KEYWORDS, HeldNames
from .fields import Fields
from .layouts import Layout, count_axes
from .options import OPTIONS, whole_names

_Kind = TypeVar("_Kind", bound=System)


def described(system: _Kind, fields: Fields, layout: Layout, sample_time: Mapping[str, Any]) -> _Kind:
    """`system` with the variables that the file and the hints state. `sample_time` is what a ``Ts`` says of them."""
    # Transfer functions and system matrices have had names since format 1, and are built with them.
    keys = [key for key in KEYWORDS if key not in layout.optional]
    # In another program's workspace, these names may mean anything.
    is_own_file = not fields.source.is_workspace or fields.get("format") == 2
    stored = {
        key: OPTIONS[key](value, key) for key in keys if is_own_file and (value := fields.stored(key)) is not None
    }
    if "variables" in stored:
        stored["variables"] = held_names(fields, system.ndim) or stored["variables"]
    return with_hints(system, {**stored, **sample_time}, {key: fields.hints.get(key) for key in keys})


def held_names(fields: Fields, ndim: int) -> HeldNames | None:
    """A name from SymPy may be any text, such as ``x(1)``, so a list of one for each variable is taken as it is."""
    stored = fields.stored("variables")
    return HeldNames(names) if count_axes(stored) and len(names := whole_names(stored)) == ndim else None


def with_hints(system: _Kind, stored: dict[str, Any], hints: Mapping[str, Any]) -> _Kind:
    """`system` with the keywords that are `stored` in a file. Hints add what it lacks, and must not contradict it."""
    hinted = {key: OPTIONS[key](value, key) for key in KEYWORDS if (value := hints.get(key)) is not None}
    # Only a file has NaN for "no step".
    hinted |= {"dt": hints["dt"]} if "dt" in hinted else {}
    as_stored = system.with_variables(**(hinted | stored))
    as_hinted = system.with_variables(**(stored | hinted))
    for key in stored.keys() & hinted.keys():
        in_file, in_hint = getattr(as_stored, key), getattr(as_hinted, key)
        # Default names are no names, and None is no step.
        if key == "variables" and not as_stored._native.has_names:
            continue
        if any(value not in (None, hint) for value, hint in zip(in_file, in_hint, strict=True)):
            raise InputError(f"the hint {key}={hinted[key]!r} contradicts the file, which has {in_file!r}.")
    return as_hinted
