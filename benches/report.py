"""What the benchmarks share: timing, Markdown tables, and other processes for a back end or the released build."""

import contextlib
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ndsys import _core
from reference import release

if _core.config()["profile"] != "release":
    raise SystemExit("benchmarks need the tuned build: run make bench.")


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


def released_build():
    """The folder that holds the released package: `NDSYS_RELEASED`, or one that is built from git on first use."""
    if given := os.environ.get("NDSYS_RELEASED"):
        return Path(given).resolve()
    folder = release.ROOT / "target" / f"released-{release.VERSION}"
    if not folder.exists():
        print(f"Building version {release.VERSION} into {folder}. It takes a few minutes.", file=sys.stderr)
        folder.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory() as source, tempfile.TemporaryDirectory(dir=folder.parent) as staging:
            release.export(source)
            install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
            subprocess.run([*install, "--target", f"{staging}/package", source], stdout=sys.stderr, check=True)
            Path(staging, "package").rename(folder)
    return folder


def serve_timings(cases):
    """Print the version. Then, for each name on standard input, print the time of that case."""
    print(_core.config()["version"], flush=True)
    prepared = {}
    for name in map(str.strip, sys.stdin):
        if name not in prepared:
            prepared = {name: cases[name]()}
        print(best(prepared[name], 0.02), flush=True)


@contextlib.contextmanager
def timing_process(module, version, **environment):
    """A function that times a case of a benchmark module by its name, in a process that has this version of ndsys."""
    script = f"from benches import report, {module}; report.serve_timings({module}.CASES)"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], env=os.environ | environment, **pipes) as child:
        if (found := child.stdout.readline().strip()) != version:
            raise SystemExit(f"expected ndsys {version} with {environment}, got {found or 'none'}.")

        def time_case(name):
            print(name, file=child.stdin, flush=True)
            if not (answer := child.stdout.readline()):
                raise SystemExit(f"{name!r} failed in ndsys {version}.")
            return float(answer)

        yield time_case


def beside_the_release(module, names, rounds=3, seconds=0.2):
    """The best times of each named case, as `(released, today)`. The two builds take turns.

    The module has a dict `CASES` of functions, each of which prepares the data and returns the call to time.
    Every round has new processes, because where the memory of a process happens to lie moves its times a little.
    """
    times = {name: np.full(2, math.inf) for name in names}
    for _ in range(rounds):
        with (
            timing_process(module, release.VERSION, PYTHONPATH=str(released_build())) as released,
            timing_process(module, _core.config()["version"]) as today,
        ):
            for name in names:
                turns = [(released(name), today(name))]
                stop = time.perf_counter() + seconds
                while time.perf_counter() < stop and max(turns[0]) < seconds / 3:
                    turns.append((released(name), today(name)))
                times[name] = np.min([times[name], *turns], axis=0)
    return times
