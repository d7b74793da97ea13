"""Block matrices of systems."""

from collections.abc import Sequence
from typing import overload

from ._algebra import systems
from ._models import Model, Roesser
from ._registry import wrap
from ._system import System
from ._transfer import TransferFunction
from ._typing import RealArrayLike


@overload
def block(blocks: Sequence[Sequence[TransferFunction | RealArrayLike]]) -> TransferFunction: ...  # type: ignore[overload-overlap]
@overload
def block(blocks: Sequence[Sequence[Model | RealArrayLike]]) -> Roesser: ...
@overload
def block(blocks: Sequence[Sequence[System | RealArrayLike]]) -> Roesser | TransferFunction: ...
def block(blocks: Sequence[Sequence[System | RealArrayLike]]) -> Roesser | TransferFunction:
    """The system whose transfer function is made of those of `blocks`, exactly.

    Parameters
    ----------
    blocks : list of rows
        Models, transfer functions, numbers and constant matrices; at least one is a system. A 0 takes its shape from
        the other blocks in its row and column.

    Returns
    -------
    TransferFunction or Roesser
        With any model among the blocks, a `Roesser` model that has the states of every block.

    Examples
    --------
    >>> from ndsys import Roesser, block
    >>> a = Roesser(0.5, 1, 1, orders=(1,))
    >>> block([[a, 2], [0, a * a]])
    <Roesser, 1-D, orders=(3,), nstates=3, ninputs=2, noutputs=2>
    """
    result: Roesser | TransferFunction = wrap(systems.block(blocks))
    return result
