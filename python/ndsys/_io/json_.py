"""JSON files: the constructor's arguments, with numbers as doubles and strings as exact values."""

import functools
import json
import re
from typing import Any

import numpy as np

from .. import _core
from .._errors import InputError, NdsysError
from .._filter import Filter
from .._limits import MAX_DIMENSIONS
from .._numbers import check_size
from .._registry import wrap
from .fields import Group, Readers, Source

_OWN_START = re.compile(rb'\s*\{\s*"format"\s*:')


def read(data: bytes) -> Source:
    """The keys of the file's one object."""
    text = _text(data)
    try:
        value = json.loads(text, object_pairs_hook=_object, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise InputError(f"invalid JSON at line {error.lineno}, column {error.colno}: {_cause(error)}.") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply.") from None
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if not isinstance(value, dict):
        found = f"a list of {len(value)} items" if isinstance(value, list) else "a single value"
        raise InputError(f'a model file is one JSON object, such as {{"model": "roesser", ...}}, but this is {found}.')
    if isinstance(value.get("model"), dict):
        # A test case, which holds its model beside the expected answers.
        value = {key: value[key] for key in ["format"] if key in value} | value["model"]
    return _source(value)


def read_own(data: bytes) -> Any:
    """The system in a file that starts as `save` writes it, from the crate's reader. None leaves the file to `read`.

    That knows more ways to hold a system, such as objects within objects, and gives more advice about a fault.
    """
    if not _OWN_START.match(data):
        return None
    try:
        native = _core.from_json(data.decode())
    except (UnicodeDecodeError, NdsysError):
        return None
    return Filter._wrap(native) if isinstance(native, _core.Filter) else wrap(native)


def _text(data: bytes) -> str:
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8") or b"\0" in data:
            raise InputError("this is neither JSON text nor a .npz or .mat file, or it is cut short.") from None
        # Numbers and keys are ASCII, so a wrong guess at a Windows code page can only garble a remark.
        text = data.decode("cp1252", errors="replace")
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {key!r:.60} appears twice.")
        result[key] = value
    return result


def _integer(digits: str) -> int | str:
    """A long integer stays text, which is exact too, and is not subject to Python's limit on digits."""
    return int(digits) if len(digits) < 19 else digits


def _cause(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not rest:
        return "the file ends too early"
    if rest.startswith("```"):
        return "the lines of backticks are Markdown; delete them"
    if rest.startswith(("//", "/*", "#", "%")):
        return 'JSON has no comments; use a key "note"'
    if "trailing comma" in error.msg or (before.endswith(",") and rest[0] in "]}"):
        return "JSON allows no comma before a closing bracket"
    if rest[0] in "'‘’“”":
        return 'JSON needs straight double quotes (")'
    if rest[0] == "/" and before[-1:].isdigit():
        return 'a fraction needs quotes, as in "1/3"'
    if rest[0] in ".+":
        return "a JSON number has no plus sign, and has digits on both sides of its point, as in 0.5"
    return f"{error.msg.removesuffix(' at').lower()} at {rest[:20]!r}"


def _source(values: dict[str, Any]) -> Source:
    readers: Readers = {}
    for key, value in values.items():
        is_struct = isinstance(value, dict) and "shape" not in value
        readers[key] = Group(functools.partial(_source, value)) if is_struct else functools.partial(_value, key, value)
    return Source(readers)


def _value(key: str, value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    shape = value.get("shape")
    is_shape = (
        isinstance(shape, list) and len(shape) <= MAX_DIMENSIONS + 2 and all(type(n) is int and n >= 0 for n in shape)
    )
    if len(value) > 1 or not is_shape or 0 not in value["shape"]:
        raise InputError(f"{key} must be a number, text or a list, but it is an object.")
    check_size(value["shape"], key)
    return np.zeros(value["shape"])
