"""The feedback connection."""

from typing import Literal, TypeVar, overload

from ._analysis import connect
from ._registry import wrap
from ._system import System
from ._typing import RealArrayLike

_Kind = TypeVar("_Kind", bound=System)


@overload
def feedback(a: _Kind, b: RealArrayLike = 1, sign: Literal[-1, 1] = -1) -> _Kind: ...
@overload
def feedback(a: _Kind, b: _Kind, sign: Literal[-1, 1] = -1) -> _Kind: ...
@overload
def feedback(a: RealArrayLike, b: _Kind, sign: Literal[-1, 1] = -1) -> _Kind: ...
def feedback(a: System | RealArrayLike, b: System | RealArrayLike = 1, sign: Literal[-1, 1] = -1) -> System:
    """The closed loop ``a (I - sign * b * a)⁻¹``: the output of `a` passes through `b` and joins the input.

    Parameters
    ----------
    a, b : model, TransferFunction, number or matrix
        At least one is a system. A number is that multiple of the identity.
    sign : {-1, 1}
        Whether the signal that comes back is subtracted or added.

    Returns
    -------
    model or TransferFunction
        The exact result, of the kind that `a` and `b` share, or else a `Roesser` model.

    Raises
    ------
    InputError
        If the shapes do not fit, or the loop is ill-posed.

    Examples
    --------
    >>> from ndsys import TransferFunction, feedback
    >>> print(feedback(TransferFunction([1], [1, -2], powers="descending"), 1.5))
    (1) / (z1 - 0.5)
    """
    return wrap(connect.feedback(a, b, sign))
