"""Multidimensional linear systems: transfer functions, GSS form, stability and recursive filters."""

from . import design, linalg
from . import plot as plot
from ._algebra import PolyMatrix, Reduction, is_zero_coprime_equivalence, zero_left_coprime, zero_right_coprime
from ._analysis import FrequencyResponse, Norm, Stability, Truncation
from ._block import block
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
from ._feedback import feedback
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
from ._system import System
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
    "Norm",
    "NotCausalError",
    "PolyMatrix",
    "RangeError",
    "Reduction",
    "Response",
    "Roesser",
    "SecondOrder",
    "SingularSystemError",
    "Stability",
    "System",
    "SystemMatrix",
    "TransferFunction",
    "Truncation",
    "__version__",
    "block",
    "design",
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

# Pickles then name a class as users import it, so private modules are free to move. Exceptions are left alone,
# because users' doctests match their full names.
for _name in __all__:
    _value = globals()[_name]
    if isinstance(_value, type) and not issubclass(_value, Exception):
        _value.__module__ = __name__
