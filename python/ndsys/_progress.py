"""The progress of long work, shown on a terminal or passed to a function."""

import sys
import time
from collections.abc import Callable

ProgressOption = bool | Callable[[float], object] | None

_QUIET_SECONDS = 0.5
_WIDTH = 30


class Progress:
    """Receives the fraction done from the extension module, about 20 times a second."""

    def __init__(self, option: ProgressOption) -> None:
        self._report = option if callable(option) else None
        on_terminal = getattr(sys.stderr, "isatty", bool)()
        self._draws = sys.stderr is not None and (option is True or (option is None and on_terminal))
        self._first_draw = time.monotonic() + (0 if option is True else _QUIET_SECONDS)
        self._line = ""

    def update(self, done: float) -> None:
        if self._report is not None:
            self._report(done)
        elif self._draws and time.monotonic() >= self._first_draw:
            line = f"ndsys [{'#' * int(done * _WIDTH):<{_WIDTH}}] {done:4.0%}"
            if line != self._line:
                self._line = line
                print(f"\r{line}", end="", file=sys.stderr, flush=True)

    def close(self, finished: bool) -> None:
        if self._report is not None and finished:
            self._report(1.0)
        if self._line:
            print(f"\r{' ' * len(self._line)}\r", end="", file=sys.stderr, flush=True)
