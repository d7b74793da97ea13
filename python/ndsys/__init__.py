"""Multidimensional linear systems: transfer functions, GSS form, stability and recursive filters."""

from types import ModuleType as _ModuleType

from . import linalg
from ._algebra import PolyMatrix, Reduction, is_zero_coprime_equivalence, zero_left_coprime, zero_right_coprime
from ._analysis import FrequencyResponse, Stability, feedback
from ._config import __version__, show_config
from ._errors import (
    AccuracyWarning,
    InputError,
    LimitError,
    NdsysError,
    NotCausalError,
    RangeError,
    SingularSystemError,
)
from ._filter import Filter, FilterStream, gaussian_filter, lfilter
from ._interop import from_control, from_scipy, from_sympy
from ._io import load, save
from ._models import (
    FornasiniMarchesini1,
    FornasiniMarchesini2,
    GeneralizedStateSpace,
    Model,
    Roesser,
    SecondOrder,
    SystemMatrix,
    transfer_functions,
)
from ._simulate import Response
from ._transfer import TransferFunction

__all__ = [
    "AccuracyWarning",
    "Filter",
    "FilterStream",
    "FornasiniMarchesini1",
    "FornasiniMarchesini2",
    "FrequencyResponse",
    "GeneralizedStateSpace",
    "InputError",
    "LimitError",
    "Model",
    "NdsysError",
    "NotCausalError",
    "PolyMatrix",
    "RangeError",
    "Reduction",
    "Response",
    "Roesser",
    "SecondOrder",
    "SingularSystemError",
    "Stability",
    "SystemMatrix",
    "TransferFunction",
    "__version__",
    "feedback",
    "from_control",
    "from_scipy",
    "from_sympy",
    "gaussian_filter",
    "is_zero_coprime_equivalence",
    "lfilter",
    "linalg",
    "load",
    "save",
    "show_config",
    "transfer_functions",
    "zero_left_coprime",
    "zero_right_coprime",
]


def __getattr__(name: str) -> _ModuleType:
    # `ndsys.plot` works without an import of its own, and without loading Matplotlib for everyone.
    if name == "plot":
        import importlib

        return importlib.import_module(".plot", __name__)
    raise AttributeError(f"module 'ndsys' has no attribute {name!r}")
