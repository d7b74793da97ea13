"""What users pass for variables, text, constants, blocks and indices, as the crate takes it."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from .. import _core
from .._errors import EntryError, InputError, LimitError, shown
from .._limits import MAX_TEXT_ENTRIES
from .._numbers import check_size, dense_array, exact_array, extent, length

_SEQUENCES = (list, tuple, np.ndarray)
_Block = TypeVar("_Block")


def guess_variables(texts: Sequence[str]) -> tuple[str, ...]:
    """``z1`` to ``zN``, at least two, if the text has such names; else ``s`` and ``z``."""
    numbers = numbered_variables(texts, "z")
    return _core.default_names(max(2, *numbers)) if numbers else ("s", "z")


def numbered_variables(texts: Sequence[str], letter: str) -> set[int]:
    """Each ``k`` for which the text has the name `letter` followed by ``k``."""
    pattern = letter + r"_?\{?([1-8])"
    return {int(digit) for text in texts for digit in re.findall(pattern, text.translate(_LOWERED))}


_LOWERED = str.maketrans("₁₂₃₄₅₆₇₈", "12345678")


def table(rows: Any, name: str) -> list[list[Any]]:
    """Nested sequences as a list of rows. A flat sequence is one row."""
    if isinstance(rows, np.ndarray):
        _check_count(_count(rows), name)
        rows = np.atleast_1d(dense_array(rows, name)).tolist()
    if not isinstance(rows, _SEQUENCES):
        raise InputError(f"{name} must be a list of rows, got {type(rows).__name__}.")
    _check_count(len(rows), name)
    nested = [isinstance(row, _SEQUENCES) and getattr(row, "ndim", 1) > 0 for row in rows]
    if not all(nested):
        if any(nested):
            raise InputError(f"{name} must be a list of rows, but {name}[{nested.index(False)}] is not a row.")
        return [list(rows)]
    _check_count(sum(map(_count, rows)), name)
    return [list(row) for row in rows]


def _count(items: Any) -> int:
    """The entries of a sequence or an array."""
    return extent(items.shape) if isinstance(items, np.ndarray) else length(items)


def _check_count(count: int, name: str) -> None:
    if count > MAX_TEXT_ENTRIES:
        raise LimitError(f"{name} has {count} entries, past the limit of {MAX_TEXT_ENTRIES}.")


def entry_texts(text: object) -> list[list[str]]:
    """One string, or rows of strings and numbers, as rows of strings."""
    rows = [[text]] if isinstance(text, str) else table(text, "text")
    return [
        [x if isinstance(x, str) else _number_text(x, f"text[{i}][{j}]") for j, x in enumerate(row)]
        for i, row in enumerate(rows)
    ]


def _number_text(value: Any, name: str) -> str:
    """The exact value of a number that stands among polynomials in text."""
    if isinstance(value, _SEQUENCES) or (number := constant(value, name, 1)).shape != (1, 1):
        raise InputError(f"{name} must be text or a number, got {shown(value)}.")
    return number.format(["z"], False, None).replace("e", "*10^")


def constant(value: Any, name: str, ndim: int) -> _core.PolyMatrix:
    """A number, as 1×1, or a matrix of numbers."""
    array = exact_array(value, name)
    if len(array.shape) not in (0, 2):
        raise InputError(f"{name} must be a PolyMatrix, a number or a 2-D array, but its shape is {array.shape}.")
    return _core.PolyMatrix(array.reshape((1,) * ndim + (array.shape or (1, 1))))


def zeros(shape: tuple[int, int], ndim: int) -> _core.PolyMatrix:
    """The zero matrix."""
    check_size(shape, "the matrix")
    return constant(np.zeros(shape), "the matrix", ndim)


def is_zero(value: Any) -> bool:
    """Whether `value` is the plain 0 that stands for a zero matrix of any shape."""
    return isinstance(value, int | float | np.integer | np.floating) and bool(value == 0)


def filled_blocks(
    rows: list[list[Any]],
    convert: Callable[[Any, str], _Block],
    shape: Callable[[_Block], tuple[int, int]],
    zero_block: Callable[[tuple[int, int]], _Block],
) -> list[list[_Block]]:
    """The blocks, with each plain 0 as high as the rest of its row and as wide as the rest of its column."""
    known = {
        (i, j): convert(block, f"blocks[{i}][{j}]")
        for i, row in enumerate(rows)
        for j, block in enumerate(row)
        if not is_zero(block)
    }
    heights = {i: shape(block)[0] for (i, _), block in known.items()}
    widths = {(len(rows[i]), j): shape(block)[1] for (i, j), block in known.items()}

    def block(i: int, j: int) -> _Block:
        if (i, j) in known:
            return known[i, j]
        if i not in heights or (len(rows[i]), j) not in widths:
            raise InputError(f"blocks[{i}][{j}] is 0, but no other block gives its shape. Pass an array of zeros.")
        return zero_block((heights[i], widths[len(rows[i]), j]))

    return [[block(i, j) for j in range(len(row))] for i, row in enumerate(rows)]


def positions(index: Any, length: int, what: str) -> Sequence[int]:
    """The rows or columns that an integer, a slice, or a sequence of integers or of booleans picks."""
    try:
        if isinstance(index, slice):
            return range(length)[index]
        if not isinstance(index, (*_SEQUENCES, range)) or getattr(index, "ndim", 1) == 0:
            index = [index]
        _check_count(_count(index), f"the index of {what}s")
        if len(index) and all(isinstance(k, bool | np.bool_) for k in index):
            if len(index) != length:
                raise EntryError(f"a mask of {len(index)} booleans does not fit {length} {what}s.")
            return [k for k, kept in enumerate(index) if kept]
        chosen = [operator.index(k) for k in index]
    except (EntryError, LimitError):
        raise
    except (TypeError, ValueError):
        raise InputError(f"pick {what}s by an integer, a slice or a list, got {shown(index)}.") from None
    if not all(-length <= k < length for k in chosen):
        raise EntryError(f"an index is outside the {length} {what}s.")
    return [k % length for k in chosen]
