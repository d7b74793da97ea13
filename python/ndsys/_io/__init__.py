"""Model files: each format turns bytes into named fields and back, and `decode` and `encode` give them meaning."""

from .files import load, save

__all__ = ["load", "save"]
