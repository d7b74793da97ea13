"""Plans kept from one call to the next, so that a second frame allocates nothing."""

import sys
import warnings
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

import numpy as np

from .. import _core
from .._errors import AccuracyWarning
from .arrays import AnyArray, fill, output_type
from .settings import Settings

Planner = Callable[[AnyArray, np.dtype[Any], Settings], _core.FilterPlan]

_MOST_PLANS = 4
_MOST_BYTES = 2**29
_PACKAGE = str(Path(__file__).parents[1])


class Plans:
    """The latest few plans. One that is running is taken out, so threads never share it."""

    def __init__(self) -> None:
        self._idle: dict[Hashable, _core.FilterPlan] = {}

    def run(self, planner: Planner, x: AnyArray, out: Any, settings: Settings, variant: Hashable = None) -> AnyArray:
        """Filter `x`. `variant` tells apart planners that share this store."""
        dtype = output_type(x, out)
        key = (x.shape, x.strides, x.dtype, dtype, settings, variant)

        def run(source: AnyArray | None, target: AnyArray) -> None:
            plan = self._idle.pop(key, None) or planner(x, dtype, settings)
            *_, size, warning = plan.profile()
            warn(warning)
            plan.run(source, target)
            if size <= _MOST_BYTES:
                self._idle[key] = plan
                for oldest in list(self._idle)[:-_MOST_PLANS]:
                    self._idle.pop(oldest, None)

        return fill(run, x, out, dtype)


def warn(message: str | None) -> None:
    """Issue an `AccuracyWarning`, if there is a message, at the first caller outside the package."""
    if message is not None:
        frame, level = sys._getframe(), 1
        while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, AccuracyWarning, stacklevel=level)
