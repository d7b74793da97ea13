"""What the benchmarks share: Markdown tables, and a second process for another back end or a memory peak."""

import json
import os
import subprocess
import sys

from ndsys import _core

if _core.config()["profile"] != "release":
    raise SystemExit("benchmarks need a release build: run make bench.")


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
