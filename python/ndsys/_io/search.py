"""Where in a file the system is: among its variables, in a struct at any depth, or in a MATLAB object."""

from __future__ import annotations

import dataclasses
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from .._core import NEWEST_FORMAT
from .._errors import InputError, NdsysError
from .._numbers import apparent_shape, extent
from . import selection
from .fields import MODEL_CLASSES, UNREADABLE, Fields, Group, Readers, Source, listed, suggestion, unreadable_object
from .layouts import Layout, layouts
from .options import KINDS, OPTIONS

# Deeper structs, and nested ones past this number, are read only if the hint ``name`` leads to them.
_MOST_LEVELS, _MOST_NESTED = 16, 4096
# Classes that are worth a mention where a file has no system that can be read.
_OTHER_MODELS = ("pid", "id", "frd", "gen", "uss", "sparss", "mechss", "tunable", "dsp.", "dfilt.", "digitalFilter")


@dataclass(frozen=True)
class Matrices:
    """A system in the variables of the file, whose `path` is empty, or in the fields of a struct."""

    path: str
    fields: Fields
    layout: Layout
    # The struct itself without the options that it inherits, and then those around it.
    scopes: tuple[Source, ...]


@dataclass(frozen=True)
class ModelObject:
    """A MATLAB model, not yet read."""

    path: str
    read: Group


Place = Matrices | ModelObject


def search(
    source: Source, hints: Mapping[str, Any], name: str | None, names: selection.Renaming
) -> tuple[Place, list[str]]:
    """The system that is meant, and the paths of the others. An empty path stands for the file's own variables."""
    if name is not None or any(names.values()):
        chosen = _chosen(source, hints, name, names)
        return chosen, _others(_Walk(source, hints).places(), chosen)
    top = _open(selection.renamed(source, names), hints)
    walk = _Walk(source, hints)
    places: list[Place] = []
    if layout := _find_layout(top):
        places.append(Matrices("", top, layout, (top.source,)))
        if not layout.is_last_resort and (not source.is_workspace or "format" in top):
            return places[0], []
    places += [place for place in walk.places() if place.path]
    if not places:
        also = f" Also, {walk.unreadable[0]}" if walk.unreadable else ""
        raise InputError(_what_is_missing(top) + also)
    first = min(map(_rank, places))
    best = [place for place in places if _rank(place) == first]
    if len(best) > 1:
        raise InputError(
            f"{listed(place.path or 'the plain variables' for place in best)} each hold a system. "
            f'Choose one with the hint name="{best[-1].path:.80}".'
        )
    return best[0], _others(places, best[0])


def _rank(place: Place) -> int:
    """What version 0.1 read comes first, so that a file keeps its meaning whatever else it holds."""
    if isinstance(place, ModelObject):
        return 2
    if "." not in place.path and not place.layout.is_last_resort:
        return 1 if place.path else 0
    return 4 if _is_parameters(place) else 3 if place.layout.is_last_resort else 2


def _is_parameters(place: Place) -> bool:
    """Whether it is only scalars with lower-case names, such as ``a`` and ``b``, which seldom mean a system."""
    if isinstance(place, ModelObject):
        return False
    keys = {name: key for name in place.layout.arrays if (key := place.fields.spelling(name))}
    try:
        return all(
            key.islower() and extent(apparent_shape(place.fields.stored(name))) == 1 for name, key in keys.items()
        )
    except NdsysError:
        return False


def _others(places: Iterable[Place], chosen: Place) -> list[str]:
    return [place.path for place in places if place.path != chosen.path and not _is_parameters(place)]


def _chosen(source: Source, hints: Mapping[str, Any], name: str | None, names: selection.Renaming) -> Place:
    path, scopes = "", [source]
    if name is not None:
        path, read = selection.find(source, name)
        if not isinstance(read, Group):
            raise InputError(f"{listed([path])} is neither an object nor a struct. Matrices are chosen with names=.")
        if not read.is_struct:
            if names:
                raise InputError(f"the hint names does not apply to {listed([path])}, which is a MATLAB object.")
            return ModelObject(path, read)
        steps = [path] if path in source.readers else path.split(".")
        for step in steps:
            scopes.insert(0, selection.find(scopes[0], step)[1]())
    scopes[0] = selection.renamed(scopes[0], names)
    fields = _opened(scopes, hints)
    if layout := _find_layout(fields, [ours for ours, theirs in names.items() if theirs]):
        return Matrices(path, fields, layout, tuple(scopes))
    raise InputError(f"in {listed([path])}: " * bool(path) + _what_is_missing(fields))


class _Walk:
    """Looks through a file, level by level. What cannot be read is noted and passed over."""

    def __init__(self, source: Source, hints: Mapping[str, Any]) -> None:
        self.source, self.hints = source, hints
        self.unreadable: list[str] = []

    def places(self) -> Iterator[Place]:
        waiting: deque[tuple[str, Group, list[Source]]] = deque([("", Group(lambda: self.source), [])])
        nested = 0
        while waiting:
            path, read, outer = waiting.popleft()
            if read.matlab_class in MODEL_CLASSES:
                yield ModelObject(path, read)
            elif not read.is_struct:
                if read.matlab_class.startswith((*_OTHER_MODELS, UNREADABLE)):
                    self.unreadable.insert(0, unreadable_object(listed([path]), read.matlab_class))
            else:
                try:
                    scopes = [read(), *outer]
                    for key, inner in scopes[0].readers.items():
                        if isinstance(inner, Group) and len(outer) < _MOST_LEVELS and nested < _MOST_NESTED:
                            nested += bool(outer)
                            waiting.append((f"{path}.{key}" if path else key, inner, scopes))
                    fields = _opened(scopes, self.hints)
                    if layout := _find_layout(fields):
                        yield Matrices(path, fields, layout, tuple(scopes))
                except NdsysError as error:
                    self.unreadable.append(str(error))


def _opened(scopes: list[Source], hints: Mapping[str, Any]) -> Fields:
    """The fields of the first of `scopes`, with the options that stand beside it in the others."""
    beside: Readers = {}
    for scope in reversed(scopes[1:]):
        outer = _open(scope, hints)
        # A workspace's sample time may belong to another system, so it is judged apart.
        shared = [name for name in OPTIONS if name != "nx"] + ([] if scope.is_workspace else ["Ts"])
        beside |= {name: scope.readers[key] for name in shared if (key := outer.spelling(name))}
    return _open(dataclasses.replace(scopes[0], readers=beside | scopes[0].readers), hints)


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
        raise InputError(f"the model {kind!r:.60} is not one of {', '.join(KINDS)}.{suggestion(kind, KINDS)}")
    return fields


def _find_layout(fields: Fields, wanted: list[str] | None = None) -> Layout | None:
    """The first layout that is complete. One that takes more of the `wanted` names goes before the others."""
    kind = fields.get("model")
    folded = {name.lower() for name in wanted or ()}
    for layout in sorted(layouts(fields), key=lambda layout: -len(folded & set(map(str.lower, layout.arrays)))):
        if all(name in fields for name in layout.arrays) and (
            layout.is_implied(fields) if kind is None else layout.kind == kind
        ):
            return layout
    return None


def _what_is_missing(fields: Fields) -> str:
    kind = fields.get("model")
    candidates = [layout for layout in layouts(fields) if kind in (None, layout.kind) and not layout.is_last_resort]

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
