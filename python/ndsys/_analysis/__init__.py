"""Conversion, interconnection, frequency response, stability, norms and truncation."""

from .norms import Norm
from .response import FrequencyResponse
from .stability import Stability
from .truncation import Truncation

__all__ = ["FrequencyResponse", "Norm", "Stability", "Truncation"]
