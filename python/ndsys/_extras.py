"""Optional dependencies, imported when first needed."""

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    """Import `module`, or raise an ImportError that names the extra which installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module}, from the '{extra}' extra of ndsys: "
            f"run pip install '.[{extra}]' in a checkout of ndsys."
        ) from error
