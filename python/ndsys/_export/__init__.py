"""Conversions to SymPy, SciPy and python-control. Each library is imported when it is first needed."""
