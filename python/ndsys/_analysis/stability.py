"""Structural stability."""

import warnings
from dataclasses import dataclass, field

from .. import _core
from .._errors import AccuracyWarning
from .._registry import Handle
from .arguments import tolerance

Bounds = tuple[float, float]


@dataclass(frozen=True)
class Stability:
    """The result of ``system.stability(tol)``. It is true only if the verdict is ``"stable"``.

    Attributes
    ----------
    verdict : {"stable", "marginal", "unstable", "undecided"}
        ``"stable"`` if the denominator has no zero with ``abs(z) >= 1 - tol`` in every discrete variable,
        ``Re s >= -tol`` in every continuous one and ``abs(z) == 1`` in every spatial one. ``"unstable"`` if it has one
        with ``1 + tol`` and ``+tol``, else ``"marginal"``. From 3-D on, or with two spatial variables, it is
        ``"undecided"`` if the search runs out of work.
    spectral_radius : (float, float) or None
        Certified lower and upper bounds on the largest ``r`` for which there is a zero with ``abs(z) >= r`` in every
        discrete variable, and the others in their unstable sets. None if no variable is discrete.
    witness : tuple of complex or None
        If unstable, a zero of the denominator with every variable in its unstable set.
    abscissa : (float, float) or None
        Bounds on the largest ``α`` for which there is a zero with ``Re s >= α`` in every continuous variable, and the
        others in their unstable sets. None if no variable is continuous.

    Examples
    --------
    >>> from ndsys import TransferFunction
    >>> print(TransferFunction([[0, 0], [0, 1]], [[0, -0.25], [-0.5, 1]]).stability())
    stable: the spectral radius is 0.75
    """

    verdict: str
    spectral_radius: Bounds | None
    witness: tuple[complex, ...] | None
    abscissa: Bounds | None = None
    # The name and the domain of each variable, for the text. Empty if all are discrete.
    _variables: tuple[tuple[str, str], ...] = field(default=(), repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.verdict == "stable"

    def __str__(self) -> str:
        # Six digits would show a radius just beside 1 as 1.
        is_close = any(abs(x - 1) < 1e-5 for x in self.spectral_radius or ())
        digits = 15 if is_close and self.verdict != "marginal" else 6
        rates = {"spectral radius": self.spectral_radius, "abscissa": self.abscissa}
        stated = " and ".join(f"the {name} is {_range(bounds, digits)}" for name, bounds in rates.items() if bounds)
        text, point = f"{self.verdict}: {stated}" if stated else self.verdict, "z"
        if self._variables:
            text += f" ({', '.join(f'{name} is {domain}' for name, domain in self._variables)})"
            point = f"({', '.join(name for name, _ in self._variables)})"
        if self.witness is not None:
            text += f"\nthe denominator vanishes at {point} = ({', '.join(f'{z:.{digits}g}' for z in self.witness)})"
        return text


def _range(bounds: Bounds, digits: int) -> str:
    lower, upper = (f"{bound:.{digits}g}" for bound in bounds)
    return lower if lower == upper else f"between {lower} and {upper}"


def stability(system: Handle, tol: object) -> Stability:
    """See `System.stability`."""
    report, abscissa = _core.stability(system, tolerance(tol))
    verdict, *_, sensitive = report
    if sensitive:
        warnings.warn(
            f"the stored coefficients give the verdict {verdict}, but they are not exact, and their errors "
            "could change it. Ask the model for its stability, or use transfer_function(rational=True).",
            AccuracyWarning,
            stacklevel=3,
        )
    return from_report(system, report, abscissa)


def from_report(
    system: Handle, report: tuple[str, Bounds, list[complex] | None, bool], abscissa: Bounds | None
) -> Stability:
    """The extension's findings on `system` as a `Stability`."""
    verdict, radius, witness, _ = report
    is_discrete = set(system.domains) == {"discrete"}
    return Stability(
        verdict,
        radius if "discrete" in system.domains else None,
        None if witness is None else tuple(witness),
        abscissa,
        () if is_discrete else tuple(zip(system.names, system.domains, strict=True)),
    )


def delay_margin(system: Handle) -> float:
    """See `System.delay_margin`."""
    return _core.delay_margin(system)
