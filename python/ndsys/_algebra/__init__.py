"""Polynomial matrices and their equivalences."""

from .polymatrix import PolyMatrix

__all__ = ["PolyMatrix"]
