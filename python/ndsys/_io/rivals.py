"""Other systems among the variables that stand beside the one that was found."""

import re
from collections.abc import Iterator

from .._errors import NdsysError
from .._numbers import _leading_shape
from .fields import Fields
from .layouts import Layout

# Sets of names that make a system, each with the names that may go with it.
_FAMILIES = ((("A", "B"), ("C", "D", "E")), (("num", "den"), ()), (("z", "p", "k"), ()), (("ABCD",), ()))
_MOST_RIVALS = 8


def rivals(fields: Fields, layout: Layout) -> list[dict[str, str]]:
    """For each other system, such as ``Ad, Bd, Cd``, the ``names=`` that would load it."""
    if layout.kind == "filter":
        # A filter design is commonly kept in several forms at once.
        return []
    own = {fields.spelling(name) for name in (*layout.arrays, *layout.optional)}
    found: list[dict[str, str]] = []
    for needed, optional in _FAMILIES:
        for names in _families(fields, needed, optional):
            if len(found) < _MOST_RIVALS and names[needed[0]] not in own and _is_system(fields, layout, names):
                found.append(names)
    return found


def _families(fields: Fields, needed: tuple[str, ...], optional: tuple[str, ...]) -> Iterator[dict[str, str]]:
    """The sets of keys that are the `needed` names with one ending, and in one case."""
    keys = set(fields.others([]))
    for key in fields.others([]):
        for case in (str.upper, str.lower, str.title):
            if match := re.fullmatch(rf"{case(needed[0])}(\w*)", key):
                names = {name: case(name) + match[1] for name in (*needed, *optional)}
                if all(names[name] in keys for name in needed):
                    yield {name: spelt for name, spelt in names.items() if spelt in keys}
                    break


def _is_system(fields: Fields, layout: Layout, names: dict[str, str]) -> bool:
    """Whether the shapes fit, so that the names are more than a coincidence."""
    try:
        shapes = {name: _leading_shape(fields.source.readers[key]()) for name, key in names.items()}
        states = _leading_shape(fields.get("A"))[:1] if "A" in layout.arrays else None
    except NdsysError:
        return False
    if "A" in shapes:
        a, b = shapes["A"], shapes["B"]
        is_whole_of_blocks = names["A"].upper() == "A" and layout.kind == "roesser" and states is None
        if is_whole_of_blocks or len(a) != 2 or a[0] != a[1] or a[0] not in b:
            return False
        # A discretization commonly shares C. Scalars named a1, b1 and c1 are more likely parameters.
        return (a[:1] == states and (a[0] > 1 or names["A"][0] == "A")) or ("C" in shapes and a[0] > 1)
    if "k" in shapes:
        return set(shapes["k"]) <= {1} and sum(length > 1 for length in shapes["p"]) == 1
    return all(max(shape, default=1) > 1 for name, shape in shapes.items() if name != "num")
