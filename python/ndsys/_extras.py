"""Optional dependencies, imported when first needed."""

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    """Import `module`, or raise an ImportError that names the extra which installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(missing(module, extra)) from error


def missing(package: str, extra: str) -> str:
    """The message for a package that is not installed."""
    return (
        f"this needs {package}, from the '{extra}' extra of ndsys: run pip install '.[{extra}]' in a checkout of ndsys."
    )
