"""Odd values to put in the place of a good argument."""

import collections
import itertools
from decimal import Decimal
from fractions import Fraction

import dask.array
import numpy as np
from scipy import sparse


def layouts(good):
    """The same numbers, held in other ways."""
    yield "unaligned", unaligned(good)
    yield "byte-swapped", good.astype(good.dtype.newbyteorder())
    yield "unaligned and byte-swapped", unaligned(good.astype(good.dtype.newbyteorder()))
    yield "Fortran order", np.array(good, order="F")
    yield "reversed", np.flip(np.flip(good).copy())
    yield "every third", np.repeat(good, 3, -1)[..., ::3]
    record = np.zeros(good.shape, [("pad", "u1"), ("value", good.dtype)])
    record["value"] = good
    yield "field of a packed record", record["value"]
    yield "read-only", np.frombuffer(good.tobytes(), good.dtype).reshape(good.shape)


def unaligned(good):
    array = np.zeros(good.nbytes + 1, np.uint8)[1:].view(good.dtype).reshape(good.shape)
    array[...] = good
    assert not array.flags.aligned
    return array


def spread(value, *shape):
    return np.broadcast_to(value, shape)


def _endless():
    loop = []
    loop.append(loop)
    return loop


# None of these takes memory, and each would take far too much if it were copied, walked or printed.
_HUGE = {
    "long vector": spread(1.0, 2**40),
    "wide matrix": spread(1.0, 2**20, 2**20),
    "many short axes": spread(1.0, *[4] * 20),
    "huge byte-swapped": spread(np.array(1, ">i8"), 2**20, 2**20),
    "huge complex": spread(1j, 2**20, 2**20),
    "huge objects": spread(np.array(Fraction(1, 3)), 2**20, 2**20),
    "huge strings": spread("1", 2**20, 2**20),
    "huge masked": np.ma.array(spread(1.0, 2**20, 2**20), mask=spread(False, 2**20, 2**20)),
    "huge sparse": sparse.coo_array((2**20, 2**20)),
    "shared rows": [[1.0] * 2**16] * 2**16,
    "shared tuples": (((1,) * 2**12,) * 2**12,) * 2**12,
    "shared deques": collections.deque([collections.deque([1.0] * 2**16)] * 2**16),
    "list of views": [spread(1.0, 2**40)] * 2,
    "ragged with a range": [[1.0], range(2**40)],
    "long range": range(2**40),
    "range with no len": range(10**30),
    "endless iterator": itertools.repeat(1),
    "list in itself": _endless(),
    "long Decimal": Decimal("1e999999999"),
}
# A filter leaves a Dask array lazy, so it may take this one.
LAZY = dask.array.ones((2**20, 2**20), chunks=-1)
_FOREIGN = {
    "object": object(),
    "set": {0.5},
    "mapping": {"a": 1},
    "date": np.array(["2020-01-01"] * 2, "M8[D]"),
    "record": np.zeros((2, 2), "f8,f8"),
    "bytes": b"\xff",
}


def odd_values(good):
    """Triples of a kind, a name and a value, for the whole argument and for its last part."""
    yield from _instead_of(good.astype(float)) if isinstance(good, np.ndarray) else _INSTEAD_OF_OTHERS
    if isinstance(good, list | tuple):
        for kind, name, value in odd_values(good[-1]):
            yield kind, f"{name}, as the last part", type(good)([*good[:-1], value])
    elif isinstance(good, dict):
        *_, key = good
        for kind, name, value in odd_values(good[key]):
            yield kind, f"{name}, as a value", good | {key: value}
        for kind, name, value in odd_values(key[-1]):
            if isinstance(value, int | float | str | range):
                yield kind, f"{name}, in a key", good | {(1, value): 0.25}


def _instead_of(array):
    yield from (("huge", name, value) for name, value in _HUGE.items())
    yield "huge", "huge, of the same rank", spread(1.0, *array.shape[:-1], 2**40)
    yield "lazy", "huge Dask array", LAZY
    yield from (("foreign", name, value) for name, value in _FOREIGN.items())
    yield "masked", "masked", np.ma.masked_equal(array, array.flat[-1])
    yield from (("text", ascii(text), text) for text in ("word", "", "\ud800", "a\0", "1e999999999"))
    yield "complex", "complex", array + 1j
    # Whether these are valid depends on the argument. They only must not fail in an undocumented way.
    yield from (("plain", repr(value), value) for value in (None, True, 0, -1, 2.5))
    for name, value in {"2**31": 2**31, "2**63": 2**63, "2**64": 2**64, "10**5000": 10**5000, "1e308": 1e308}.items():
        yield "large", name, value
    yield "plain", "-10**5000", -(10**5000)
    yield "plain", "entries of 1e308", np.full(array.shape, 1e308)
    yield "plain", "entries of 10**400", np.full(array.shape, 10**400)
    yield "plain", "subnormal entries", array * 1e-320
    if np.finfo(np.longdouble).maxexp > 1024:
        yield "plain", "long doubles past a double", np.full(array.shape, np.longdouble("1e400"))

    for name, value in {"[]": [], "[[]]": [[]], "no rows": array[:0], "no columns": array[..., :0]}.items():
        yield "empty", name, value
    yield "empty", "empty but long", np.empty((2**40, 0))
    yield "empty", "empty but wide", np.empty((0, 2**40))

    for value in np.nan, -np.inf, Decimal("NaN"):
        yield "non-finite", f"scalar {value!r}", value
    for value, dtype in (np.nan, float), (np.inf, ">f4"), (-np.inf, np.longdouble), (np.nan, object), ("inf", object):
        spoilt = array.astype(dtype)
        spoilt.flat[-1] = value
        yield "non-finite", f"{value!r} in {spoilt.dtype}", spoilt

    yield "shape", "three more axes", spread(array[..., None, None, None], *array.shape, 2, 2, 3)
    yield "shape", "more rows", np.concatenate([array] * 5)
    yield "shape", "more columns", np.concatenate([array] * 5, -1)
    yield "shape", "ragged", [[1.0], [1.0, 2.0]]
    most = 64 if np.lib.NumpyVersion(np.__version__) >= "2.0.0" else 32
    for ndim in 32, most:
        yield "shape", f"{ndim} axes", np.ones((1,) * (ndim - 1) + (3,))


_INSTEAD_OF_OTHERS = list(_instead_of(np.ones(2)))
