"""Conversions between the kinds of system."""

import warnings

from .. import _core
from .._errors import InputError, shown
from .._registry import Handle


def to_roesser(system: Handle) -> Handle:
    """See `System.to_roesser`."""
    return system if is_regular_roesser(system) else _core.to_roesser(system)


def to_fornasini_marchesini(system: Handle, convention: object) -> Handle:
    """See `System.to_fornasini_marchesini`."""
    name = checked_convention(convention)
    if "continuous" not in system.domains or system.kind == "fornasini-marchesini-2":
        return _core.to_fornasini_marchesini(system, name)
    roesser = to_roesser(system)
    converted = _core.to_fornasini_marchesini(roesser, name)
    parts = zip(system.domains, roesser.argument("orders"), strict=True)
    if any(domain == "continuous" and order < roesser.nstates for domain, order in parts):
        warnings.warn(
            "the Fornasini-Marchesini form has the same H, but adds poles at 0 in a continuous variable, so its "
            "stability and delay margin are not those of this system. to_roesser() and to_gss() keep them.",
            stacklevel=3,
        )
    return converted


def is_regular_roesser(system: Handle) -> bool:
    """Whether `system` is a Roesser model without ``E``."""
    return system.kind == "roesser" and system.argument("E") is None


def exact_transfer_function(system: Handle) -> Handle:
    """The unrounded transfer function of a model. A transfer function is returned as it is."""
    return _core.transfer_function(system, "auto", True, None, None, None, None) if system.is_model else system


def checked_convention(convention: object) -> str:
    """The name of a Fornasini-Marchesini convention."""
    if not (isinstance(convention, str) and convention in ("lead", "lag")):
        raise InputError(f'convention must be "lead" or "lag", got {shown(convention)}.')
    return convention
