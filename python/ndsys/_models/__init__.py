"""The state-space models and the system matrix."""

from .base import Model, transfer_functions
from .fornasini_marchesini import FornasiniMarchesini1, FornasiniMarchesini2
from .generalized import GeneralizedStateSpace
from .roesser import Roesser
from .second_order import SecondOrder
from .system_matrix import SystemMatrix

__all__ = [
    "FornasiniMarchesini1",
    "FornasiniMarchesini2",
    "GeneralizedStateSpace",
    "Model",
    "Roesser",
    "SecondOrder",
    "SystemMatrix",
    "transfer_functions",
]
