"""The two JSON readers, the crate's and the package's, which must not give one file two meanings."""

import contextlib
import json
import random

import atheris

from .harness import check_file, ndsys, run

# isort: split
from tests.files.readers import KEYS, SPECS, by_crate, by_package, described, edited, outcome

ONLY_IN_PYTHON = [
    {"run": {"plant": {"ABCD": [[1, 2], [3, 4]], "nx": 1}}, "Ts": 0},
    {"z": ["1/3"], "p": [0.5, 0.25], "k": 2, "dt": True},
]
WORDS = [*(f'"{key}":' for key in KEYS), "[]", "[[]]", "{}", "null", "true", "NaN", "1e999", '"1/0"', '""', "-1", "\\u"]


def check(data):
    check_file(data, ".json")
    try:
        system = by_crate(data)
    except (UnicodeDecodeError, ndsys.NdsysError):
        return
    assert described(system) == outcome(by_package, data)
    with contextlib.suppress(ndsys.LimitError):
        assert described(system) == outcome(by_crate, ndsys._io.files.to_bytes(system, ".json"))


def as_bytes(spec):
    return json.dumps(spec, separators=(",", ":")).encode()


def mutate(data, most, seed):
    """Few changes to bytes leave valid JSON, so half of the changes are to values."""
    with contextlib.suppress(ValueError, RecursionError):
        if seed % 2 and isinstance(spec := json.loads(data), dict):
            return as_bytes(edited(spec, random.Random(seed)))[:most]
    return atheris.Mutate(data, most)


if __name__ == "__main__":
    run(check, map(as_bytes, SPECS + ONLY_IN_PYTHON), WORDS, custom_mutator=mutate)
