"""The JSON reader."""

import json

from .harness import FIXTURES, check_file, run

TYPED = [
    {"A1": 0.5, "A2": 1, "A3": 0, "A4": "1/4", "B": [0, 1], "C": [1, 0], "orders": "1,1"},
    {"A1": [[1]], "A2": 2, "B1": 1, "B2": 2, "C": 1, "convention": "lag"},
    {"T": [["s z", 1], [0, "s"]], "U": [1, "z"], "V": "[1, 0]", "variables": ["s", "z"]},
    {"model": {"P": [["s", 1], [-1, "z"]], "nstates": 1}},
    {"A": {"shape": [0, 0]}, "B": [], "C": [], "D": [[1, 2]], "ndim": 1},
    {"run": {"plant": {"ABCD": [[1, 2], [3, 4]], "nx": 1}}, "Ts": 0},
    {"z": ["1/3"], "p": [0.5, 0.25], "k": 2, "dt": True},
]
KEYS = "A B C D E A0 A1 A11 T W P a b num den sos taps model orders convention powers variables exact error ndim format"
WORDS = [
    *(f'"{key}":' for key in KEYS.split()),
    "[]",
    "[[]]",
    "{}",
    "null",
    "true",
    "NaN",
    "1e999",
    '"1/0"',
    '""',
    "-1",
]

if __name__ == "__main__":
    specs = [*(json.loads(path.read_text()) for path in sorted(FIXTURES.glob("*.json"))), *TYPED]
    seeds = [json.dumps(spec, separators=(",", ":")).encode() for spec in specs]
    run(lambda data: check_file(data, ".json"), seeds, WORDS)
