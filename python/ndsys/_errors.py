"""The package's exceptions and its warning."""


class NdsysError(Exception):
    """The base of every error that ndsys raises."""


class InputError(NdsysError, ValueError):
    """A wrong shape, a non-finite or complex entry, unreadable text, or a method that does not apply."""


class EntryError(InputError, IndexError):
    """An index outside a matrix."""


class SingularSystemError(NdsysError, ValueError):
    """``det T`` is identically zero, so the system has no transfer function."""


class NotCausalError(NdsysError, ValueError):
    """A recursion, or stability, was asked of a system that has no recursion."""


class LimitError(NdsysError, ValueError):
    """The input is past a documented size limit. No work was started."""


class RangeError(NdsysError, OverflowError):
    """A coefficient overflows a double. ``rational=True`` keeps it exactly."""


class AccuracyWarning(UserWarning):
    """A result is less accurate than its method promises."""
