"""MATLAB files: which version a file has, and writing."""

import functools
import io
import warnings
from typing import Any

import numpy as np

from .._errors import InputError
from .._extras import require
from . import exact, mat5, mat_io
from .encode import Record
from .fields import Readers, Source

_RESAVE = "Save it again with save('model.mat', '-v7'), in MATLAB or Octave."
_PLAIN = "Or save the plain matrices of [A, B, C, D] = ssdata(sys) in MATLAB."
_HDF5 = b"\x89HDF\r\n\x1a\n"
_OCTAVE = (b"# Created by Octave", b"# name:", b"Octave-1-")


def has_signature(data: bytes) -> bool:
    """Whether `data` starts as a file from MATLAB or Octave does."""
    return data.startswith((b"MATLAB ", _HDF5, *_OCTAVE))


def read(data: bytes) -> Source:
    """The file's variables."""
    if data.startswith((_HDF5, *_OCTAVE)):
        raise InputError(f"this is in plain HDF5 or in Octave's own format, which ndsys does not read. {_RESAVE}")
    if data.startswith(b"MATLAB 7.3") or data[124:128] in (b"\0\x02IM", b"\x02\0MI"):
        readers = mat5.variables(mat_io.simplified(data, _RESAVE))
    elif data[124:128] in (b"\0\x01IM", b"\x01\0MI"):
        readers = mat5.variables(data, functools.partial(_opaque_object, data))
    elif b"\0" in data[:4]:
        readers = _version_4(data)
    else:
        raise InputError(f"this is not a binary MAT-file, or it is cut short. {_RESAVE}")
    return Source(exact.joined(readers), is_workspace=True, is_matlab=True)


def write(record: Record) -> bytes:
    """A compressed v7 file. The matrices of a Fornasini-Marchesini model become ``A1``, ``A2`` and so on."""
    arrays: dict[str, Any] = {}
    for name, array in record.arrays.items():
        is_stack = record.header["model"].startswith("fornasini") and array.ndim == 3
        arrays |= {f"{name}{k + 1}": matrix for k, matrix in enumerate(array)} if is_stack else {name: array}
    values = {name: _option(name, value) for name, value in (record.header | {"ndim": record.ndim}).items()}
    # The format has no end mark. With a required array last, a file cut between two variables cannot load.
    values |= reversed(exact.with_exact_text(arrays).items())
    buffer = io.BytesIO()
    require("scipy.io", "mat").savemat(buffer, values, do_compression=True)
    return buffer.getvalue()


def _opaque_object(data: bytes, path: mat5.Path) -> Any:
    """The object at `path`. Only a file whose system is in an object needs the extra."""
    value: Any = Source({})
    if str(path[0]).isidentifier():
        value = Source(mat5.variables(mat_io.simplified(data, _PLAIN, path[0])))
    for name in path:
        if not isinstance(value, Source) or name not in value.readers:
            raise InputError("the file is damaged: an object is not where its name says.")
        value = value.readers[name]()
    return value


def _option(name: str, value: Any) -> Any:
    if name in ("variables", "domains"):
        return np.array(value, object)
    # A step of None becomes NaN.
    return value if isinstance(value, str | bool) else np.array(value, np.float64)


def _version_4(data: bytes) -> Readers:
    loadmat = require("scipy.io", "mat").loadmat
    try:
        with warnings.catch_warnings(action="error"):
            values = loadmat(io.BytesIO(data))
    except Exception as error:
        # The version has no signature, so any file may land here and fail in any way.
        raise InputError(f"this is not a MAT-file, or it is damaged ({str(error)[:100]}).") from error
    return {name: functools.partial(values.get, name) for name in values}
