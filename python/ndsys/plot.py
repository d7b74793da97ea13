"""Plots of a system or a filter. Each takes ``ax=`` and returns the axes it drew on. They need the ``plot`` extra."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np

from . import _roots
from ._errors import AccuracyWarning, InputError, shown
from ._extras import require
from ._filter import Filter
from ._filter.coefficients import stages
from ._numbers import ComplexArray, FloatArray, check_size, exact_array, flag, integers, whole_number
from ._system import System
from ._typing import RealArrayLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["frequency_response", "hankel_singular_values", "impulse_response", "root_map"]

_STYLES = ("image", "contour", "surface")
_DECIBEL_RANGE = 120
_FREQUENCY_TICKS = (np.pi * np.linspace(-1, 1, 5), ["−π", "−π/2", "0", "π/2", "π"])


def frequency_response(
    system: System | Filter,
    shape: int = 201,
    *,
    part: Literal["magnitude", "phase"] = "magnitude",
    style: Literal["image", "contour", "surface"] = "image",
    db: bool = False,
    entry: tuple[int, int] = (0, 0),
    axes: Sequence[int] | None = None,
    at: RealArrayLike = 0.0,
    ax: Axes | None = None,
) -> Axes:
    """Draw the magnitude or the phase of ``H`` over one or two frequencies from -π to π.

    A continuous variable gets Bode axes: a logarithmic frequency that covers the system's dynamics, and for a curve a
    logarithmic magnitude or an unwrapped phase.

    Parameters
    ----------
    system : System or Filter
        What to draw.
    shape : int
        The number of points along each frequency.
    part : {"magnitude", "phase"}
        The part of ``H`` to draw.
    style : {"image", "contour", "surface"}
        How to draw over two frequencies; one frequency gives a curve. A surface needs 3-D axes.
    db : bool
        Show the magnitude in decibels, down to 120 dB below its peak. A Bode curve has no such floor.
    entry : (int, int)
        The output and the input.
    axes : sequence of int, optional
        The one or two axes whose frequencies vary; by default the first two.
    at : float or sequence of float
        The frequency of the other axes, or one for each axis of the system.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Examples
    --------
    >>> from ndsys import Filter, plot
    >>> plot.frequency_response(Filter(1, [[1, -0.5], [-0.25, 0]]), db=True).get_title()
    'Magnitude'
    """
    shown = _shown_axes(system, axes, entry)
    db = flag(db, "db")
    _choose("part", part, ("magnitude", "phase"))
    _choose("style", style, _STYLES)
    fixed = exact_array(at, "at").floats("at").ravel()
    if len(fixed) not in (1, system.ndim):
        raise InputError(f"at needs one frequency, or one for each of the {system.ndim} axes, but it has {len(fixed)}.")
    fixed = np.broadcast_to(fixed, system.ndim)
    count = _points(shape, len(shown))
    is_log = [_domains(system)[k] == "continuous" for k in shown]
    grids = [
        system.frequency_response([count * (j == k) for j in range(system.ndim)]).omega[k]
        if log
        else np.linspace(-np.pi, np.pi, count)
        for k, log in zip(shown, is_log, strict=True)
    ]
    is_bode = is_log == [True]
    omega = [grids[shown.index(k)] if k in shown else fixed[k : k + 1] for k in range(system.ndim)]
    values = _slice(system, system.frequency_response(omega=omega).values, shown, entry)
    name = "H" + _entry_name(system, entry)
    if part == "phase":
        heights, label = np.angle(values), f"phase of {name} (rad)"
        if is_bode:
            heights[np.isfinite(values)] = np.unwrap(heights[np.isfinite(values)])
        colors: dict[str, Any] = {"cmap": "twilight", "vmin": -np.pi, "vmax": np.pi}
    else:
        heights, label = (
            (_decibels(values, has_floor=not is_bode), f"|{name}| (dB)") if db else (np.abs(values), f"|{name}|")
        )
        colors = {"cmap": "viridis"}
    heights[~np.isfinite(values)] = np.nan
    labels = [rf"$\omega_{k + 1}$ (rad/{'s' if log else 'sample'})" for k, log in zip(shown, is_log, strict=True)]
    if style == "surface" and len(shown) == 2:
        # Matplotlib's 3-D axes have no logarithmic scale.
        grids = [np.log10(grid) if log else grid for grid, log in zip(grids, is_log, strict=True)]
        labels = [r"$\log_{10}$ " * log + text for text, log in zip(labels, is_log, strict=True)]
    ax = _draw(ax, style, grids, heights, [*labels, label], colors, is_even=not any(is_log))
    for axis, set_scale, log in zip((ax.xaxis, ax.yaxis), (ax.set_xscale, ax.set_yscale), is_log, strict=False):
        if not log:
            # Labels given to `set_ticks` wreck the layout of 3-D axes in Matplotlib 3.8 and 3.9.
            axis.set_ticks(_FREQUENCY_TICKS[0])
            axis.set_major_formatter(require("matplotlib.ticker", "plot").FixedFormatter(_FREQUENCY_TICKS[1]))
        elif ax.name != "3d":
            set_scale("log")
    if is_bode and part == "magnitude" and not db and (heights > 0).any():
        ax.set_yscale("log")
    others = ", ".join(rf"$\omega_{k + 1}$ = {fixed[k]:.3g}" for k in range(system.ndim) if k not in shown)
    ax.set_title(part.capitalize() + (f" at {others}" if others else ""))
    return ax


def impulse_response(
    system: System | Filter,
    shape: int = 32,
    *,
    style: Literal["image", "contour", "surface"] = "image",
    entry: tuple[int, int] = (0, 0),
    axes: Sequence[int] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the impulse response along one or two axes, at index 0 of the others. One axis gives a stem plot.

    Parameters
    ----------
    system : System or Filter
        It must be causal.
    shape : int
        The number of samples along each axis. Every spatial axis, shown or not, has this period.
    style, entry, axes, ax
        As for `frequency_response`.

    Examples
    --------
    >>> from ndsys import Filter, plot
    >>> plot.impulse_response(Filter(1, [[1, -0.5], [-0.25, 0]]), 8, axes=[0]).get_title()
    'Impulse response at $i_2$ = 0'
    """
    shown = _shown_axes(system, axes, entry)
    _choose("style", style, _STYLES)
    count = _points(shape, len(shown))
    lengths = [count if k in shown or domain == "spatial" else 1 for k, domain in enumerate(_domains(system))]
    response = system.impulse_response(lengths)[tuple(slice(None if k in shown else 1) for k in range(system.ndim))]
    values = np.array(_slice(system, response, shown, entry))
    values[~np.isfinite(values)] = np.nan
    labels = [*(f"$i_{k + 1}$ (samples)" for k in shown), "h" + _entry_name(system, entry)]
    if len(shown) == 1:
        ax = _axes(ax)
        ax.stem(np.arange(count), values, basefmt="k-")
        ax.set(xlabel=labels[0], ylabel=labels[1])
    else:
        peak = np.nanmax(np.abs(values), initial=0) or 1
        colors = {"cmap": "RdBu_r", "vmin": -peak, "vmax": peak}
        ax = _draw(ax, style, [np.arange(count, dtype=float)] * 2, values, labels, colors)
    for axis in (ax.xaxis, ax.yaxis)[: len(shown)]:
        axis.set_major_locator(require("matplotlib.ticker", "plot").MaxNLocator("auto", integer=True))
    others = ", ".join(f"$i_{k + 1}$ = 0" for k in range(system.ndim) if k not in shown)
    ax.set_title("Impulse response" + (f" at {others}" if others else ""))
    return ax


def hankel_singular_values(system: System, *, ax: Axes | None = None) -> Axes:
    """Draw the Hankel singular values of each axis on a logarithmic scale. Those that are zero are left out.

    Parameters
    ----------
    system : System
        A stable system that is discrete, or 1-D and continuous. The values are those of ``system.to_roesser()``.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Examples
    --------
    >>> from ndsys import Roesser, plot
    >>> plot.hankel_singular_values(Roesser(0.6, 0.8, 1.6, orders=(1,))).lines[0].get_ydata()
    array([2.])
    """
    if not isinstance(system, System):
        raise InputError(f"system must be a model or a transfer function, got {type(system).__name__}.")
    values = system.to_roesser().hankel_singular_values()
    ax = _axes(ax)
    # Hollow markers of different shapes stay visible where two axes have the same values.
    for name, own, marker in zip(system.variables, values, "oxs+D^v*", strict=False):
        kept = own[own > 0]
        ax.plot(np.arange(1, len(kept) + 1), kept, marker=marker, fillstyle="none", linewidth=0.8)
        ax.lines[-1].set_label(name.replace("$", r"\$"))
    if any(own.any() for own in values):
        ax.set_yscale("log")
    ax.set(xlabel="state", ylabel="Hankel singular value", title="Hankel singular values")
    ax.locator_params(axis="x", integer=True)
    ax.grid(alpha=0.3)
    if system.ndim > 1:
        ax.legend()
    return ax


def root_map(system: System | Filter, samples: int = 512, *, ax: Axes | None = None) -> Axes:
    """Draw the denominator's roots in each variable, while the other variables run along their frequency axes.

    A stable system keeps those of a discrete variable inside the unit circle, those of a continuous one left of the
    imaginary axis, and those of a spatial one off the circle. The gap is its margin. The title has the verdict and the
    rates of ``system.stability()``.

    Parameters
    ----------
    system : System or Filter
        It must be causal.
    samples : int
        About how many frequencies the roots are computed at, in floating point.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Examples
    --------
    >>> from ndsys import Filter, plot
    >>> plot.root_map(Filter(1, [[1, -0.5], [-0.25, 0]])).get_title()
    'Root map: stable, ρ = 0.75'
    """
    _check_system(system)
    count, domains = _points(samples, 1), _domains(system)
    result = system.stability()
    # Multiplied out, the sections of a narrow filter would lose their poles to rounding.
    factors = [Filter.from_taps(1, a) for _, a in stages(system._native)] if isinstance(system, Filter) else [system]
    loci = [np.concatenate(parts) for parts in zip(*(_roots.loci(f, count) for f in factors), strict=True)]
    if result.verdict == "stable" and any(map(_has_unstable_root, loci, domains)):
        where = "into the unstable region" if "continuous" in domains else "outside the unit circle"
        warnings.warn(
            f"the system is stable, but rounding has moved some of its roots {where}, so the dots are "
            "wrong. Plot a filter's sections, or a 1-D state-space model, instead.",
            AccuracyWarning,
            stacklevel=2,
        )
    ax = _axes(ax)
    if set(domains) != {"continuous"}:
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
        ax.plot(circle.real, circle.imag, color="black", linewidth=1, label="unit circle")
    if "continuous" in domains:
        ax.axvline(0, color="black", linewidth=1, linestyle="--", label="imaginary axis")
    for k, (roots, domain) in enumerate(zip(loci, domains, strict=True)):
        # Later dots are smaller, or they would hide the same roots of a symmetric system.
        marker = {"marker": "x"} if system.ndim == 1 else {"marker": ".", "markersize": 8 - 5 * k / (system.ndim - 1)}
        label = f"roots in {_variable_label(system, k, domain)}"
        ax.plot(roots.real, roots.imag, linestyle="none", label=label, **marker)
    radius = result.spectral_radius
    reach = 1.15 * (max(_reach(*pair, radius[0] if radius else 1) for pair in zip(loci, domains, strict=True)) or 1)
    rates = [_bounds(name, bounds) for name, bounds in (("ρ", radius), ("α", result.abscissa)) if bounds]
    ax.set(xlabel="real part", ylabel="imaginary part", xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.set_title(", ".join([f"Root map: {result.verdict}", *rates]))
    ax.grid(alpha=0.3)
    corner: Literal["upper right", "upper left"] = "upper right" if "continuous" in domains else "upper left"
    ax.legend(loc=corner, fontsize="small", markerscale=1 if system.ndim == 1 else 2)
    return ax


def _variable_label(system: System | Filter, axis: int, domain: str) -> str:
    letter = "s" if domain == "continuous" else "z"
    if isinstance(system, Filter) or system.variables[axis] == f"{letter}{axis + 1}":
        return f"${letter}_{axis + 1}$"
    # Matplotlib would read a user's name between dollar signs as mathematics.
    return system.variables[axis].replace("$", r"\$")


def _has_unstable_root(roots: ComplexArray, domain: str) -> bool:
    if domain == "continuous":
        return bool(roots.real.max(initial=0) > 1e-6 * np.abs(roots).max(initial=0))
    return domain == "discrete" and bool(np.abs(roots).max(initial=0) > 1 + 1e-6)


def _reach(roots: ComplexArray, domain: str, radius: float) -> float:
    """How far out to draw. Roots run off to infinity where a leading coefficient nearly vanishes."""
    if domain == "continuous":
        return float(np.abs(roots).max(initial=0))
    return float(min(np.abs(roots).max(initial=1), 4 * max(radius if np.isfinite(radius) else 1, 1)))


def _bounds(name: str, bounds: Sequence[float]) -> str:
    lower, upper = (f"{bound:.4g}" for bound in bounds)
    return f"{name} = {lower}" if lower == upper else f"{lower} ≤ {name} ≤ {upper}"


def _check_system(system: Any) -> None:
    if not isinstance(system, System | Filter):
        raise InputError(f"system must be a model, a transfer function or a filter, got {type(system).__name__}.")


def _domains(system: System | Filter) -> Sequence[str]:
    return ("discrete",) * system.ndim if isinstance(system, Filter) else system.domains


def _choose(name: str, value: Any, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, got {shown(value)}.")


def _points(value: Any, ndim: int) -> int:
    count = whole_number(value, "the number of points")
    if count < 2:
        raise InputError(f"a plot needs at least 2 points along an axis, got {count}.")
    check_size([count] * ndim, "the plot")
    return count


def _indices(value: Any, name: str) -> list[int]:
    return [whole_number(k, name) for k in integers(value, name)]


def _sizes(system: System | Filter) -> tuple[int, int]:
    return (1, 1) if isinstance(system, Filter) else (system.noutputs, system.ninputs)


def _shown_axes(system: System | Filter, axes: Any, entry: Any) -> list[int]:
    """Check the arguments that choose what to show."""
    _check_system(system)
    index, (p, m) = _indices(entry, "entry"), _sizes(system)
    if len(index) != 2 or index[0] >= p or index[1] >= m:
        raise InputError(f"entry must be (output, input) of a {p}×{m} system, got {shown(entry)}.")
    chosen = list(range(min(system.ndim, 2))) if axes is None else _indices(axes, "axes")
    if not 1 <= len(set(chosen)) == len(chosen) <= 2 or max(chosen) >= system.ndim:
        raise InputError(f"axes must be one or two different axes below {system.ndim}, got {shown(axes)}.")
    return chosen


def _entry_name(system: System | Filter, entry: tuple[int, int]) -> str:
    return "" if _sizes(system) == (1, 1) else f"[{entry[0]}, {entry[1]}]"


def _slice(system: System | Filter, values: Any, shown: list[int], entry: tuple[int, int]) -> Any:
    """The chosen entry, over the shown axes in their order. The other axes have length 1."""
    grid = values if isinstance(system, Filter) else values[..., entry[0], entry[1]]
    return np.moveaxis(grid, shown, range(len(shown))).reshape([grid.shape[k] for k in shown])


def _decibels(values: Any, has_floor: bool) -> Any:
    size = np.abs(values)
    if not has_floor:
        return 20 * np.log10(np.where(size > 0, size, np.nan))
    peak = size.max(initial=0, where=np.isfinite(size)) or 1
    return 20 * np.log10(np.maximum(size, peak * 10 ** (-_DECIBEL_RANGE / 20)))


def _axes(ax: Any, is_3d: bool = False) -> Axes:
    if ax is None:
        figure = require("matplotlib.pyplot", "plot").figure(layout="constrained")
        return cast("Axes", figure.add_subplot(projection="3d" if is_3d else None))
    if not isinstance(ax, require("matplotlib.axes", "plot").Axes):
        raise InputError(f"ax must be Matplotlib axes, got {type(ax).__name__}.")
    if (ax.name == "3d") != is_3d:
        raise InputError('a surface, and nothing else, needs axes made with projection="3d".')
    return cast("Axes", ax)


def _draw(
    ax: Any,
    style: str,
    grids: list[FloatArray],
    heights: FloatArray,
    labels: list[str],
    colors: dict[str, Any],
    is_even: bool = True,
) -> Axes:
    """`heights[i, j]` stands at ``(grids[0][i], grids[1][j])``. The last label is that of the heights.

    `is_even` says that the grids are evenly spaced, and in the same unit.
    """
    ax = _axes(ax, is_3d=style == "surface" and len(grids) == 2)
    ax.set(xlabel=labels[0], ylabel=labels[1])
    if len(grids) == 1:
        ax.plot(grids[0], heights)
        ax.grid(alpha=0.3)
    elif style == "surface":
        # The height shows the value, and the other colour maps have a white that would vanish into the panes.
        ax.plot_surface(*np.meshgrid(*grids, indexing="ij"), heights, rcount=80, ccount=80, cmap="viridis")
        ax.set_zlabel(labels[2], labelpad=10)
        ax.set_box_aspect(None, zoom=0.85)
    else:
        if style == "contour":
            drawn = ax.contourf(*grids, heights.T, levels=14, **colors)
        else:
            drawn = ax.pcolormesh(
                *grids, heights.T, shading="nearest" if is_even else "gouraud", rasterized=True, **colors
            )
        ax.set_aspect("equal" if is_even else "auto")
        ax.figure.colorbar(drawn, cax=ax.inset_axes((1.04, 0, 0.05, 1)), label=labels[2])
    return cast("Axes", ax)
