"""Conversion, interconnection, frequency response and stability."""

from .response import FrequencyResponse
from .stability import Stability

__all__ = ["FrequencyResponse", "Stability"]
