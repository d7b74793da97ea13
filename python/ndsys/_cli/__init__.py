"""The command line."""

import contextlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from .._errors import NdsysError, RangeError
from .arguments import UsageError, parser

_FAILED, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status. An error is one line on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(action="default", category=UserWarning):
            warnings.showwarning = _show_warning
            arguments = parser().parse_args(argv)
            status: int = arguments.run(arguments) or 0
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        with contextlib.suppress(OSError):
            # Otherwise Python reports the pipe again when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except KeyboardInterrupt:
        return _INTERRUPTED
    except OSError as error:
        _report("error", f"{error.filename}: {error.strerror}" if error.filename else error)
    except MemoryError:
        _report("error", "out of memory")
    except RangeError as error:
        _report("error", f"{error} On the command line, that is 'ndsys tf --rational'.")
    except (NdsysError, UsageError, ImportError) as error:
        _report("error", error)
    return _FAILED


def _report(level: str, message: object) -> None:
    text = "".join(c if c.isprintable() else " " for c in str(message))
    print(f"ndsys: {level}: {text}", file=sys.stderr)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _report("warning", message)
