"""Every public call, on every kind of odd argument."""

import contextlib
import functools
import inspect
import pickle
import sys
import warnings

import numpy as np
import pytest
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import ndsys
from tests.hardening.calls import CALLS, MODEL, X
from tests.hardening.values import LAZY, layouts, odd_values

NAMES = [f"{k}-{call.function.__qualname__}" for k, call in enumerate(CALLS)]
# `contents` applies these to every result.
PROTOCOLS = {
    "eq",
    "hash",
    "repr",
    "str",
    "format",
    "bool",
    "dir",
    "reduce",
    "setstate",
    "getattr",
    "setattr",
    "delattr",
}
# These are only returned, raised or derived from.
NOT_CONSTRUCTED = {
    "Norm",
    "Truncation",
    "FilterStream",
    "FrequencyResponse",
    "Model",
    "Reduction",
    "Response",
    "Stability",
    "System",
}


def contents(result):
    """All that a result shows, in a form that compares by value."""
    if isinstance(result, list | tuple):
        return [contents(part) for part in result]
    if isinstance(result, np.ndarray | np.generic):
        return result.shape, result.dtype.kind, result.astype(complex).tobytes()
    if isinstance(result, Axes):
        return [contents(np.asarray(drawn.get_array(), float)) for drawn in result.collections]
    if not type(result).__module__.startswith("ndsys"):
        return result
    shown, copy = {}, pickle.loads(pickle.dumps(result))
    for name in {name for name in dir(result) if name[0] != "_"} - {"rational", "T"}:
        with contextlib.suppress(ndsys.RangeError):
            if not inspect.isroutine(value := getattr(result, name)):
                shown[name] = contents(value)
    if type(result).__eq__ is not object.__eq__:
        assert copy == result and hash(copy) == hash(result)
    return repr(result), str(result), bool(result), shown


def public_functions():
    for module in ndsys, ndsys.design, ndsys.linalg, ndsys.plot:
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isclass(value) and not issubclass(value, Exception):
                yield from [] if name in NOT_CONSTRUCTED else [value]
                for member, function in inspect.getmembers(value, inspect.isroutine):
                    is_operator = member.startswith("__") and member.strip("_") not in {"init", *PROTOCOLS}
                    is_ours = (getattr(function, "__module__", None) or "").startswith("ndsys")
                    if is_ours and callable(function) and (is_operator or not member.startswith("_")):
                        yield function
            elif inspect.isfunction(value):
                yield value


def test_the_table_has_every_public_call_and_argument():
    omitted = {}
    for call in CALLS:
        omitted[call.name] = omitted.get(call.name, call.omitted()) & call.omitted()
    assert {f"{f.__module__}.{f.__qualname__}" for f in public_functions()} == omitted.keys()
    assert {name: names for name, names in omitted.items() if names} == {}


def run(call, changes=()):
    fresh = {"ax": Figure().add_subplot()} if "ax" in call.given else {}
    return contents(call.run(fresh | dict(changes)))


def held_otherwise(good):
    if isinstance(good, np.ndarray):
        yield from layouts(good)
    elif isinstance(good, list | tuple) and all(type(part) is int for part in good):
        yield from layouts(np.array(good))
    elif isinstance(good, list | tuple):
        yield from ((name, type(good)([*good[:-1], last])) for name, last in held_otherwise(good[-1]))


@pytest.mark.parametrize("call", CALLS, ids=NAMES)
def test_the_layout_of_an_array_does_not_change_the_result(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if call.function is ndsys.load:
        ndsys.save(MODEL, "model.json")
    expected = run(call)
    for key, good in call.arguments.items():
        for name, value in held_otherwise(good) if "ax" not in call.given else ():
            if key == "out" and name == "read-only":
                with pytest.raises(ndsys.InputError, match="read-only"):
                    call.run({key: value})
                continue
            before = pickle.dumps(value)
            if name == "Fortran order" and "._filter." in call.name and good is X:
                # A filter follows the order in memory, so it adds the same terms in another order.
                results = (np.concatenate(parts, axis=None) for parts in (call.run({key: value}), call.run()))
                assert np.allclose(*results, rtol=1e-14, atol=0), key
            else:
                assert run(call, {key: value}) == expected, (key, name)
            assert key == "out" or pickle.dumps(value) == before, (key, name)


def try_value(call, key, kind, value):
    try:
        result = call.run({key: value})
    except (ndsys.NdsysError, OSError) as error:
        assert len(str(error)) < 1000, "the message is too long to read"
        return
    if result is NotImplemented or (value is LAZY and isinstance(result, type(LAZY))):
        return
    assert kind == "plain" or call.accepts(key, kind), "it was accepted"
    # Printing numbers of thousands of digits is slow, and the other kinds cover it.
    if kind not in ("plain", "large") and not isinstance(result, Axes):
        contents(result)


@pytest.fixture(scope="module")
def faults(tmp_path_factory):
    from tests.hardening import isolated

    return isolated.faults("tests.hardening.test_arguments", tmp_path_factory.mktemp("sweep"))


@pytest.mark.skipif(sys.platform != "linux", reason="it needs fork, /proc and a cap on the address space")
@pytest.mark.parametrize("name", [name for name, call in zip(NAMES, CALLS, strict=True) if call.given])
def test_an_odd_argument_gives_a_sound_result_or_a_documented_error(name, faults):
    assert faults[name] == []


if __name__ == "__main__":
    from tests.hardening import isolated

    warnings.simplefilter("error")
    warnings.simplefilter("ignore", ndsys.AccuracyWarning)
    warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
    # Imports on first use happen here, outside the caps.
    for call in CALLS:
        call.run()
    isolated.report(
        [
            (name, f"{key} = {label}", functools.partial(try_value, call, key, kind, value))
            for name, call in zip(NAMES, CALLS, strict=True)
            for key, good in call.arguments.items()
            for kind, label, value in odd_values(good)
        ]
    )
