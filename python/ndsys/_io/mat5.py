"""The variables of a level 5 MAT-file, as MATLAB's ``-v6`` and ``-v7`` write it.

SciPy's reader trusts the type codes in a file, and a damaged one can crash the interpreter. This one checks every
length and code, and unpacks only the variables that are asked for.
"""

import contextlib
import dataclasses
import functools
import itertools
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, LimitError
from .._limits import MAX_AXES, MAX_FILE_BYTES, MAX_MAT_MEMBERS
from .._numbers import check_size
from . import exact
from .fields import MODEL_CLASSES, Cells, Group, Readers, Source, listed, unreadable_object

Element = tuple[int, memoryview]
# The names that lead from the file's top to a value. None stands for a cell.
Path = tuple[str | None, ...]

# Types of data elements.
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_TEXTS = {1: "latin-1", 2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
_MATRIX, _COMPRESSED = 14, 15
# Classes of arrays, and their flags.
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _NUMERIC, _OPAQUE = 1, 2, 3, 4, 5, range(6, 16), 17
_COMPLEX, _LOGICAL = 0x800, 0x200

_HEADER_BYTES = 128
_HEAD_BYTES = 4096


def variables(data: bytes, read_opaque: Callable[[Path], Any] | None = None) -> Readers:
    """A reader for each variable. It gives an array, text, `Cells`, or a `Source` for a struct or an object.

    Today's MATLAB keeps the properties of objects apart, in an opaque form. `read_opaque` fetches those of a model.
    """
    parser = _Parser("<" if data[126:128] == b"IM" else ">", read_opaque)
    readers: Readers = {}
    for element in parser.elements(memoryview(data)[_HEADER_BYTES:], is_padded=False):
        if name := parser.head(parser.elements(parser.unpacked(element, _HEAD_BYTES)))[2]:
            readers[name] = parser.reader(element, (name,))
    return readers


def _shown(path: Path) -> str:
    return ".".join(listed([name]) for name in path if name is not None)


def _expect(condition: Any, what: str) -> None:
    if not condition:
        raise InputError(f"the file is damaged or cut short ({what}).")


def _take(elements: Iterator[Element]) -> Element:
    element = next(elements, (0, memoryview(b"")))
    _expect(element[0], "an array lacks a part")
    return element


def _members(elements: Iterator[Element], name: str) -> list[Element]:
    members = list(itertools.islice(elements, MAX_MAT_MEMBERS + 1))
    if len(members) > MAX_MAT_MEMBERS:
        raise LimitError(f"{name} is past the limit of {MAX_MAT_MEMBERS} cells or fields.")
    return members


class _Parser:
    """Reads data elements of one byte order."""

    def __init__(self, order: str, read_opaque: Callable[[Path], Any] | None) -> None:
        self.order = order
        self.read_opaque = read_opaque

    def elements(self, data: memoryview, is_padded: bool = True) -> Iterator[Element]:
        start = 0
        while start < len(data):
            _expect(start + 8 <= len(data), "a tag is incomplete")
            code, size = struct.unpack_from(self.order + "II", data, start)
            if code >> 16:
                _expect(code >> 16 <= 4, "a small element is too long")
                yield code & 0xFFFF, data[start + 4 : start + 4 + (code >> 16)]
                start += 8
            else:
                _expect(start + 8 + size <= len(data), "an element runs past its end")
                yield code, data[start + 8 : start + 8 + size]
                start += 8 + size + (-size % 8 if is_padded else 0)

    def unpacked(self, element: Element, most: int | None = None) -> memoryview:
        """The parts of an array element, or at least the first `most` bytes of them."""
        code, data = element
        if code == _COMPRESSED:
            stream = zlib.decompressobj()
            try:
                data = memoryview(stream.decompress(data, most or MAX_FILE_BYTES))
            except zlib.error as error:
                raise InputError(f"the file is damaged ({error}).") from None
            if len(data) == MAX_FILE_BYTES:
                raise LimitError(f"a variable is past the limit of {MAX_FILE_BYTES} bytes.")
            _expect(len(data) >= 8 and (stream.eof or len(data) == most), "a compressed variable is incomplete")
            code, data = struct.unpack_from(self.order + "I", data)[0], data[8:]
        _expect(code == _MATRIX, "a variable is not an array")
        return data

    def numbers(self, element: Element) -> NDArray[Any]:
        code, data = element
        _expect(code in _NUMBERS and len(data) % int(_NUMBERS[code][1]) == 0, "numbers have an unknown type")
        return np.frombuffer(data, self.order + _NUMBERS[code])

    def counts(self, element: Element) -> NDArray[np.int64]:
        counts = self.numbers(element)
        _expect(counts.dtype.kind in "iu" and (counts.astype(np.int64) >= 0).all(), "a size is not a count")
        return counts.astype(np.int64)

    def head(self, parts: Iterator[Element]) -> tuple[int, tuple[int, ...], str]:
        """The flags, the shape and the name of an array."""
        flags = self.counts(_take(parts))
        _expect(len(flags) == 2, "an array has no flags")
        shape = (1, 1) if flags[0] & 0xFF == _OPAQUE else tuple(self.counts(_take(parts)).tolist())
        _expect(2 <= len(shape) <= MAX_AXES, "an array has no shape")
        return int(flags[0]), shape, str(_take(parts)[1], "latin-1")

    def class_name(self, kind: int, parts: Iterator[Element]) -> str:
        """The class of a struct or an object, from the parts that follow its head."""
        if kind == _OPAQUE:
            _take(parts)  # The type system.
        return "struct" if kind == _STRUCT else str(_take(parts)[1], "latin-1")

    def reader(self, element: Element, path: Path) -> Callable[[], Any]:
        read = functools.partial(self.variable, element, path)
        # Damage counts only if the value is read.
        with contextlib.suppress(InputError):
            parts = self.elements(self.unpacked(element, _HEAD_BYTES))
            if (kind := self.head(parts)[0] & 0xFF) in (_STRUCT, _OBJECT, _OPAQUE):
                return Group(read, self.class_name(kind, parts))
        return read

    def variable(self, element: Element, path: Path) -> Any:
        data, name = self.unpacked(element), _shown(path)
        if not data:
            return np.zeros((0, 0))
        parts = self.elements(data)
        flags, shape, _ = self.head(parts)
        check_size(shape, name)
        kind = flags & 0xFF
        if kind in _NUMERIC:
            return self.dense(parts, shape, flags, name)
        if flags & _COMPLEX:
            raise InputError(f"{name} must be real, but it is complex.")
        if kind == _SPARSE:
            return self.sparse(parts, shape, bool(flags & _LOGICAL))
        if kind == _CHAR:
            return self.text(_take(parts), shape)
        if kind == _CELL:
            return self.cells(_members(parts, name), shape, path)
        matlab_class = self.class_name(kind, parts) if kind in (_STRUCT, _OBJECT, _OPAQUE) else "function_handle"
        if kind == _STRUCT and math.prod(shape) != 1:
            raise InputError(f"{name} is an array of {math.prod(shape)} structs; save just one of them.")
        is_model = matlab_class.removeprefix("ltipack.").removesuffix("data") in MODEL_CLASSES
        if kind == _STRUCT or (kind == _OBJECT and is_model and math.prod(shape) == 1):
            return dataclasses.replace(self.fields(parts, path), matlab_class=matlab_class)
        if kind == _OPAQUE and is_model and self.read_opaque and None not in path:
            return self.read_opaque(path)
        raise InputError(unreadable_object(name, matlab_class))

    def dense(self, parts: Iterator[Element], shape: tuple[int, ...], flags: int, name: str) -> NDArray[Any]:
        sides = [self.numbers(_take(parts)) for _ in range(2 if flags & _COMPLEX else 1)]
        _expect(all(len(side) == math.prod(shape) for side in sides), f"{name} does not fill its shape")
        values = sides[0]
        if flags & _COMPLEX:
            values = np.empty(len(values), complex)
            with np.errstate(invalid="ignore"):
                values.real, values.imag = sides
        elif flags & _LOGICAL and len(values) == 1:
            # A step of true is not a step of 1.
            values = values != 0
        return values.reshape(shape, order="F")

    def sparse(self, parts: Iterator[Element], shape: tuple[int, ...], is_logical: bool) -> NDArray[Any]:
        rows, starts, stored = self.counts(_take(parts)), self.counts(_take(parts)), _take(parts)
        is_ordered = len(starts) == shape[1] + 1 and starts[0] == 0 and (np.diff(starts) >= 0).all()
        _expect(len(shape) == 2 and is_ordered and starts[-1] <= len(rows), "a sparse matrix has wrong columns")
        rows = rows[: starts[-1]]
        # MATLAB tags the bytes of a logical sparse matrix as doubles.
        values = self.numbers((2, stored[1]) if is_logical and len(stored[1]) == len(rows) else stored)
        _expect(len(values) >= len(rows) and (rows < shape[0]).all(), "a sparse matrix has wrong rows")
        dense = np.zeros(shape, values.dtype)
        dense[rows, np.repeat(np.arange(shape[1]), np.diff(starts))] = values[: len(rows)]
        return dense

    def text(self, element: Element, shape: tuple[int, ...]) -> Any:
        """One row of characters as a string, and several as an array of them."""
        code, data = element
        _expect(code in _TEXTS, "text has an unknown encoding")
        ending = {"<": "-le", ">": "-be"}[self.order] if _TEXTS[code] in ("utf-16", "utf-32") else ""
        letters = str(data, _TEXTS[code] + ending, "replace")
        count = math.prod(shape[:-1])
        if count <= 1 or not letters:
            return letters
        _expect(len(letters) == math.prod(shape), "text does not fill its shape")
        return np.array([letters[k::count].strip("\0 ") for k in range(count)], object).reshape(shape[:-1], order="F")

    def cells(self, parts: list[Element], shape: tuple[int, ...], path: Path) -> Any:
        """A list of matrices or, if any cell is text, a table of entries."""
        name = _shown(path)
        _expect(len(parts) == math.prod(shape), f"{name} does not fill its shape")
        _expect(all(code == _MATRIX for code, _ in parts), f"a cell of {name} is not an array")
        items = [self.variable(part, (*path, None)) for part in parts]
        if not any(isinstance(item, str) for item in items):
            return Cells(items, shape)
        table = np.empty(len(items), object)
        for k, item in enumerate(items):
            table[k] = item.item() if isinstance(item, np.ndarray) and item.size == 1 else item
        return table.reshape(shape, order="F")

    def fields(self, parts: Iterator[Element], path: Path) -> Source:
        name = _shown(path)
        width, names, values = self.counts(_take(parts)), bytes(_take(parts)[1]), _members(parts, name)
        _expect(len(width) == 1 and int(width[0]) * len(values) == len(names), f"{name} has unnamed fields")
        readers: Readers = {}
        for k, value in enumerate(values):
            key = names[k * width[0] : (k + 1) * width[0]].partition(b"\0")[0].decode("latin-1")
            readers[key] = self.reader(value, (*path, key))
        return Source(exact.joined(readers), is_workspace=True, is_matlab=True)
