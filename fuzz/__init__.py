"""Fuzz targets. `make fuzz` runs them all, and `python -m fuzz.TARGET FILE` repeats one input."""
