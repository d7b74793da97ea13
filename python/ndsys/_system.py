"""What models and transfer functions have in common.

The packages that do the work import the model classes, so they are imported here on first use.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._analysis import FrequencyResponse, Stability
    from ._models import FornasiniMarchesini2, GeneralizedStateSpace, Roesser
    from ._numbers import FloatArray


class System:
    """A linear system in N dimensions: a model or a transfer function.

    ``a * b`` feeds ``b`` into ``a``; ``a + b``, ``a - b`` and ``-a`` are the parallel connections. A number or a
    matrix stands for a constant gain. All of these are exact.
    """

    __slots__ = ()
    # Makes ``array * system`` reach `__rmul__` instead of broadcasting.
    __array_ufunc__ = None

    @property
    def ndim(self) -> int:
        """The number of variables."""
        raise NotImplementedError

    @property
    def ninputs(self) -> int:
        """The number of inputs."""
        raise NotImplementedError

    @property
    def noutputs(self) -> int:
        """The number of outputs."""
        raise NotImplementedError

    def to_roesser(self) -> Roesser:
        """A Roesser model with the same ``H``, exactly; a descriptor model if the system is not causal."""
        from ._analysis import convert

        return convert.to_roesser(self)

    def to_fornasini_marchesini(self, convention: str) -> FornasiniMarchesini2:
        """A second Fornasini-Marchesini model with the same ``H``, exactly, for a causal system.

        `convention` is ``"lag"``, or in 2-D ``"lead"``.
        """
        from ._analysis import convert

        return convert.to_fornasini_marchesini(self, convention)

    def to_gss(self) -> GeneralizedStateSpace:
        """A generalized state-space model with the same ``H``, exactly, for a 2-D system."""
        from ._analysis import convert

        return convert.to_gss(self)

    def frequency_response(
        self, shape: int | Sequence[int] = 64, *, omega: Any = None, threads: int | None = None
    ) -> FrequencyResponse:
        """``H`` on a grid of frequencies, with ``z = exp(1j * omega)``.

        Parameters
        ----------
        shape : int or sequence of int
            The points along each axis of the grid ``2 * pi * fftshift(fftfreq(n))``.
        omega : sequence of arrays, optional
            Frequencies in radians per sample, one array for each axis, instead of that grid.
        threads : int, optional
            The most threads to use.
        """
        from ._analysis import response

        return response.frequency_response(self, shape, omega=omega, threads=threads)

    def impulse_response(self, shape: int | Sequence[int]) -> FloatArray:
        """The response of a causal system to a unit impulse at the origin, of shape ``shape + (p, m)``."""
        from . import _simulate

        return _simulate.impulse_response(self, shape)

    def stability(self, tol: float = 1e-12) -> Stability:
        """The structural stability of a causal system: a verdict, bounds on the spectral radius, and a witness.

        A spectral radius within `tol` of 1 is ``"marginal"``. The result is true only if it is ``"stable"``.
        """
        from ._analysis import stability

        return stability.stability(self, tol)

    def to_sympy(self, variables: Any = None) -> Any:
        """``H`` as an exact SymPy matrix."""
        from ._interop import sympy_

        return sympy_.to_sympy(self, variables)

    def to_scipy(self) -> Any:
        """A 1-D system as a discrete-time system of `scipy.signal`."""
        from ._interop import scipy_

        return scipy_.to_scipy(self)

    def to_control(self) -> Any:
        """A 1-D system as a discrete-time system of python-control."""
        from ._interop import control_

        return control_.to_control(self)

    def __mul__(self, other: Any) -> Any:
        return _connect("series", self, other)

    def __rmul__(self, other: Any) -> Any:
        return _connect("series", other, self)

    def __add__(self, other: Any) -> Any:
        return _connect("parallel", self, other)

    def __radd__(self, other: Any) -> Any:
        return _connect("parallel", other, self)

    def __sub__(self, other: Any) -> Any:
        return _connect("difference", self, other)

    def __rsub__(self, other: Any) -> Any:
        return _connect("difference", other, self)

    def __neg__(self) -> Any:
        return _connect("negate", self)


def _connect(operation: str, *operands: Any) -> Any:
    from ._analysis import connect

    return getattr(connect, operation)(*operands)
