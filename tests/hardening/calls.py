"""Every public call, with good arguments. The sweeps replace one argument at a time."""

import copy
import inspect
from dataclasses import dataclass
from typing import Any

import control
import numpy as np
import scipy.signal
import sympy
from matplotlib.figure import Figure

import ndsys
from ndsys import Filter, PolyMatrix, Roesser, SystemMatrix, TransferFunction, linalg, plot


class Open:
    """A good argument for which some kinds of odd value are valid too. Any other argument must refuse them all."""

    def __init__(self, value, kinds):
        self.value, self.kinds = value, set(kinds.split())


@dataclass
class Call:
    function: Any
    given: dict[int | str, Any]

    @property
    def name(self):
        return getattr(self.function, "__module__", "") + "." + self.function.__qualname__

    @property
    def arguments(self):
        return {key: x.value if isinstance(x, Open) else x for key, x in self.given.items()}

    def accepts(self, key, kind):
        return kind in getattr(self.given[key], "kinds", ())

    def run(self, changes=()):
        arguments = self.arguments
        if "out" in arguments:
            arguments["out"] = arguments["out"].copy()
        arguments.update(changes)
        is_stateful = isinstance(getattr(self.function, "__self__", None), ndsys.FilterStream)
        function = copy.deepcopy(self.function) if is_stateful else self.function
        return function(*split(arguments)[0], **split(arguments)[1])

    def omitted(self):
        signature, (positional, named) = inspect.signature(self.function), split(self.arguments)
        return signature.parameters.keys() - signature.bind(*positional, **named).arguments.keys()


def split(arguments):
    positional = [x for key, x in arguments.items() if isinstance(key, int)]
    return positional, {key: x for key, x in arguments.items() if isinstance(key, str)}


def call(function, *positional, **named):
    return Call(function, dict(enumerate(positional)) | named)


def numbers(*shape):
    """Multiples of 1/64, all different, so that every float type holds them and a mix-up shows."""
    return (np.random.default_rng(shape).permutation(np.prod(shape)).reshape(shape) + 1) / 64


A, B, C, D = numbers(3, 3), numbers(3, 2), numbers(2, 3), numbers(2, 2)
X, STACK, POINTS = numbers(5, 6), numbers(2, 3, 3), numbers(4) + 2
DEN, ONE = np.array([[1, -0.25, 0.125], [-0.5, 0.0625, 0]]), np.eye(3)
MODEL = Roesser(A, B, C, D, orders=(1, 2))
SCALAR = Roesser(A, B[:, 0], C[0], orders=(1, 2))
CALM = MODEL.replace(A=A / 4)
LINE = Roesser(A, B, C, D, orders=(3,))
TF = MODEL.transfer_function(rational=True)
P = PolyMatrix.parse("[s^2 z + 1, z; s - 1/3, 2]")
SYSTEM = SystemMatrix.from_matrix(P, 1)
REDUCTION = SYSTEM.reduce_to_gss()
FILTER = Filter(D, DEN)
COMPOSED = Filter(D, DEN) + Filter(1, DEN).reversed(0)
FLOW = CALM.replace(A=A / 4 - ONE, domains="continuous")
MIXED = FLOW.replace(A=A / 4 - np.diag([1, 0, 0]), domains=("continuous", "spatial"))
S, Z = sympy.symbols("s z")

FLAG = Open(False, "empty foreign huge large non-finite text")
THREADS = Open(2, "large")
RUNNING = {"threads": THREADS, "progress": False}
NAMES = Open(("s", "z"), "text")
TIME_BASE = {"domains": ("discrete", "spatial"), "dt": Open((0.5, 2.0), "large shape")}
VARIABLES = {"variables": NAMES, **TIME_BASE}
GRID = Open(POINTS, "empty shape complex large")
AT = Open(2.5, "empty shape complex large")
GAIN = Open(D, "empty shape large")
DATA = Open(X, "empty non-finite shape complex")
FILTERING = {"axes": (1, 0), "reverse": Open((1,), "empty"), "edge": "nearest", "out": Open(X, "non-finite masked")}
FILTERING |= {"cval": Open(0.5, "large non-finite"), "threads": THREADS}
VIEW = {"style": "image", "entry": (0, 0), "axes": (0, 1)}


def exact(value, more=""):
    """Coefficients, which may be numbers of any size."""
    return Open(value, f"large {more}")


def matrices(**values):
    return {name: exact(value) for name, value in values.items()}


def analyses(system):
    return [
        call(system.frequency_response, shape=(3, 4), omega=Open(None, "shape"), threads=THREADS),
        call(system.frequency_response, omega=Open((POINTS, -POINTS), "empty shape large")),
        call(system.impulse_response, (3, 4), **({"origin": (1, 0)} if system is FILTER else {})),
        call(system.stability, tol=1e-9),
    ]


def operations(system):
    operators = "__mul__", "__rmul__", "__add__", "__radd__", "__sub__", "__rsub__"
    return [
        *analyses(system),
        *(call(getattr(system, name), GAIN) for name in operators),
        *(call(function, GAIN) for function in (system.__truediv__, system.__rtruediv__)),
        *(call(function) for function in (system.__neg__, system.__pos__, system.inv, system.transpose)),
        call(system.__pow__, -2),
        call(system.__getitem__, Open((0, np.array([1, 0])), "empty shape")),
        call(ndsys.block, Open([[system, C]], "empty shape large")),
        call(system.__call__, GRID, AT),
        call(system.with_variables, **VARIABLES),
        call(system.with_variables(domains="continuous").discretize, Open(0.5, "large shape"), "tustin"),
        call(system.reciprocal, Open((1,), "empty")),
        call(system.embed, MODEL),
        call(system.norm, "inf", rtol=1e-3),
        call(system.to_roesser),
        call(system.to_gss),
        call(system.to_fornasini_marchesini, "lag"),
        call(system.to_sympy, variables=NAMES),
    ]


CALLS = [
    call(ndsys.show_config),
    # Models
    call(Roesser, **matrices(A=A, B=B, C=C, D=D, E=ONE), orders=(1, 2), **VARIABLES),
    call(Roesser.from_blocks, **matrices(A1=A, A2=B, A3=C, A4=D, B1=B, B2=D, C1=C, C2=D, D=D), **VARIABLES),
    call(ndsys.FornasiniMarchesini1, **matrices(A=STACK, B=B, C=C, D=D, A0=A, E=A), convention="lag", **VARIABLES),
    call(ndsys.FornasiniMarchesini1.attasi, **matrices(A1=A, A2=ONE, B=B, C=C, D=D), **VARIABLES),
    call(ndsys.FornasiniMarchesini2, **matrices(A=(A, ONE), B=(B, -B), C=C, D=D, E=A), convention="lead", **VARIABLES),
    call(ndsys.SecondOrder, **matrices(A0=A, A1=A.T, A2=ONE, B1=B, B2=-B, C=C, D=D, E=A), **VARIABLES),
    call(
        ndsys.GeneralizedStateSpace, **matrices(E=ONE, A0=A, A1=A.T, A2=-A, B0=B, B1=-B, B2=C.T, C=C, D=D), **VARIABLES
    ),
    call(SystemMatrix, T=P, U=exact(C), V=exact(B), W=exact(A), **VARIABLES),
    call(SystemMatrix.from_matrix, P, 1, **VARIABLES),
    call(MODEL.transfer_function, "charpoly", rational=FLAG, axis=0, radius=exact(POINTS[:2], "shape"), **RUNNING),
    call(MODEL.transfer_function, rational=FLAG),
    call(ndsys.transfer_functions, Open([MODEL, SYSTEM], "empty text"), "fast", **RUNNING),
    call(MODEL.system_matrix),
    call(MODEL.replace, B=exact(-B)),
    call(MODEL.rationalize),
    call(MODEL.reduce, tol=1e-9),
    *map(call, (CALM.gramians, CALM.hankel_singular_values, CALM.balance, CALM.noise_gain, CALM.to_minimum_noise)),
    call(CALM.truncate, (1, 1), tol=None),
    call(CALM.norm(2).__float__),
    call(CALM.truncate, tol=Open(0.5, "large")),
    call(MODEL.with_variables(domains=("continuous", "discrete")).delay_margin),
    call(CALM.norm, 2, rtol=1e-3),
    call(CALM.replace, **VARIABLES),
    call(MIXED.discretize, Open(0.5, "large shape"), "zoh"),
    *(call(FLOW.discretize, Open((0.5, 0.25), "large shape"), method) for method in ("euler", "backward-euler")),
    call(MIXED.frequency_response, shape=(3, 4)),
    call(MIXED.frequency_response, omega=Open((POINTS, -POINTS), "empty shape large")),
    call(MIXED.stability, tol=1e-9),
    call(FLOW.norm, "inf", rtol=1e-3),
    call(SYSTEM.rationalize),
    call(SYSTEM.transpose),
    call(SYSTEM.reduce_to_gss, compact=FLAG),
    call(REDUCTION.verify),
    call(SCALAR.simulate, DATA, boundary=Open(None, "non-finite shape large"), return_states=FLAG, threads=THREADS),
    call(
        MODEL.simulate,
        Open(numbers(3, 3, 2), "empty non-finite"),
        boundary=Open((numbers(3, 1), B), "non-finite shape large"),
    ),
    *(
        call(system.simulate, DATA, boundary=Open(None, "non-finite shape large"))
        for system in (TF[0, 0], SCALAR.to_fornasini_marchesini("lag"), SCALAR.replace(E=A))
    ),
    *operations(MODEL),
    call(ndsys.feedback, MODEL.replace(D=0), GAIN, sign=1),
    # Transfer functions
    call(TransferFunction, exact(D, "shape"), exact(DEN, "shape"), powers="descending", **VARIABLES),
    call(TransferFunction.from_entries, exact([[TF[0, 0], 2]], "shape")),
    call(TransferFunction.from_difference_equation, exact(D, "shape"), exact(DEN, "shape")),
    call(TF.to_difference_equation),
    call(TF.cancel, tol=None),
    call(LINE.transfer_function().cancel, tol=1e-9),
    call(TransferFunction.parse, Open([["1/(s + z^-1)", 0.5]], "empty shape large"), **VARIABLES),
    call(
        TransferFunction.from_zpk,
        Open(POINTS, "empty shape large complex"),
        Open(-POINTS, "empty shape large complex"),
        exact(2.0, "shape"),
        variables=Open(("z",), "text"),
        domains="discrete",
        dt=Open(0.5, "large shape"),
    ),
    *operations(TF),
    call(ndsys.feedback, TF, GAIN),
    # Polynomial matrices
    call(PolyMatrix, exact(numbers(2, 3, 2, 2), "empty shape"), variables=NAMES),
    call(PolyMatrix.parse, Open([["s + z", 0.5]], "empty shape large"), variables=NAMES),
    call(PolyMatrix.block, Open([[P, C]], "empty shape large")),
    call(PolyMatrix.identity, 2, NAMES),
    *(call(function, "auto", **RUNNING) for function in (P.det, P.adjugate)),
    *(call(function, digits=3) for function in (P.to_text, P.to_latex)),
    *(call(function) for function in (P.invariant_polynomials, P.rationalize, P.__neg__, P.__pos__)),
    *(call(function, exact(D)) for function in (P.__add__, P.__radd__, P.__sub__, P.__rsub__)),
    *(call(function, exact(D, "empty shape")) for function in (P.__matmul__, P.__rmatmul__)),
    *(call(function, exact(0.5)) for function in (P.__mul__, P.__rmul__, P.__truediv__)),
    call(P.__pow__, 3),
    call(P.__call__, GRID, AT),
    call(P.__getitem__, Open((0, np.array([1, 0])), "empty shape")),
    call(P.to_sympy, variables=NAMES),
    call(ndsys.zero_left_coprime, P, P.T),
    call(ndsys.zero_right_coprime, P, P.T),
    call(ndsys.is_zero_coprime_equivalence, SYSTEM, REDUCTION.gss, REDUCTION.S1, REDUCTION.S2),
    # Kernels
    *(call(kernel, Open(STACK, "empty shape complex")) for kernel in (linalg.lu, linalg.det, linalg.charpoly)),
    call(linalg.hessenberg, Open(STACK, "empty shape complex"), calc_q=FLAG),
    call(linalg.vandermonde_solve, GRID, radius=exact(2.0)),
    *(call(fft, Open(X, "empty shape complex"), axes=Open((1, 0), "empty")) for fft in (linalg.fftn, linalg.ifftn)),
    # Filters
    call(Filter, exact(D, "shape"), exact(DEN, "shape")),
    call(Filter.from_taps, exact({(0, 1): 2.0}, "empty shape"), exact({(0, 0): 1.0, (1, -1): 0.5}, "shape")),
    call(Filter.from_sos, exact(numbers(2, 6), "shape")),
    call(Filter.separable, Filter(1, DEN[0]), exact((POINTS, DEN[0]), "shape")),
    call(Filter.from_system, SCALAR),
    call(FILTER.__call__, DATA, **FILTERING),
    call(FILTER.__call__, DATA),
    call(FILTER.zero_phase, DATA, **FILTERING),
    call(FILTER.zero_phase, DATA),
    call(FILTER.__call__, DATA, edge=("wrap", "constant"), cval=FILTERING["cval"]),
    call(FILTER.zero_phase, DATA, edge=("reflect", "mirror")),
    call(COMPOSED.__call__, DATA, **FILTERING | {"edge": "reflect"}),
    call(COMPOSED.impulse_response, (3, 4), origin=(1, 2)),
    call(COMPOSED.frequency_response, shape=(3, 4)),
    call(ndsys.lfilter, exact(D, "shape"), exact(DEN, "shape"), DATA, **FILTERING),
    call(ndsys.lfilter, exact(B[:, 0]), exact(DEN[0]), DATA, axes=0, zi=Open(numbers(2, 6), "complex non-finite")),
    call(ndsys.gaussian_filter, DATA, POINTS[:2], axes=(1, 0), out=FILTERING["out"], threads=THREADS),
    call(ndsys.gaussian_filter, DATA, 1.5),
    call(ndsys.gaussian_filter, DATA, 1.5, order=(0, 0), edge="constant", cval=FILTERING["cval"]),
    call(ndsys.gaussian_filter, DATA, POINTS[:2], order=(1, 2), edge=("wrap", "mirror")),
    call(FILTER.stream, (6,), np.complex128, edge="constant", cval=FILTERING["cval"]),
    call(FILTER.stream, (6,), np.float64, axes=(0, 1), edge="zero", cval=FILTERING["cval"], threads=THREADS),
    call(FILTER.stream(6, float).push, DATA, out=FILTERING["out"]),
    call(FILTER.stream(6, float).push, DATA),
    call(FILTER.stream(6, float).reset),
    *(call(function, exact(0.5)) for function in (FILTER.__mul__, FILTER.__rmul__, FILTER.__truediv__)),
    *(call(function, exact(0.5)) for function in (FILTER.__add__, FILTER.__radd__, FILTER.__sub__, FILTER.__rsub__)),
    *(call(function) for function in (FILTER.__neg__, FILTER.__pos__, FILTER.inverse, FILTER.to_transfer_function)),
    call(Filter(D, 1).reversed, Open((1,), "empty")),  # A reversed recursion has no taps to compare.
    *analyses(FILTER),
    call(ndsys.design.from_kernel, Open(A, "shape large"), tol=0.125),
    call(ndsys.design.from_response, np.cos, ndim=1, tol=0.125),
    call(ndsys.design.minimum_phase, np.ones_like, ndim=1, tol=0.125),
    *(call(function, 0.5, 2.0, ndim=1, tol=0.125) for function in (ndsys.design.lowpass, ndsys.design.highpass)),
    call(ndsys.design.fan, Open(30.0, "large"), 20.0, 70.0, tol=0.25),
    # Files and other libraries
    call(ndsys.save, MODEL, "model.json"),
    call(ndsys.load, "model.json", name=None, names=Open({"A": "A"}, "text"), orders=(1, 2)),
    call(ndsys.load, "model.json", model="roesser", **VARIABLES),
    call(LINE.poles),
    call(LINE[0, 0].zeros),
    call(LINE.to_scipy),
    call(LINE.to_control),
    call(ndsys.from_scipy, scipy.signal.dlti(A, B, C, D)),
    call(ndsys.from_control, control.ss(A, B, C, D, True)),
    call(ndsys.from_sympy, exact([[S / (S * Z - 2), 1]], "shape"), (S, Z), **TIME_BASE),
    call(plot.frequency_response, MODEL, 3, part="phase", db=FLAG, at=exact(0.0), **VIEW, ax=Figure().add_subplot()),
    call(plot.frequency_response, MIXED, 3, ax=Figure().add_subplot()),
    call(plot.impulse_response, MODEL, 3, **VIEW, ax=Figure().add_subplot()),
    call(plot.hankel_singular_values, CALM, ax=Figure().add_subplot()),
    call(plot.root_map, MODEL, 3, ax=Figure().add_subplot()),
]
