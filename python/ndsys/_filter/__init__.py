"""Recursive filters over signals, images, video and volumes."""

from .filter import Filter, lfilter
from .gaussian import gaussian_filter
from .stream import FilterStream

__all__ = ["Filter", "FilterStream", "gaussian_filter", "lfilter"]
