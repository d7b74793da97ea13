"""1-D systems for SciPy and python-control, which hold doubles and list coefficients in descending powers.

Rounding one polynomial of high degree can move its roots far. So each result that had to be rounded is checked, and
gives way to a better conditioned form where the other library has one.
"""

import functools
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._analysis.convert import exact_transfer_function, is_regular_roesser, to_roesser
from .._errors import AccuracyWarning, InputError, NotCausalError, RangeError
from .._extras import require
from .._numbers import FloatArray, exact_array, fraction_array
from .._registry import Handle
from .rounding import response_error

# How far rounding may change an entry's frequency response, relative to its peak.
_TOLERANCE = 1e-9
_MODEL_ADVICE = "For better conditioned states, use transfer_function(rational=True).to_control()."
_NO_BETTER = "That library has no better form for it, so evaluate it in ndsys."


class _Rounded(NamedTuple):
    """``A, B, C, D``, or ``num`` of shape ``(p, m, powers)`` and ``den``; and the error of their response."""

    arrays: list[FloatArray]
    error: float


def to_scipy(system: Handle) -> Any:
    """A `StateSpace` for a model or for several inputs, which SciPy's `TransferFunction` cannot have."""
    signal = require("scipy.signal", "mat")
    plain = _plain_form(system, "scipy.signal")
    time_base = {} if system.domains[0] == "continuous" else {"dt": _sample_time(system)}
    if plain.is_model:
        return signal.StateSpace(*_checked(_matrices(plain), _MODEL_ADVICE), **time_base)
    if plain.ninputs == 1:
        advice = "SciPy's TransferFunction has no better form. Use to_control(), Filter.from_system(), or poles()."
        try:
            num, den = _checked(_best(_quotients(plain)), advice)
        except RangeError as overflow:
            return signal.StateSpace(*_checked(_realized(system, overflow), _NO_BETTER), **time_base)
        result = signal.TransferFunction([1], [1], **time_base)
        # The constructor would drop leading coefficients below 1e-14, whatever the size of the others.
        result.num, result.den = num[0, 0] if plain.noutputs == 1 else num[:, 0], den
        return result
    model = to_roesser(plain)
    if not is_regular_roesser(model):
        raise NotCausalError("scipy.signal cannot hold an improper system with several inputs; convert each input.")
    form = _matrices(model, plain)
    if form.error > _TOLERANCE:
        form = _best([form, _cascades(plain)])
    return signal.StateSpace(*_checked(form, _NO_BETTER), **time_base)


def to_control(system: Handle) -> Any:
    """A `StateSpace` for a state-space model without ``E``, or where polynomials fail; else a `TransferFunction`."""
    control = require("control", "control")
    plain, dt = _plain_form(system, "python-control"), _sample_time(system)
    if plain.is_model:
        return control.ss(*_checked(_matrices(plain), _MODEL_ADVICE), dt=dt)
    p, m = plain.noutputs, plain.ninputs
    try:
        # A single entry keeps its hidden modes. In a matrix they cannot be told from the poles of the other entries.
        entries = [_best(_quotients(plain))] if p == m == 1 else [_monic(entry) for entry in _core.entries(plain)]
    except RangeError as overflow:
        return control.ss(*_checked(_realized(system, overflow), _NO_BETTER), dt=dt)
    error = max((entry.error for entry in entries), default=0.0)
    if error > _TOLERANCE and _is_proper(plain) and (cascades := _cascades(plain)).error < error:
        return control.ss(*_checked(cascades, _NO_BETTER), dt=dt)
    _checked(_Rounded([], error), _NO_BETTER)
    rows = [entries[i * m : (i + 1) * m] for i in range(p)]
    num = [[entry.arrays[0][0, 0] for entry in row] for row in rows]
    return control.tf(num, [[entry.arrays[1] for entry in row] for row in rows], dt=dt)


def _plain_form(system: Handle, library: str) -> Handle:
    """A state-space model without ``E`` where `system` is one, and else its transfer function."""
    if system.ndim != 1:
        raise InputError(f"{library} has only 1-D systems, but this one is {system.ndim}-D.")
    if system.domains[0] == "spatial":
        raise InputError(f"{library} has only discrete and continuous time, but {system.names[0]} is spatial.")
    if system.kind not in ("roesser", "system-matrix", "transfer-function"):
        system = to_roesser(system)
    return system if is_regular_roesser(system) else exact_transfer_function(system)


def _sample_time(system: Handle) -> float | bool:
    """Both libraries take True for a discrete system with no step, and python-control 0 for a continuous one."""
    return 0 if system.domains[0] == "continuous" else system.steps[0] or True


def _best(forms: Iterable[_Rounded]) -> _Rounded:
    """The first form that is accurate, or else the most accurate."""
    tried = []
    for form in forms:
        if form.error <= _TOLERANCE:
            return form
        tried.append(form)
    return min(tried, key=lambda form: form.error)


def _checked(form: _Rounded, advice: str) -> list[FloatArray]:
    if form.error > _TOLERANCE:
        warnings.warn(
            f"rounding to doubles changes this system's frequency response by {form.error:.0e} of its peak. {advice}",
            AccuracyWarning,
            stacklevel=4,
        )
    return form.arrays


def _matrices(model: Handle, function: Handle | None = None) -> _Rounded:
    """Writable copies of the matrices of `model`, which may realize a transfer `function`."""
    exact = [model.argument(name) for name in "ABCD"]
    arrays = [array.floats(name).copy() for name, array in zip("ABCD", exact, strict=True)]
    if all(array.is_float for array in exact):
        return _Rounded(arrays, 0.0)
    return _Rounded(arrays, response_error(function or model, _state_space(arrays)))


def _realized(system: Handle, overflow: RangeError) -> _Rounded:
    """The matrices of a system whose polynomials `overflow`, as those of a fine mesh do. It must be proper."""
    model = to_roesser(system)
    if not is_regular_roesser(model):
        raise overflow
    return _matrices(model)


def _state_space(arrays: list[FloatArray]) -> Handle:
    return _core.roesser([len(arrays[0])], None, [exact_array(array, "a matrix") for array in arrays])


def _quotients(tf: Handle) -> Iterator[_Rounded]:
    """Ways to put a transfer function with one input over one denominator, the plainest first."""
    yield _monic(tf)
    yield _monic(_core.from_entries([[entry] for entry in _core.entries(tf)]))
    if tf.rational_num().is_float and tf.rational_den().is_float:
        yield _descending(tf, lambda den: 1)


def _monic(tf: Handle) -> _Rounded:
    return _descending(tf, lambda den: den[0])


def _descending(tf: Handle, divisor: Callable[[Any], Any]) -> _Rounded:
    """The coefficients without leading zeros, divided by ``divisor(den)`` and rounded once."""
    num, den = _trimmed(fraction_array(tf.rational_num())), _trimmed(fraction_array(tf.rational_den()))
    num, den = num / divisor(den), den / divisor(den)
    above, below = exact_array(num, "num").floats("num"), exact_array(den, "den").floats("den")
    arrays = [np.moveaxis(above, 0, -1).copy(), below.copy()]
    if (above == num).all() and (below == den).all():
        return _Rounded(arrays, 0.0)
    rounded = _core.from_coefficients(exact_array(above[::-1], "num"), exact_array(below[::-1], "den"))
    return _Rounded(arrays, response_error(tf, rounded))


def _trimmed(ascending: Any) -> Any:
    degree = max((k for k, coefficient in enumerate(ascending) if np.any(coefficient != 0)), default=0)
    return ascending[degree::-1]


def _is_proper(tf: Handle) -> bool:
    return len(_trimmed(fraction_array(tf.rational_num()))) <= len(_trimmed(fraction_array(tf.rational_den())))


def _cascades(tf: Handle) -> _Rounded:
    """A state-space model in which each entry of a proper `tf` is a cascade of first- and second-order sections."""
    p, m = tf.noutputs, tf.ninputs
    parts = {(i, j): _cascade(_core.sections(tf, i, j)[0]) for i, j in np.ndindex(p, m)}
    size = sum(len(part[0]) for part in parts.values())
    A, B, C, D = np.zeros((size, size)), np.zeros((size, m)), np.zeros((p, size)), np.zeros((p, m))
    start = 0
    for (i, j), (a, b, c, d) in parts.items():
        states = slice(start, start + len(a))
        A[states, states], B[states, j], C[i, states], D[i, j] = a, b.ravel(), c.ravel(), d.item()
        start = states.stop
    return _Rounded([A, B, C, D], response_error(tf, _state_space([A, B, C, D])))


def _cascade(sections: list[list[list[float]]]) -> list[FloatArray]:
    models = (
        to_roesser(_core.from_coefficients(exact_array(num[::-1], "num"), exact_array(den[::-1], "den")))
        for num, den in sections
    )
    whole = functools.reduce(lambda before, section: _core.series(section, before), models)
    return [whole.argument(name).floats(name) for name in "ABCD"]
