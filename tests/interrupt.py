"""Checks that Ctrl-C stops a piece of work, in a way that does not depend on how quick the work is.

Work that ignores Ctrl-C raises KeyboardInterrupt too, at its end, so the exception alone proves nothing. Here signals
arrive all the time, and the handler notes when it gets to run. It raises only after the work has let it run
throughout, which work that ignores signals never does. Work that ends before then is tried again at a larger size.

All times are processor times, which do not depend on the load of the machine.
"""

import contextlib
import gc
import os
import signal
import sys
import threading
import time

import pytest

SIGNAL_INTERVAL = 0.01
# By then the arguments are converted, and the computation itself has started.
LEAST_WORK = 0.2
LONGEST_WAIT = 3.0
SCALES = (1, 2, 4, 8, 16, 32)


class Handler:
    def __init__(self):
        self.start = self.last_run = time.process_time()
        self.longest_wait = 0.0
        self.armed = True

    def note_wait(self):
        now = time.process_time()
        self.longest_wait, self.last_run = max(self.longest_wait, now - self.last_run), now

    def __call__(self, *_):
        if self.armed:
            self.note_wait()
            has_responded = self.last_run - self.start > max(LEAST_WORK, 2 * self.longest_wait)
            if has_responded or self.longest_wait > LONGEST_WAIT:
                self.armed = False
                raise KeyboardInterrupt


@contextlib.contextmanager
def timer_signals(handler):
    previous = signal.signal(signal.SIGPROF, handler)
    signal.setitimer(signal.ITIMER_PROF, SIGNAL_INTERVAL, SIGNAL_INTERVAL)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)


@contextlib.contextmanager
def sigint_from_a_thread(handler):
    """The signal of a real Ctrl-C. The thread can send it only if the work releases the GIL."""
    done = threading.Event()

    def send():
        while not done.wait(SIGNAL_INTERVAL):
            os.kill(os.getpid(), signal.SIGINT)

    # This also replaces the SIG_IGN that a shell's background job starts with.
    previous, sender = signal.signal(signal.SIGINT, handler), threading.Thread(target=send)
    sender.start()
    try:
        yield
    finally:
        done.set()
        sender.join()
        signal.signal(signal.SIGINT, previous)


def is_interrupted(signals, function, *arguments):
    if os.name != "posix":
        pytest.skip("it needs POSIX signals")
    handler, interrupted = Handler(), False
    # Python would swallow an interrupt that fell in the callback that Hypothesis adds to the collector.
    gc.disable()
    try:
        with signals(handler):
            try:
                function(*arguments)
            finally:
                was_signalled, handler.armed = not handler.armed, False
    except KeyboardInterrupt:
        interrupted = True
    finally:
        gc.enable()
    handler.note_wait()
    assert handler.longest_wait < LONGEST_WAIT, f"Ctrl-C had to wait for {handler.longest_wait:.1f} s"
    assert interrupted == was_signalled, "the work swallowed KeyboardInterrupt"
    return interrupted


def assert_ctrl_c_stops(make_work, signals=timer_signals):
    """`make_work(k)` gives a function and its arguments. They must take longer for a larger integer `k`."""
    if sys.platform == "win32":
        pytest.skip("it needs POSIX signals")
    stopped = any(is_interrupted(signals, *make_work(k)) for k in SCALES)
    assert stopped, "the work ran to its end at every size"
