"""From a file's fields to a system: find its kind, and refuse a file that could mean two systems."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._errors import InputError, NdsysError
from .._filter import Filter
from .._filter.coefficients import floats
from .._models import Model
from .._numbers import _leading_shape, exact_array
from .._transfer import TransferFunction
from .._variable_options import KEYWORDS
from . import matlab_axes
from .encode import NEWEST_FORMAT
from .fields import Fields, Source, closest, listed
from .layouts import Layout, layouts
from .options import KINDS, OPTIONS
from .variables import described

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


def decode(source: Source, hints: Mapping[str, Any]) -> Model | TransferFunction | Filter:
    """The system that `source` holds."""
    try:
        fields = _open(source, hints)
        layout = _find_layout(fields)
        if layout is None and source.is_workspace:
            fields, layout = _find_in_structs(fields)
        if layout is None:
            raise InputError(_what_is_missing(fields))
        _check_names(fields, layout)
        system: Model | TransferFunction | Filter = _build(fields, layout)
        return system if isinstance(system, Filter) else described(system, fields, layout)
    except RecursionError:
        raise InputError("the values are nested too deeply.") from None


def _open(source: Source, hints: Mapping[str, Any]) -> Fields:
    """The fields, with the format number and the kind checked, and without variables that only share their names."""
    fields = Fields(source, hints)
    if source.is_workspace:
        for name in ("format", "model"):
            try:
                value = OPTIONS[name](fields.stored(name), name)
            except InputError:
                value = None
            if value is None or (name == "model" and name in hints and value not in KINDS):
                fields.hide([name])
        if "format" not in fields:
            fields.hide(["exact", "error", "ndim"])
    version = fields.get("format")
    if version is not None and not 1 <= version <= NEWEST_FORMAT:
        newer = " It comes from a newer ndsys: upgrade to read it." if version > NEWEST_FORMAT else ""
        raise InputError(f"the file has format {version}, but this ndsys reads formats 1 to {NEWEST_FORMAT}.{newer}")
    if source.is_workspace and version != 2:
        fields.hide(["domains", "dt"])
    if (kind := fields.get("model")) not in (None, *KINDS):
        raise InputError(f"the model {kind!r:.60} is not one of {', '.join(KINDS)}.{_suggestion(kind, KINDS)}")
    return fields


def _find_layout(fields: Fields) -> Layout | None:
    kind = fields.get("model")
    for layout in layouts(fields):
        if all(name in fields for name in layout.arrays) and (
            layout.is_implied(fields) if kind is None else layout.kind == kind
        ):
            return layout
    return None


def _find_in_structs(outer: Fields) -> tuple[Fields, Layout | None]:
    """The one struct that holds a system, if there is one. The options that stand beside it count too."""
    found: dict[str, tuple[Fields, Layout | None]] = {}
    unreadable: list[InputError] = []
    beside = {name: outer.source.readers[key] for name in OPTIONS if (key := outer.spelling(name))}
    for name, read in outer.source.readers.items():
        try:
            value = read()
        except InputError as error:
            unreadable.append(error)
            continue
        if isinstance(value, Source):
            inner = _open(Source(beside | value.readers, is_workspace=True, is_matlab=True), outer.hints)
            if layout := _find_layout(inner):
                found[name] = inner, layout
    if len(found) > 1:
        raise InputError(f"the structs {listed(found)} each hold a system; save just one of them.")
    if unreadable and not found:
        raise InputError(f"{_what_is_missing(outer)} Also, {unreadable[0]}")
    return next(iter(found.values()), (outer, None))


def _what_is_missing(fields: Fields) -> str:
    kind = fields.get("model")
    candidates = [layout for layout in layouts(fields) if kind in (None, layout.kind)]

    def distance(layout: Layout) -> tuple[int, int, bool]:
        present = sum(name in fields for name in layout.arrays)
        return -present, len(layout.arrays), layout.kind != "roesser"

    best = min((c for c in candidates if not all(name in fields for name in c.arrays)), key=distance)
    missing = [name for name in best.arrays if name not in fields]
    has = f"The file has {listed(fields.source.readers)}."
    if kind is None and len(missing) == len(best.arrays):
        return f"there is no system here, such as A, B and C, or num and den. {has}"
    advice = (
        ' If a and b are a filter, state model="filter".' if kind is None and "a" in fields and "b" in fields else ""
    )
    return f"a {best.kind} model needs {listed(best.arrays)}, but {listed(missing)} is missing. {has}{advice}"


def _suggestion(word: str, choices: Any) -> str:
    match = closest(word, choices)
    return f" Did you mean {match!r}?" if match else ""


def _check_names(fields: Fields, layout: Layout) -> None:
    """Refuse a name if ignoring it could give another system than the one meant."""
    known = [*layout.arrays, *layout.optional, *_HEADER]
    if layout.kind != "filter":
        known += KEYWORDS
    takes = f"a {layout.kind} model takes {listed([*layout.arrays, *layout.optional])}."
    for name, value in fields.hints.items():
        if name not in known and value is not None:
            raise InputError(f"the hint {name!r} does not apply: {takes}{_suggestion(name, known)}")
    others = fields.others([*known, *_REMARKS])
    if not fields.source.is_workspace:
        for key in others:
            if not key.startswith(("_", "#", "//")):
                newer = (
                    " It is not part of format 2, so it may come from a newer ndsys."
                    if fields.get("format") == 2
                    else ""
                )
                raise InputError(f"the key {key!r:.60} is unknown: {takes}{_suggestion(key, known) or newer}")
    elif fields.get("format") == 2 and layout.kind != "filter" and not any(map(fields.source.readers.get, KEYWORDS)):
        raise InputError(
            "the file states format 2, but has none of variables, domains and dt. "
            "If its 'format' means something else, give the hint format=None."
        )
    elif "model" not in fields:
        _check_workspace(fields, layout, others)
    if layout.kind == "roesser" and "A" in layout.arrays and "model" in fields and fields.get("orders") is None:
        raise InputError("a roesser model needs orders, such as (2, 6), or (n,) in 1-D. Add it, or give it as a hint.")


def _check_workspace(fields: Fields, layout: Layout, others: list[str]) -> None:
    if "A" in layout.arrays:
        strays = [key for key in others if key.upper() in ("A1", "A2")] if "A1" in fields and "A2" in fields else []
    else:
        strays = [key for key in others if re.fullmatch(r"[ABCabc]\d+|E", key)] if "D" in layout.optional else []
    if strays:
        raise InputError(
            f"{listed(layout.arrays)} make a {layout.kind} model, but the file also has {listed(strays)}. "
            "State the kind with the hint model=, or save only the model's matrices."
        )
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
    if fields.source.is_matlab:
        matlab_axes.restore(layout.kind, arrays, optional, fields.get("ndim"))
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


def _is_odd(fields: Fields, layout: Layout, name: str) -> bool:
    """Whether a workspace spells `name` in a case that none of the model's other matrices has."""
    key = fields.spelling(name)
    cases = {spelt.islower() for array in layout.arrays if (spelt := fields.spelling(array))}
    return fields.source.is_workspace and key is not None and bool(cases) and key.islower() not in cases
