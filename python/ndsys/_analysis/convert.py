"""Conversions between the kinds of system, and the reduction of Roesser models."""

from typing import cast

from .. import _core
from .._models import FornasiniMarchesini2, GeneralizedStateSpace, Roesser
from .._models.matrices import checked_convention
from .._system import System
from .arguments import native, public, tolerance


def to_roesser(system: System) -> Roesser:
    """See `System.to_roesser`."""
    if isinstance(system, Roesser) and system._argument("E") is None:
        return system
    return cast(Roesser, public(_core.to_roesser(native(system))))


def to_fornasini_marchesini(system: System, convention: str) -> FornasiniMarchesini2:
    """See `System.to_fornasini_marchesini`."""
    convention = checked_convention(convention)
    return cast(FornasiniMarchesini2, public(_core.to_fornasini_marchesini(native(system), convention)))


def to_gss(system: System) -> GeneralizedStateSpace:
    """See `System.to_gss`."""
    return cast(GeneralizedStateSpace, public(_core.to_gss(native(system))))


def reduce(model: Roesser, tol: float) -> Roesser:
    """See `Roesser.reduce`."""
    return cast(Roesser, public(_core.reduce_roesser(model._native, tolerance(tol))))
