"""A scalar ``Ts`` or ``dt`` beside a 1-D system, as other programs mean it: 0 is continuous, and -1 has no step."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._errors import InputError, NdsysError
from .._numbers import apparent_shape, extent, real_number
from .._system import System
from .fields import UNREADABLE, Fields, Source
from .options import OPTIONS

# Spelt exactly so in a workspace, where ``ts`` is commonly a settling time.
NAMES = ("Ts", "dt")


def keywords(step: float) -> dict[str, Any]:
    """The keywords of `System.with_variables` for a sample time."""
    if step == 0:
        return {"domains": "continuous"}
    return {"domains": "discrete"} if step == -1 else {"domains": "discrete", "dt": step}


def stated(system: System, fields: Fields, scopes: Sequence[Source], unshared: int) -> tuple[dict[str, Any], list[str]]:
    """The keywords that the file's sample time stands for, and any doubt about it.

    `scopes` are the struct that holds the system and those around it. The first `unshared` hold no other system.
    """
    if not fields.source.is_workspace:
        return _in_json(system, fields), []
    found = ((level, values) for level, scope in enumerate(scopes) if (values := _scalars(scope, fields)))
    level, values = next(found, (0, {}))
    is_single = level < unshared
    if not values or system.ndim != 1 or fields.get("format") == 2:
        return {}, []
    (name, step), *others = values.items()
    hinted = fields.hints.get("domains")
    if not is_single or not (step in (0, -1) or 0 < step < math.inf):
        # A step is no loss to a system that is discrete anyway.
        if hinted is not None or step > 0:
            return {}, []
        cause = "is no sample time" if is_single else "may belong to another system in the file"
        return {}, [f"{name} = {step:g} {cause}, so the system is taken as discrete. If it is not, give domains=."]
    if step > 0 and hinted is not None and OPTIONS["domains"](hinted, "domains") != "discrete":
        # A continuous model is often saved beside the step of its simulation.
        return {}, []
    doubts = [
        f"took {name} = {step:g} as the sample time, but the file also has {other} = {value:g}. "
        f"Ignore one of them, as with the hint {other}=None."
        for other, value in others
        if value != step
    ]
    return keywords(step), doubts


def _scalars(scope: Source, fields: Fields) -> dict[str, float]:
    """The sample times in a scope. One that is damaged is NaN, so that it is not passed over in silence."""
    values = {}
    for name in NAMES:
        read = scope.readers.get(name)
        if read is None or fields.hints.get(name, True) is None:
            continue
        try:
            value = read()
        except NdsysError as error:
            if isinstance(error, InputError) and getattr(read, "matlab_class", UNREADABLE) == UNREADABLE:
                values[name] = math.nan
            continue
        with contextlib.suppress(NdsysError):
            values[name] = _step(value, name)
    return values


def _step(value: Any, name: str) -> float:
    """SciPy and python-control write True where MATLAB writes -1."""
    if (
        extent(apparent_shape(value)) == 1
        and isinstance(value, np.ndarray)
        and value.size
        and value.dtype.kind in "biuf"
    ):
        value = value.item()
    return -1 if value is True else real_number(value, name)


def _in_json(system: System, fields: Fields) -> dict[str, Any]:
    """Every key of a JSON file is meant for the system, so a doubt is an error."""
    name, value = "Ts", fields.stored("Ts")
    if value is None:
        name, value = "dt", fields.stored("dt")
        is_marker = isinstance(value, int | float) and (value is True or value in (0, -1))
        if not is_marker or "format" in fields or "domains" in fields.others([]) or system.ndim != 1:
            return {}
    elif system.ndim != 1 or fields.stored("dt") is not None or fields.stored("domains") is not None:
        raise InputError("Ts is for a 1-D system that has neither dt nor domains. Use those keys instead.")
    fields.hide([name])
    return keywords(_step(value, name))
