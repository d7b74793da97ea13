"""Polynomial matrices and their equivalences."""

from .equivalence import is_zero_coprime_equivalence, zero_left_coprime, zero_right_coprime
from .polymatrix import PolyMatrix
from .reduction import Reduction

__all__ = ["PolyMatrix", "Reduction", "is_zero_coprime_equivalence", "zero_left_coprime", "zero_right_coprime"]
