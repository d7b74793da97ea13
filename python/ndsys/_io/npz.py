"""NumPy's archives. Object arrays are refused, because reading one would unpickle it."""

import contextlib
import functools
import io
import math
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from .._errors import InputError, LimitError, NdsysError
from .._limits import MAX_FILE_BYTES
from .._numbers import check_size
from . import exact
from .encode import Record
from .fields import Source


def has_signature(data: bytes) -> bool:
    """Whether `data` starts as a zip archive does."""
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read(data: bytes) -> Source:
    """The archive's arrays."""
    with _damage("the archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        for member in archive.infolist():
            # Opening compares the two copies of the name, so damage to one cannot hide an optional matrix.
            archive.open(member).close()
        # zipfile does not check the count in the end record, which is all ones if it does not fit.
        end = data.rfind(b"PK\x05\x06")
        if int.from_bytes(data[end + 10 : end + 12], "little") not in (len(archive.infolist()), 0xFFFF):
            raise ValueError("its directory lacks a member")
    members = {
        info.filename.removesuffix(".npy"): info for info in archive.infolist() if info.filename.endswith(".npy")
    }
    readers = {name: functools.partial(_array, archive, info, name) for name, info in members.items()}
    return Source(exact.joined(dict(readers)), is_workspace=True)


def write(record: Record) -> bytes:
    """A compressed archive that `numpy.load` reads without pickles."""
    arrays = exact.with_exact_text(record.arrays)
    values: dict[str, Any] = record.header | {
        name: value.encode() if isinstance(value, str) else value for name, value in arrays.items()
    }
    if "dt" in values:
        values["dt"] = np.array(values["dt"], np.float64)  # None becomes NaN.
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **values)
    return buffer.getvalue()


@contextlib.contextmanager
def _damage(what: str) -> Iterator[None]:
    try:
        yield
    except (NdsysError, MemoryError):
        raise
    except Exception as error:
        # zipfile, its decompressors and NumPy's header parser raise a dozen unrelated types.
        raise InputError(f"{what} is damaged or cut short ({str(error) or type(error).__name__:.100}).") from error


def _array(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> NDArray[Any]:
    with _damage(name), archive.open(member) as stream:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, is_fortran, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError(f"{name} holds Python objects, which are never unpickled. Save numbers or strings.")
        check_size(shape, name)
        size = math.prod(shape) * dtype.itemsize
        if size > MAX_FILE_BYTES:
            raise LimitError(f"{name} is past the limit of {MAX_FILE_BYTES} bytes.")
        if size != member.file_size - stream.tell():
            raise ValueError("its size differs from what its header says")
        # Reading to the end checks the CRC.
        array: NDArray[Any] = np.frombuffer(stream.read(size), dtype).reshape(shape, order="F" if is_fortran else "C")
        if dtype.kind == "U" and (np.frombuffer(array.tobytes(), dtype.str[0] + "u4") > 0x10FFFF).any():
            raise ValueError("its text is not Unicode")
        return array
