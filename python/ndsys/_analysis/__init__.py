"""Conversion, interconnection, frequency response and stability."""

from .connect import feedback
from .response import FrequencyResponse
from .stability import Stability

__all__ = ["FrequencyResponse", "Stability", "feedback"]
