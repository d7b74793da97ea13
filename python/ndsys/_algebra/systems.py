"""Powers, indices and blocks of systems, on their way to the crate."""

import operator
from typing import Any

import numpy as np

from .. import _core
from .._analysis import connect
from .._errors import InputError, LimitError, shown
from .._numbers import check_size, exact_array
from .._registry import Handle, Wrapper
from . import arguments


def power(system: Handle, exponent: Any) -> Handle:
    """``system ** exponent``."""
    try:
        whole = operator.index(exponent)
    except TypeError:
        whole = None
    if whole is None or isinstance(exponent, bool):
        raise InputError(f"the exponent must be an integer, got {shown(exponent)}.")
    if abs(whole) >= 2**63:
        raise LimitError("the exponent is past the limit of 2**63.")
    return _core.power(system, whole)


def select(system: Handle, index: Any) -> Handle:
    """``system[outputs, inputs]``."""
    try:
        # Version 0.1 took one truth value as the index 0 or 1, and not as a mask.
        outputs, inputs = (int(part) if isinstance(part, bool) else part for part in index)
    except (TypeError, ValueError):
        raise InputError(f"index a system as system[output, input], got {shown(index)}.") from None
    rows = arguments.positions(outputs, system.noutputs, "output")
    return _core.select(system, rows, arguments.positions(inputs, system.ninputs, "input"))


def block(blocks: object) -> Handle:
    """See `ndsys.block`."""
    rows = arguments.table(blocks, "blocks")
    systems = [entry._native for row in rows for entry in row if isinstance(entry, Wrapper)]
    if not systems:
        raise InputError("blocks needs at least one system, which gives the variables.")

    def system(entry: object, name: str) -> Handle:
        if isinstance(entry, Wrapper):
            return entry._native
        matrix = exact_array(entry, name)
        if len(matrix.shape) not in (0, 2):
            raise InputError(f"{name} must be a system, a number or a 2-D array, but its shape is {matrix.shape}.")
        return _core.gain(systems[0], matrix.reshape(matrix.shape or (1, 1)))

    def zeros(shape: tuple[int, int]) -> Handle:
        check_size(shape, "the block")
        return system(np.zeros(shape), "the block")

    filled = arguments.filled_blocks(rows, system, lambda entry: (entry.noutputs, entry.ninputs), zeros)
    result = _core.block(filled)
    connect.warn_of_lost_steps(systems, result, stacklevel=4)
    return result
