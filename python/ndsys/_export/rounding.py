"""What rounding to doubles does to a 1-D system, measured on its frequency response."""

import numpy as np

from .. import _core
from .._numbers import ComplexArray, FloatArray
from .._registry import Handle

# A pole this near to the frequency axis counts as on it, as that of an integrator is. Its peak is not probed.
_UNDAMPED = 1e-6
# How far the probes keep from such a pole, unless another pole's peak is narrower.
_CLEARANCE = 1e-2
_MOST_PEAKS = 32


def response_error(exact: Handle, rounded: Handle) -> float:
    """The largest change of an entry along the frequency axis, relative to the peak of that entry."""
    poles = np.linalg.eigvals(rounded.argument("A").floats("A")) if exact.is_model else _core.poles(exact)
    points = _probes(poles.astype(complex), exact.domains[0] == "continuous")[:, None]
    wanted, found = exact.evaluate(points), rounded.evaluate(points)
    is_finite = np.isfinite(wanted)
    with np.errstate(all="ignore"):
        change = np.where(is_finite, np.nan_to_num(abs(found - wanted), nan=np.inf), 0).max(axis=0, initial=0)
        peak = np.where(is_finite, abs(wanted), 0).max(axis=0, initial=0)
        # An entry that is zero has no size of its own.
        peak = np.where(peak > 0, peak, peak.max(initial=0) or 1)
        return float((change / peak).max(initial=0))


def _probes(poles: ComplexArray, is_continuous: bool) -> ComplexArray:
    """Points on the axis: at the sharpest peaks, on their slopes, and spread between them."""
    moving = poles[poles != 0]
    # In the plane of s, or of log z.
    rates = moving if is_continuous else np.log(moving)
    scales: FloatArray = abs(rates) if is_continuous else np.ones(len(rates))
    widths, centres = abs(rates.real), abs(rates.imag)
    damping = widths / scales
    is_damped = damping > _UNDAMPED
    sharpest = [k for k in np.argsort(damping) if is_damped[k] and rates[k].imag >= 0][:_MOST_PEAKS]
    if is_continuous:
        spread = np.geomspace(scales.min(initial=1) / 3, scales.max(initial=1) * 3, 16)
    else:
        spread = np.linspace(0.1, 3.1, 16)
    omega = np.concatenate([spread, centres[sharpest], (centres + widths)[sharpest]])
    clearance = damping[is_damped].min(initial=_CLEARANCE) * scales[~is_damped]
    omega = omega[(abs(omega[:, None] - centres[~is_damped]) >= clearance).all(axis=1)]
    points: ComplexArray = 1j * omega if is_continuous else np.exp(1j * omega)
    return points
