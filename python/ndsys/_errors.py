"""The package's exceptions and its warning, and how their messages show an argument."""

import reprlib
from typing import Any


class NdsysError(Exception):
    """The base of every error that ndsys raises.

    Examples
    --------
    >>> import ndsys
    >>> issubclass(ndsys.InputError, ndsys.NdsysError)
    True
    """


class InputError(NdsysError, ValueError):
    """A wrong shape, a non-finite or complex entry, unreadable text, or a method that does not apply.

    Examples
    --------
    >>> import ndsys
    >>> ndsys.Roesser(0.5, [1, 2], 1, orders=(1,))
    Traceback (most recent call last):
    ndsys._errors.InputError: B ...
    """


class EntryError(InputError, IndexError):
    """An index outside a matrix."""


class SingularSystemError(NdsysError, ValueError):
    """``det T`` is identically zero, so the system has no transfer function.

    Examples
    --------
    >>> import ndsys
    >>> ndsys.Roesser(0, 1, 1, orders=(1,), E=0).transfer_function()
    Traceback (most recent call last):
    ndsys._errors.SingularSystemError: ...
    """


class NotCausalError(NdsysError, ValueError):
    """A recursion, or stability, was asked of a system whose output depends on later input.

    Examples
    --------
    >>> import ndsys
    >>> ndsys.TransferFunction.parse("z").simulate([1, 2, 3])
    Traceback (most recent call last):
    ndsys._errors.NotCausalError: ...
    """


class LimitError(NdsysError, ValueError):
    """The input, or what the work makes of it, is past a documented size limit.

    Examples
    --------
    >>> import ndsys
    >>> ndsys.PolyMatrix.parse("z^1000000")
    Traceback (most recent call last):
    ndsys._errors.LimitError: ...
    """


class RangeError(NdsysError, OverflowError):
    """A coefficient overflows a double. ``rational=True`` keeps it exactly.

    Examples
    --------
    >>> import ndsys
    >>> ndsys.Roesser(0.5, 1e200, 1e200, orders=(1,)).transfer_function()
    Traceback (most recent call last):
    ndsys._errors.RangeError: ...
    """


class AccuracyWarning(UserWarning):
    """A result is less accurate than its method promises.

    Examples
    --------
    To make it an error:

    >>> import ndsys, warnings
    >>> with warnings.catch_warnings(action="error", category=ndsys.AccuracyWarning):
    ...     ndsys.Roesser(0.5, 1e-200, 1e-200, orders=(1,)).transfer_function()
    Traceback (most recent call last):
    ndsys._errors.AccuracyWarning: ...
    """


class _Brief(reprlib.Repr):
    def repr1(self, x: Any, level: int) -> str:
        if isinstance(x, int) and x.bit_length() > 128:
            return f"{'a negative' if x < 0 else 'an'} integer of {x.bit_length()} bits"
        if isinstance(shape := getattr(x, "shape", None), tuple) and (len(shape) > 2 or max((0, *shape)) > 8):
            return f"<{type(x).__name__} of shape {shape}>"
        return super().repr1(x, min(level, 3))


def shown(value: Any) -> str:
    """The start of ``repr(value)``. The whole can take hours for nested lists, and fails for a long integer."""
    brief = _Brief()
    brief.maxstring = brief.maxother = 60
    return brief.repr(value).partition("\n")[0][:60]
