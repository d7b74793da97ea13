"""Conversion, interconnection, frequency response and stability."""

from .connect import feedback

__all__ = ["feedback"]
