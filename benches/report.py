"""What the benchmarks share: timing, Markdown tables, and a second process for another back end or a memory peak."""

import json
import math
import os
import subprocess
import sys
import time

import numpy as np

from ndsys import _core

if _core.config()["profile"] != "release":
    raise SystemExit("benchmarks need a release build: run make bench.")


def race(*calls, seconds=1.0):
    """The best time of each call. They take turns, so that a slow spell of the machine touches them all."""
    best, stop = [math.inf] * len(calls), time.perf_counter() + seconds
    while best[0] == math.inf or time.perf_counter() < stop:
        for k, call in enumerate(calls):
            runs, end_of_turn = 0, time.perf_counter() + 0.005
            while runs < 3 or time.perf_counter() < end_of_turn:
                start = time.perf_counter()
                call()
                runs, best[k] = runs + 1, min(best[k], time.perf_counter() - start)
    return best


def best(call, seconds=0.5):
    return race(call, seconds=seconds)[0]


def once(call):
    """The time and the result of a call that is too slow to repeat."""
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def table(title, header, rows):
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def duration(seconds):
    size, unit = (1e6, "µs") if seconds < 1e-3 else (1e3, "ms") if seconds < 1 else (1, "s")
    return f"{figure(seconds * size)} {unit}"


def figure(value):
    """Three digits, or two below 10."""
    return f"{value:,.{0 if value >= 100 else 1 if value >= 1 else 2}f}"


def in_new_process(module, function, *arguments, **environment):
    """What `function` of a benchmark module returns in a fresh interpreter."""
    script = f"import json, benches.{module} as m; print(json.dumps(m.{function}(*{arguments!r})))"
    return json.loads(subprocess.check_output([sys.executable, "-c", script], env=os.environ | environment))


def on_both_back_ends(module, function):
    """The times that `function` returns on AVX-512 and on AVX2, each the best of three turns. None without the two."""
    if not {"avx2", "avx512"} <= set(_core.config()["simd_available"]):
        return None
    turns = [[in_new_process(module, function, NDSYS_SIMD=name) for name in ("avx512", "avx2")] for _ in range(3)]
    return np.min(turns, axis=0)
