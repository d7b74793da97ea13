"""Structural stability."""

import warnings
from dataclasses import dataclass

from .. import _core
from .._errors import AccuracyWarning
from .._registry import Handle
from .arguments import tolerance


@dataclass(frozen=True)
class Stability:
    """The result of ``system.stability(tol)``. It is true only if the verdict is ``"stable"``.

    Attributes
    ----------
    verdict : {"stable", "marginal", "unstable", "undecided"}
        ``"stable"`` if ``ρ < 1 - tol``, ``"unstable"`` if ``ρ ≥ 1 + tol``, else ``"marginal"``. From 3-D on it is
        ``"undecided"`` if the search runs out of work.
    spectral_radius : (float, float)
        Certified lower and upper bounds on ρ.
    witness : tuple of complex or None
        If unstable, a zero of the denominator with every ``abs(z) >= 1``.

    Examples
    --------
    >>> from ndsys import TransferFunction
    >>> print(TransferFunction([[0, 0], [0, 1]], [[0, -0.25], [-0.5, 1]]).stability())
    stable: the spectral radius is 0.75
    """

    verdict: str
    spectral_radius: tuple[float, float]
    witness: tuple[complex, ...] | None

    def __bool__(self) -> bool:
        return self.verdict == "stable"

    def __str__(self) -> str:
        # Six digits would show a radius just beside 1 as 1.
        digits = 15 if self.verdict != "marginal" and any(abs(x - 1) < 1e-5 for x in self.spectral_radius) else 6
        lower, upper = (f"{bound:.{digits}g}" for bound in self.spectral_radius)
        text = f"{self.verdict}: the spectral radius is " + (
            lower if lower == upper else f"between {lower} and {upper}"
        )
        if self.witness is not None:
            text += f"\nthe denominator vanishes at z = ({', '.join(f'{z:.{digits}g}' for z in self.witness)})"
        return text


def stability(system: Handle, tol: object) -> Stability:
    """See `System.stability`."""
    verdict, bounds, witness, sensitive = _core.stability(system, tolerance(tol))
    if sensitive:
        warnings.warn(
            f"the stored coefficients give the verdict {verdict}, but they are not exact, and their errors "
            "could change it. Ask the model for its stability, or use transfer_function(rational=True).",
            AccuracyWarning,
            stacklevel=3,
        )
    return Stability(verdict, bounds, None if witness is None else tuple(witness))
