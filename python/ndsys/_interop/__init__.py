"""Conversions from SymPy, SciPy and python-control. Each library is imported when it is first needed."""

from .control_ import from_control
from .scipy_ import from_scipy
from .sympy_ import from_sympy

__all__ = ["from_control", "from_scipy", "from_sympy"]
