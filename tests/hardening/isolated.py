"""Runs cases in a child process under caps on memory and time, so that an abort or a hang names its case."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import traceback

# What one case may add to the address space, and take of the processor. Both are far more than any needs.
MEMORY = 2**30
SECONDS = 5


def faults(module, directory):
    """What `report` prints when `module` runs as a program. That is a fresh process, which is safe to fork."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "MPLBACKEND": "agg"}
    command = [sys.executable, "-m", module]
    done = subprocess.run(command, cwd=directory, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def report(cases):
    """Run each `(group, name, function)`, and print the exceptions and deaths in each group as JSON."""
    found, start = {group: [] for group, _, _ in cases}, 0
    while start < len(cases):
        with tempfile.TemporaryFile("w+", buffering=1) as log:
            if (child := os.fork()) == 0:
                try:
                    _run(cases[start:], log)
                finally:
                    os._exit(0)
            status = os.waitpid(child, 0)[1]
            log.seek(0)
            outcomes = [json.loads(line) for line in log]
        if start + len(outcomes) < len(cases):
            outcomes.append(signal.strsignal(os.WTERMSIG(status)) if os.WIFSIGNALED(status) else "the process ended")
        for (group, name, _), outcome in zip(cases[start:], outcomes, strict=False):
            if outcome:
                found[group].append(f"{name}: {outcome}")
                print(json.dumps([group, name, outcome]), file=sys.stderr)
        start += len(outcomes)
    print(json.dumps(found))


def memory():
    """The sizes of the address space and of its resident part, in bytes."""
    with open("/proc/self/statm") as file:
        return [int(pages) * os.sysconf("SC_PAGE_SIZE") for pages in file.read().split()[:2]]


def _run(cases, log):
    import resource  # Windows has none, and must still be able to import this file.

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_AS, (memory()[0] + MEMORY, resource.getrlimit(resource.RLIMIT_AS)[1]))
    for _, _, function in cases:
        # Processor time does not depend on the load; the alarm is for a deadlock, which takes none.
        signal.setitimer(signal.ITIMER_PROF, SECONDS)
        signal.alarm(100)
        outcome = None
        try:
            function()
        except BaseException as error:  # A panic is no Exception.
            place = traceback.extract_tb(error.__traceback__)[-1]
            outcome = f"{type(error).__name__} at {os.path.basename(place.filename)}:{place.lineno}: {error!s:.200}"
        print(json.dumps(outcome), file=log)
