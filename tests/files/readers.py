"""The two readers of JSON, the files that they are compared on, and random edits of those. The fuzzers use it too."""

import copy
import json
from pathlib import Path

import ndsys
from ndsys import _core
from ndsys._io import decode, json_
from ndsys._registry import wrap

SAVED = sorted(Path(__file__).parent.glob("format-*/*.json"))
BLOCKS = {"A1": 0.5, "A2": [1, 2], "A3": [0, 3], "A4": [["1/4", 0], [0, 1]]}
# Files as people type them: one for each row of the table of names that both readers know.
TYPED = [
    {"e": 0, "a0": 1, "a1": 2, "a2": 3, "b0": 4, "b1": 5, "b2": 6, "c": 7, "d": [], "note": [{"by": "me"}, [1]]},
    BLOCKS | {"B1": 0, "B2": [1, 2], "C1": 1, "C2": [0, 3], "D": 2, "variables": "s, z", "domains": "Spatial"},
    {"A11": 0.5, "A12": 1, "A21": 0, "A22": "1/4", "B": [0, 1], "C": [1, 0], "orders": "1,1", "E": [[1, 0], [0, 0]]},
    {"A": [[[1]], [[2]]], "B": [[[3, 4]], [[5, 6]]], "C": 1, "D": [7, 8], "convention": "lead", "dt": "0.1"},
    {"model": "FornasiniMarchesini1", "A": [0.5, 0.25], "B": 1, "C": 1, "A0": 2, "convention": " Lag"},
    {"A": [[0.5, 1], [0, 10**30]], "B": [0, 1], "C": [[1, 0], [0, 1]], "D": 0, "Ts": 0, "_by": "me"},
    {"A": {"shape": [0, 0]}, "B": [], "C": [], "D": [[1, 2]], "ndim": 1, "dt": True},
    {"model": "second order", "A0": 1, "A1": 2, "A2": 3, "B1": 4, "B2": 5, "C": [[6], [7]], "E": 2},
    {"A1": [[1]], "A2": 2, "B1": 1, "B2": 2, "C": 1, "convention": "lag"},
    {"A1": 1, "A2": 2, "A3": 3, "B": 1, "C": 1, "convention": "lag", "dt": [1, None, 2]},
    {"num": [1, 2], "den": [1, 2, 3], "powers": "descending", "Ts": 0.1, "exact": "False"},
    {"num": [[[[1, 2]], [[3, 4]]]], "den": [[1], [2]], "powers": "descending", "error": 1e-9, "variables": ["x", "y"]},
    {"num": 2, "den": [[1, 2]], "error": "inf"},
    {"taps": [[0, 0, 0, 1], [0, 1, 0, 1], [5, 0, 1, 2], [5, 1, 0, 3]], "wiring": [[0, 0], [0, 1], [2, 2]]},
    {"sos": [[1, 2, 1, 1, 0.5, 0.25], [1, 0, 1, 1, 0, "1/3"]], "g": [2, 3, 0.1]},
    {"b": 1, "a": [[1, -0.5], [-0.25, 0]]},
    {"T": [["s z", 0.1], [0, "s"]], "U": [1, "z"], "V": "[1, 0]", "W": 0},
    {"T": [["z_3", 1], [0, "z₁"]], "U": [1, 2], "V": [1, 0], "domains": ["continuous", "discrete", "spatial"]},
    {"T": [[[1]], [[2]]], "U": "z1", "V": 3},
    {"format": 1, "model": {"P": [["p", 1], [-1, "q"]], "nstates": 1, "variables": ["p", "q"]}, "answer": 1},
]
SPECS = [*(json.loads(path.read_bytes()) for path in SAVED), *TYPED]
KEYS = sorted({key for spec in SPECS for key in spec})
VALUES = [
    *(None, True, False, 0, 1, 2, -1, 3000, 0.5, 1e308, 10**20, [], [[]], [[], []], {}, {"shape": [0, 1]}, [None]),
    *("", "1/3", "1/0", "1e400", "s", "z1", "x(1)", "lag", "continuous", "descending", "filter", "roesser"),
]


def by_crate(data):
    native = _core.from_json(data.decode())
    return ndsys.Filter._wrap(native) if isinstance(native, _core.Filter) else wrap(native)


def by_package(data):
    """The reader that serves hints, and every layout of every format."""
    return decode.decode(json_.read(data), {}).system


def outcome(read, data):
    """All that there is to know of a file's system, or None if it is refused."""
    try:
        return described(read(data))
    except ndsys.NdsysError:
        return None


def described(system):
    return system, *(getattr(system, name, None) for name in ("variables", "domains", "dt", "exact", "error"))


def edited(spec, random):
    """A copy with one key or one value, at any depth, changed, moved, added or removed."""
    spec = copy.deepcopy(spec)
    holder, key = spec, random.choice([*spec] if spec and random.random() < 0.8 else KEYS)
    while (
        (key in spec or holder is not spec) and isinstance(holder[key], list) and holder[key] and random.random() < 0.6
    ):
        holder, key = holder[key], random.randrange(len(holder[key]))
    old = holder.get(key, 1) if holder is spec else holder[key]
    other = random.choice(SPECS)
    holder[key] = random.choice(
        [
            *random.sample(VALUES, 3),
            other.get(key, random.choice([*other.values()])),
            [old],
            [old, old],
            old[0] if isinstance(old, list) and old else json.dumps(old),
        ]
    )
    if random.random() < 0.25:
        del holder[key]
        if holder is spec and random.random() < 0.5:
            spec[random.choice([key.swapcase(), *random.sample(KEYS, 1)])] = old
    return copy.deepcopy(spec)
