"""MATLAB's objects and v7.3 files, through the package mat-io.

Its compiled reader and HDF5 both trust the file, so a damaged one can crash them or make them loop. Importing it also
changes options of pandas. So it runs in a process of its own, which hands back a plain file for `mat5` to check.
"""

import importlib.util
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from .._errors import InputError, LimitError
from .._extras import missing
from .._limits import MAX_ENTRIES, MAX_FILE_BYTES, MAX_MAT_IO_SECONDS

# Waiting ends after this many times the limit on processor time. That leaves room for a busy machine and slow imports.
_PATIENCE = 12


class MissingExtraError(InputError, ImportError):
    """Version 0.1 refused these files with an `InputError`, and a missing extra is an `ImportError` everywhere else."""


def simplified(data: bytes, advice: str, variable: str | None = None) -> bytes:
    """A level 5 file with every variable of the v7.3 file `data`, or with one `variable` of any file.

    `advice` says how to do without mat-io, and ends each error.
    """
    if importlib.util.find_spec("matio") is None:
        raise MissingExtraError(f"{missing('mat-io', 'matlab')} {advice}")
    seconds = MAX_MAT_IO_SECONDS + len(data) / 1e6
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "given.mat"), Path(folder, "plain.mat")
        source.write_bytes(data)
        arguments = [source, target, seconds, MAX_ENTRIES] + ([] if variable is None else [variable])
        if cause := _run_child([str(argument) for argument in arguments], _PATIENCE * seconds):
            raise InputError(f"the file is damaged, or mat-io cannot read it ({cause}). {advice}")
        if target.stat().st_size > MAX_FILE_BYTES:
            raise LimitError(f"the variables are past the limit of {MAX_FILE_BYTES} bytes.")
        return target.read_bytes()


def _run_child(arguments: list[str], timeout: float) -> str | None:
    """Why it failed, if it did."""
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(folder) for folder in sys.path if folder),
        # Each thread of BLAS reserves address space, which the child limits.
        "OPENBLAS_NUM_THREADS": "1",
        # A file must not make HDF5 load a plug-in.
        "HDF5_PLUGIN_PRELOAD": "::",
    }
    command = [sys.executable, "-P", "-W", "ignore", str(Path(__file__).with_name("mat_io_child.py")), *arguments]
    try:
        child = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, env=environment, timeout=timeout)
    except subprocess.TimeoutExpired:
        return "reading did not end"
    if child.returncode == 0:
        return None
    lines = child.stderr.decode(errors="replace").strip().splitlines()
    return lines[-1][:160] if lines and child.returncode == 1 else "reading crashed or did not end"
