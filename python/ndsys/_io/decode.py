"""From a file's fields to a system: build what the search found, and refuse or flag what could mean another."""

from __future__ import annotations

import contextlib
import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import InputError, NdsysError
from .._filter import Filter
from .._filter.coefficients import floats
from .._models import Model
from .._numbers import _leading_shape, exact_array
from .._transfer import TransferFunction
from .._variable_options import KEYWORDS
from . import lti, matlab_axes, sample_time, selection
from .fields import Fields, Source, closest, listed, suggestion
from .layouts import Layout, count_axes
from .options import OPTIONS
from .rivals import rivals
from .search import Matrices, ModelObject, search
from .variables import described, held_names, with_hints

_REMARKS = (
    "name",
    "note",
    "notes",
    "comment",
    "comments",
    "remark",
    "remarks",
    "description",
    "title",
    "source",
    "$schema",
)
_HEADER = ("format", "model", "ndim")
# What papers call the orders of a Roesser model.
_ORDER_NAMES = (tuple(f"n{k}" for k in range(1, 9)), ("nh", "nv"), ("n_h", "n_v"), ("m", "n"))


@dataclass(frozen=True)
class Loaded:
    """A file's system, and what its reader should be told about it."""

    system: Model | TransferFunction | Filter
    # Reasons to think that another system was meant.
    doubts: list[str]
    # Whether it is discrete only because another program's file does not say what it is.
    is_domain_assumed: bool = False


def decode(source: Source, hints: Mapping[str, Any]) -> Loaded:
    """The system that `source` holds."""
    hints = dict(hints)
    name, names = selection.checked_name(hints.pop("name", None)), selection.checked_names(hints.pop("names", None))
    hints = {ours: None for ours, theirs in names.items() if theirs is None} | hints
    try:
        place, elsewhere = search(source, hints, name, names)
        is_chosen = name is not None or any(names.values())
        doubts = [_also_holds(place.path, elsewhere)] if elsewhere and not is_chosen else []
        if isinstance(place, ModelObject):
            return Loaded(_from_object(place, hints), doubts)
        scope = source if name is None else selection.find(source, name)[1]()
        loaded = _from_matrices(place, names, bool(elsewhere), selection.replaces_a_matrix(scope, names))
        return dataclasses.replace(loaded, doubts=doubts + loaded.doubts)
    except RecursionError:
        raise InputError("the values are nested too deeply.") from None


def _also_holds(path: str, others: list[str]) -> str:
    """The warning about systems in other places. The file's own variables have an empty path."""
    loaded = listed([path]) if path else "the system in the plain variables"
    named = [other for other in others if other]
    advice = f' To load another, give a hint such as name="{named[0]:.80}".' if named else ""
    rest = listed(named) if len(named) == len(others) else ", ".join(["its plain variables", *map(repr, named[:8])])
    return f"loaded {loaded}, but the file also holds a system in {rest}.{advice}"


def _from_object(place: ModelObject, hints: Mapping[str, Any]) -> Model | TransferFunction:
    for name, value in hints.items():
        if name not in KEYWORDS and value is not None:
            raise InputError(f"the hint {name!r} does not apply to {listed([place.path])}, which is a MATLAB object.")
    model = place.read()
    try:
        system = lti.to_system(model)
    except NdsysError as error:
        raise type(error)(f"in the {place.read.matlab_class} object {listed([place.path])}: {error}") from None
    return with_hints(system, {"domains": system.domains, "dt": tuple(system.dt)}, hints)


def _from_matrices(place: Matrices, names: selection.Renaming, has_others: bool, is_replaced: bool) -> Loaded:
    """`has_others` tells of systems elsewhere in the file, and `is_replaced` of one that `names` passed over."""
    fields, layout = place.fields, place.layout
    is_foreign = "format" not in fields and (fields.source.is_workspace or fields.spelling("model") is None)
    beside = rivals(fields, layout) if is_foreign else []
    if not fields.source.is_workspace:
        fields.hide(key for rival in beside for key in rival.values() if len(key) > 1)
    _check_names(fields, layout, names)
    system = _build(fields, layout)
    if isinstance(system, Filter):
        return Loaded(system, [])
    doubts = []
    takes_e = isinstance(system, Model) and "E" in system.__dataclass_fields__
    if takes_e and "E" not in (*layout.arrays, *layout.optional) and fields.spelling("E") == "E":
        doubts.append('the file also has E, which was ignored. Give the hint names="E=E" to use it, or E=None.')
    if beside and not any(names.values()) and fields.hints.get("model") is None:
        own = [key for name in layout.arrays if (key := fields.spelling(name))]
        hint = ",".join(f"{ours}={theirs}" for ours, theirs in beside[0].items())
        doubts.append(
            f"loaded {listed(own)}, but the file also has {'; '.join(listed(rival.values()) for rival in beside)}. "
            f'To load those, give the hint names="{hint}". To keep these, give names="{layout.arrays[0]}={own[0]}".'
            if own
            else f"the file also has {listed(beside[0].values())}."
        )
    # A struct's own sample time is not that of the systems around it.
    if any(names.get(key) for key in sample_time.NAMES):
        unshared = 1
    elif beside or is_replaced:
        unshared = 0
    else:
        unshared = int(bool(place.path)) if has_others else len(place.scopes)
    stated, doubt = sample_time.stated(system, fields, place.scopes, unshared)
    system = described(system, fields, layout, stated)
    has_domains = bool(stated) or any(
        fields.hints.get(key) is not None or fields.stored(key) is not None for key in ("domains", "dt")
    )
    return Loaded(system, doubts + doubt, is_foreign and not has_domains)


def _check_names(fields: Fields, layout: Layout, names: selection.Renaming) -> None:
    """Refuse a name if ignoring it could give another system than the one meant."""
    known = [*layout.arrays, *layout.optional, *_HEADER]
    if layout.kind != "filter":
        known += KEYWORDS
    takes = f"a {layout.kind} model takes {listed([*layout.arrays, *layout.optional])}."
    for name, value in fields.hints.items():
        if name not in known and value is not None:
            raise InputError(f"the hint {name!r} does not apply: {takes}{suggestion(name, known)}")
    if layout.kind != "filter":
        known += sample_time.NAMES
    for name in filter(names.get, names):
        if name.lower() not in map(str.lower, known):
            raise InputError(f"{name!r:.60} in the hint names does not apply: {takes}{suggestion(name, known)}")
    others = fields.others([*known, *_REMARKS])
    if not fields.source.is_workspace:
        for key in others:
            if not key.startswith(("_", "#", "//")):
                newer = (
                    " It is not part of format 2, so it may come from a newer ndsys."
                    if fields.get("format") == 2
                    else ""
                )
                raise InputError(f"the key {key!r:.60} is unknown: {takes}{suggestion(key, known) or newer}")
    elif fields.get("format") == 2 and layout.kind != "filter" and not any(map(fields.source.readers.get, KEYWORDS)):
        raise InputError(
            "the file states format 2, but has none of variables, domains and dt. "
            "If its 'format' means something else, give the hint format=None."
        )
    elif "model" not in fields:
        if not any(map(names.get, layout.arrays)):
            _check_strays(fields, layout, others)
        _check_workspace(fields, layout, others)
    if layout.kind == "roesser" and "A" in layout.arrays and "model" in fields and fields.get("orders") is None:
        raise InputError("a roesser model needs orders, such as (2, 6), or (n,) in 1-D. Add it, or give it as a hint.")


def _check_strays(fields: Fields, layout: Layout, others: list[str]) -> None:
    if "A" in layout.arrays:
        strays = [key for key in others if key.upper() in ("A1", "A2")] if "A1" in fields and "A2" in fields else []
    else:
        strays = [key for key in others if re.fullmatch(r"[ABCabc]\d+|E", key)] if "D" in layout.optional else []
    if strays:
        raise InputError(
            f"{listed(layout.arrays)} make a {layout.kind} model, but the file also has {listed(strays)}. "
            "State the kind with the hint model=, or save only the model's matrices."
        )


def _check_workspace(fields: Fields, layout: Layout, others: list[str]) -> None:
    if "g" in layout.optional and "g" in fields:
        _check_gain(fields)
    if "orders" in layout.optional and "orders" not in fields and "A" in layout.arrays:
        _check_split(fields)
        for key in others:
            with contextlib.suppress(InputError):
                if closest(key, ["orders"], 0.8) and len(OPTIONS["orders"](fields.stored(key), "orders")) > 1:
                    break
        else:
            return
        raise InputError(f"the file has {key!r} but no 'orders'. Rename it, or give orders as a hint.")


def _check_gain(fields: Fields) -> None:
    """MATLAB's sections start with 1 where their gain is apart. Beside others, ``g`` may be anything."""
    leading = {next(filter(None, row[:3]), 1) for row in np.atleast_2d(floats(fields.get("sos"), "sos")).tolist()}
    if leading != {1}:
        raise InputError(
            f"{fields.spelling('g') or 'g'!r} may be the gain of sos, but the sections have a gain already. "
            'Apply it with the hint model="filter", or ignore it with g=None.'
        )


def _check_split(fields: Fields) -> None:
    """Numbers such as ``n1`` and ``n2`` that add up to the states suggest that the model is not 1-D."""
    for names in _ORDER_NAMES:
        try:
            keys = [key for name in names if (key := fields.spelling(name))]
            orders = tuple(OPTIONS["nstates"](fields.stored(key), key) for key in keys)
        except NdsysError:
            continue
        if len(orders) > 1 and all(orders) and _leading_shape(fields.get("A"))[:1] == [sum(orders)]:
            raise InputError(
                f"{listed(keys)} add up to the size of A, but the file has no 'orders'. "
                f"Give the hint orders={orders}, or orders=({sum(orders)},) for a 1-D model."
            )


def _build(fields: Fields, layout: Layout) -> Any:
    arrays = {name: fields.get(name) for name in layout.arrays}
    optional = {name: value for name in layout.optional if (value := fields.get(name)) is not None}
    if "format" not in fields:
        # MATLAB writes [] for a matrix that was left out.
        optional = {name: value for name, value in optional.items() if not _is_blank(value)}
        # MATLAB takes a scalar 0 for a D of any size, and has no scalars but 1×1 matrices.
        optional |= {name: 0 for name in ("D", "W") if name in optional and _is_scalar_zero(optional[name])}
    if fields.source.is_matlab:
        matlab_axes.restore(layout.kind, arrays, optional, fields.get("ndim"))
    if "variables" in optional:
        axes = [count_axes(array) for array in arrays.values()]
        ndim = (axes[1] or axes[0] or 1) if layout.kind == "transfer-function" else max(axes) - 2
        optional["variables"] = held_names(fields, ndim) or optional["variables"]
    doubtful = {name: optional.pop(name) for name in ("D", "E") if name in optional and _is_odd(fields, layout, name)}
    system = layout.build(*arrays.values(), **optional)
    for name, value in doubtful.items():
        try:
            same = layout.build(*arrays.values(), **optional, **{name: value}) == system
        except NdsysError:
            continue
        if not same:
            key = fields.spelling(name) or name
            raise InputError(
                f"{key!r} fits as the model's {name}, but its case differs from that of the other matrices. "
                f"Rename it to {key.swapcase()!r}, or ignore it with the hint {name}=None."
            )
    if fields.get("ndim") not in (None, system.ndim):
        raise InputError(f"ndim is {fields.get('ndim')}, but the arrays make a {system.ndim}-D system.")
    has_whole = layout.kind == "roesser" and "A" not in layout.arrays and "A" in fields
    if has_whole and exact_array(fields.get("A"), "A") != system._argument("A"):
        raise InputError(f"A differs from its blocks {listed(layout.arrays[:4])}. Keep one, or give the hint A=None.")
    return system


def _is_blank(value: Any) -> bool:
    return value.shape in ((0,), (0, 0)) if isinstance(value, np.ndarray) else isinstance(value, list) and not value


def _is_scalar_zero(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "biuf" and not value.any()


def _is_odd(fields: Fields, layout: Layout, name: str) -> bool:
    """Whether a workspace spells `name` in a case that none of the model's other matrices has."""
    key = fields.spelling(name)
    cases = {spelt.islower() for array in layout.arrays if (spelt := fields.spelling(array))}
    return fields.source.is_workspace and key is not None and bool(cases) and key.islower() not in cases
