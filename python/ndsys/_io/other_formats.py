"""Files that hold matrices, but that ndsys does not read. Each gets advice for its own format."""

import json
import re

from .._errors import InputError

_SAVE = "save them with numpy.savez('model.npz', A=A, B=B, C=C, D=D)."
_ADVICE = {
    "table": "this is a CSV file or another table of numbers, which names no matrices. "
    f"Read each with numpy.loadtxt, and {_SAVE}",
    "market": f"this is a Matrix Market file, which holds one matrix. Read each with scipy.io.mmread, and {_SAVE}",
    "script": "this is MATLAB code (a .m file), which ndsys never runs. Run it in MATLAB or Octave, and then "
    "save('model.mat', 'A', 'B', 'C', 'D', '-v7').",
    "array": f"this is a .npy file, which holds one array. Read each with numpy.load, and {_SAVE}",
    "spreadsheet": f"this is a spreadsheet. Read each matrix with pandas.read_excel, and {_SAVE}",
    "simulink": "this is a Simulink model. Linearize it in MATLAB, and save the result in a .mat file.",
}
_SUFFIXES = {
    **dict.fromkeys((".csv", ".tsv"), "table"),
    **dict.fromkeys((".mtx", ".mm"), "market"),
    **dict.fromkeys((".m", ".mlx"), "script"),
    **dict.fromkeys((".xls", ".xlsx", ".ods"), "spreadsheet"),
    **dict.fromkeys((".slx", ".mdl"), "simulink"),
}
_START_BYTES = 2048


def refuse(data: bytes, suffix: str) -> None:
    """Raise an `InputError` if `data`, which holds no system in a format of ndsys, is in one of these."""
    if kind := _from_contents(data[:_START_BYTES], suffix.lower()):
        raise InputError(_ADVICE[kind]) from None


def _from_contents(start: bytes, suffix: str) -> str | None:
    text = start.decode(json.detect_encoding(start), errors="replace").lstrip("\ufeff \t\r\n")
    if text.startswith("{"):
        return None
    if start.startswith(b"\x93NUMPY"):
        return "array"
    if text.lower().startswith("%%matrixmarket"):
        return "market"
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    if "{" in text or text.startswith("["):
        return None
    if re.search(r"^[ \t]*\w+[ \t]*=[ \t]*(\[|(ss|tf|zpk)\()", text, re.MULTILINE):
        return "script"
    rows = [line for line in text.splitlines() if re.fullmatch(r'[-+.\deE,;" \t]+', line)]
    return "table" if sum(len(re.findall(r"[-+.eE\d]*\d", row)) for row in rows) > 1 else None
