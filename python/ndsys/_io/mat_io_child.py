"""A program that reads a MAT-file with mat-io, and writes it again as a plain level 5 file.

Arguments: the file, the result, a limit on processor seconds, a limit on entries, and optionally the one variable to
keep. An object becomes an array of the old object class, with its properties as fields. It imports nothing of ndsys.
"""

import contextlib
import importlib
import math
import sys
import time
from types import ModuleType
from typing import Any

import numpy as np

# Packages are imported by name because none has type stubs. Those of the extra wait until the program runs, so that a
# tool which walks the package can import this file without them.
matlab, sparse = map(importlib.import_module, ("scipy.io.matlab", "scipy.sparse"))

_MOST_MEMORY = 8 << 30
_MODEL_CLASSES = ("ss", "tf", "zpk", "ltipack.ssdata", "ltipack.tfdata", "ltipack.zpkdata")
_UNREADABLE = "unreadable"


def main(source: str, target: str, seconds: str, most_entries: str, *only: str) -> None:
    matio = importlib.import_module("matio")
    _limit_resources(float(seconds))
    if only:
        values = {name: _plain(matio.load_from_mat(source, variable_names=[name])[name]) for name in only}
    else:
        values = _workspace(matio, source, int(most_entries))
    matlab.savemat(target, values, long_field_names=True, appendmat=False)


def _limit_resources(seconds: float) -> None:
    """A damaged file can make HDF5 loop or allocate without end. Where these limits do not exist, the parent waits."""
    with contextlib.suppress(ImportError, OSError, ValueError):
        resource = importlib.import_module("resource")
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(time.process_time() + seconds),) * 2)
        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY,) * 2)


def _sizes(source: str) -> dict[str, int]:
    """The entries of each variable that is an array, and 1 for any other.

    It refuses links, with which HDF5 can take data from any other file of the machine. MATLAB writes none.
    """
    h5py = importlib.import_module("h5py")
    with h5py.File(source, "r") as file:

        def leads_outside(name: str, link: Any) -> str | None:
            if not isinstance(link, h5py.HardLink):
                return name
            item = file[name]
            return name if isinstance(item, h5py.Dataset) and (item.external or item.is_virtual) else None

        if name := file.visititems_links(leads_outside):
            raise ValueError(f"{name} is a link, and holds no data")
        return {name: getattr(item, "size", 1) for name, item in file.items() if not name.startswith("#")}


def _workspace(matio: ModuleType, source: str, most_entries: int) -> dict[str, Any]:
    """Every variable. One that is huge or cannot be read keeps its name, so that it fails only if it is needed."""
    sizes = _sizes(source)
    names = [name for name, size in sizes.items() if size <= most_entries]
    loaded = _loaded(matio, source, names)
    if not loaded:
        loaded = {name: value for one in names for name, value in _loaded(matio, source, [one]).items()}
    return {name: loaded[name] if name in loaded else _object(_UNREADABLE, {}) for name in sizes}


def _loaded(matio: ModuleType, source: str, names: list[str]) -> dict[str, Any]:
    try:
        values = matio.load_from_mat(source, variable_names=list(names))
        return {name: _plain(values[name]) for name in names}
    except Exception:
        return {}


def _plain(value: Any) -> Any:
    if sparse.issparse(value):
        if hasattr(value, "check_format"):
            value.check_format()
        return value
    if (name := getattr(value, "classname", None)) is not None:
        properties = getattr(value, "properties", None)
        if name not in _MODEL_CLASSES or not isinstance(properties, dict):
            return _object(name, {})
        return _object(name, {key: item for key, item in properties.items() if key != "UserData"})
    if type(value).__name__ == "MatlabCanonicalEmpty":
        return np.zeros((0, 0))
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "biufcUTOV":
        return _object(type(value).__name__, {})
    array = np.asarray(value)
    if array.dtype.kind == "T":
        # Strings in double quotes.
        return str(array.item()) if array.size == 1 else array.astype(object)
    if not array.dtype.hasobject:
        return array
    result = np.empty(array.shape, array.dtype)
    for source, target in [(array[key], result[key]) for key in array.dtype.names or ()] or [(array, result)]:
        for index in np.ndindex(array.shape):
            target[index] = np.zeros((0, 0)) if source[index] is None else _plain(source[index])
    return result


def _object(name: str, properties: dict[str, Any]) -> Any:
    # SciPy writes no object without fields, and no field that starts with an underscore.
    fields = {key: _plain(item) for key, item in properties.items() if not key.startswith("_")} or {"none": 0}
    record = np.empty((1, 1), [(key, object) for key in fields])
    for key, item in fields.items():
        record[key][0, 0] = item
    return matlab.MatlabObject(record, name)


if __name__ == "__main__":
    main(*sys.argv[1:])
