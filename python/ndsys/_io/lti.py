"""The ``ss``, ``tf`` and ``zpk`` objects of MATLAB's Control System Toolbox.

Their numbers are in the property ``Data_``. A discrete model's delays are whole samples, and become part of it.
Those of a continuous model become powers of a second variable, ``z = exp(s h)``.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from .._errors import InputError
from .._filter.coefficients import floats
from .._limits import MAX_DELAY_STEPS, MAX_STATES
from .._models import Roesser
from .._numbers import FloatArray
from .._transfer import TransferFunction
from . import entries
from .fields import Source

# The sample time of a discrete model with no step, and in some versions that of a static gain.
_UNSPECIFIED = (-1, -2)
# How far rounding, as in 0.1 + 0.2, may leave a delay from a multiple of the step.
_DELAY_TOLERANCE = 1e-14


def to_system(model: Source) -> Roesser | TransferFunction:
    """The system in an object, with its domain and its step."""
    data = _part(model, "Data_")
    if not isinstance(data, Source) or not data.readers.keys() >= {"Ts", "Delay"}:
        raise InputError("it is an array of models, or is damaged. Save one model, such as sys(:, :, 1).")
    (sample_time,) = _numbers(data, "Ts", 1)
    if sample_time < 0 and sample_time not in _UNSPECIFIED:
        raise InputError(f"Ts must be a positive step, 0 or -1, but it is {sample_time}.")
    delays = _part(data, "Delay")
    if model.matlab_class == "ss":
        system, step = _state_space(data, delays, sample_time == 0)
    else:
        system, step = _transfer_function(model, data, delays, sample_time == 0)
    if sample_time != 0:
        return system.with_variables(dt=sample_time if sample_time > 0 else None)
    if step is None:
        return system.with_variables(domains="continuous")
    return system.with_variables(domains=("continuous", "discrete"), dt=step)


def _part(holder: Any, name: str) -> Any:
    if not isinstance(holder, Source) or name not in holder.readers:
        raise InputError(
            f"it has no {name}, so it is damaged, or from Octave or an old MATLAB. "
            "Save the matrices of [A, B, C, D] = ssdata(sys) instead."
        )
    return holder.readers[name]()


def _numbers(holder: Any, name: str, count: int | None = None) -> FloatArray:
    values = floats(_part(holder, name), name).ravel(order="F")
    if count not in (None, len(values)):
        raise InputError(f"it is damaged: {name} has {len(values)} values instead of {count}.")
    return values


@dataclass(frozen=True)
class _Clock:
    """Counts delays in whole steps. With `step`, they are powers of a second variable."""

    step: float | None

    @classmethod
    def of(cls, delays: FloatArray, is_continuous: bool) -> "_Clock":
        """The longest step of which every delay is a multiple."""
        distinct = np.unique(delays[delays != 0]).tolist()
        shown = ", ".join(f"{delay:g}" for delay in distinct[:6])
        if not distinct:
            return cls(None)
        if distinct[0] < 0:
            raise InputError(f"a delay must not be negative, but it has {shown}.")
        if not is_continuous:
            if any(delay % 1 for delay in distinct) or distinct[-1] > MAX_STATES:
                raise InputError(f"its delays must be whole numbers of samples up to {MAX_STATES}, but it has {shown}.")
            return cls(None)
        ratios = [Fraction(delay / distinct[-1]).limit_denominator(MAX_DELAY_STEPS) for delay in distinct]
        count = math.lcm(*(ratio.denominator for ratio in ratios))
        is_close = np.allclose(np.array(ratios, float) * distinct[-1], distinct, rtol=_DELAY_TOLERANCE, atol=0)
        if count > MAX_DELAY_STEPS or not is_close:
            raise InputError(
                f"its delays ({shown}) are not multiples of one step, up to {MAX_DELAY_STEPS} times it, so a second "
                "variable cannot hold them. Round them, or save pade(sys, n) or c2d(sys, Ts)."
            )
        # Dividing the decimal makes 0.1 of 0.3, where dividing the double would not.
        return cls(float(Fraction(repr(distinct[-1])) / count))

    def lags(self, delays: Iterable[float]) -> list[int]:
        """Each delay in steps."""
        return [round(delay / (self.step or 1)) for delay in delays]

    def orders(self, states: int, registers: int) -> tuple[int, ...]:
        """The orders of a model whose last states hold delayed values."""
        return (states, registers) if self.step else (states + registers,)


def _state_space(data: Source, delays: Any, is_continuous: bool) -> tuple[Roesser | TransferFunction, float | None]:
    """The last inputs and outputs of the matrices are joined through the internal delays."""
    a, b, c, d, e = (_part(data, name) for name in "abcde")
    states = min(getattr(a, "shape", (0,)), default=1)
    plant = Roesser(a, b, c, d, orders=(states,), E=e if np.size(e) else None)
    internal = _numbers(delays, "Internal")
    inputs = _numbers(delays, "Input", plant.ninputs - len(internal))
    outputs = _numbers(delays, "Output", plant.noutputs - len(internal))
    if not internal.all():
        raise InputError("it has an internal delay of zero. Remove that first, with pade(sys, 0).")
    clock = _Clock.of(np.concatenate([internal, inputs, outputs]), is_continuous)
    if len(internal) or clock.step:
        plant = _closed_through_delays(plant, clock.lags(internal), clock)
    if inputs.any():
        plant = plant * _delay_lines(clock.lags(inputs), clock)
    if outputs.any():
        plant = _delay_lines(clock.lags(outputs), clock) * plant
    return plant, clock.step


def _delay_lines(lags: list[int], clock: _Clock) -> Roesser:
    """The model that delays input k by ``lags[k]`` steps."""
    if (size := sum(lags)) > MAX_STATES:
        raise InputError(f"its delays add up to {size} steps, past the limit of {MAX_STATES} states.")
    A, B, C = np.eye(size, k=-1), np.zeros((size, len(lags))), np.zeros((len(lags), size))
    for k, end in enumerate(np.cumsum(lags)):
        if lags[k]:
            A[end - lags[k]] = 0
            B[end - lags[k], k] = C[k, end - 1] = 1
    return Roesser(A, B, C, np.diag(np.equal(lags, 0)), orders=clock.orders(0, size))


def _closed_through_delays(plant: Roesser, lags: list[int], clock: _Clock) -> Roesser:
    """Feed the last outputs to the last inputs. The products only select entries, so nothing is rounded."""
    states, p, m = plant.nstates, plant.noutputs - len(lags), plant.ninputs - len(lags)
    if not lags:
        return plant.replace(orders=clock.orders(states, 0))
    lines = _delay_lines(lags, clock)
    A = np.block(
        [[plant.A, plant.B[:, m:] @ lines.C], [lines.B @ plant.C[p:], lines.A + lines.B @ plant.D[p:, m:] @ lines.C]]
    )
    B = np.vstack([plant.B[:, :m], lines.B @ plant.D[p:, :m]])
    C = np.hstack([plant.C[:p], plant.D[:p, m:] @ lines.C])
    E = None
    if plant.E is not None:
        E = np.eye(len(A))
        E[:states, :states] = plant.E
    return Roesser(A, B, C, plant.D[:p, :m], orders=clock.orders(states, lines.nstates), E=E)


def _transfer_function(
    model: Source, data: Source, delays: Any, is_continuous: bool
) -> tuple[Roesser | TransferFunction, float | None]:
    if model.matlab_class == "zpk":
        rows = entries.from_roots(*(_part(data, name) for name in "zpk"))
    else:
        # MATLAB pads both sides to one length, and then powers of z and of 1/z give the same function.
        variable = model.readers.get("Variable_", str)()
        in_delays = isinstance(variable, str) and variable.endswith("^-1")
        rows = entries.from_polynomials(_part(data, "num"), _part(data, "den"), "descending", in_delays)
    p, m = len(rows), len(rows[0])
    parts = _numbers(delays, "IO", p * m).reshape(m, p).T, _numbers(delays, "Input", m), _numbers(delays, "Output", p)
    with np.errstate(over="ignore"):
        total = floats(parts[0] + parts[1] + parts[2][:, None], "the delay")
    clock = _Clock.of(total, is_continuous)
    if total.any():
        rows = [
            [_delayed(entry, lag, clock) for entry, lag in zip(row, clock.lags(times), strict=True)]
            for row, times in zip(rows, total, strict=True)
        ]
    return entries.joined(rows), clock.step


def _delayed(entry: TransferFunction, lag: int, clock: _Clock) -> TransferFunction:
    power = np.eye(1, lag + 1, lag)
    if not clock.step:
        return entry * TransferFunction([1], power[0], powers="ascending")
    return TransferFunction(entry.rational.num[:, 0], entry.rational.den[:, None]) * TransferFunction([[1]], power)
