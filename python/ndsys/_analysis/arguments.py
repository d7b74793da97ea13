"""Arguments that several analyses share."""

from .._numbers import real_number


def tolerance(tol: object) -> float:
    """`tol` as a float; the crate checks its range."""
    return real_number(tol, "tol")
