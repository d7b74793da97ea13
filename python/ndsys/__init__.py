"""Multidimensional linear systems: transfer functions, GSS form, stability and recursive filters."""

from . import linalg  # noqa: F401
from ._algebra import *  # noqa: F403
from ._analysis import *  # noqa: F403
from ._config import __version__, show_config  # noqa: F401
from ._errors import *  # noqa: F403
from ._filter import *  # noqa: F403
from ._interop import *  # noqa: F403
from ._io import *  # noqa: F403
from ._models import *  # noqa: F403
from ._simulate import *  # noqa: F403
from ._transfer import TransferFunction  # noqa: F401


def __getattr__(name: str) -> object:
    if name == "plot":
        import importlib

        return importlib.import_module(".plot", __name__)
    raise AttributeError(f"module 'ndsys' has no attribute {name!r}")
