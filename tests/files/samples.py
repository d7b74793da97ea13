"""One system of each kind, with the awkward sizes and values. format-1/ holds them as the first release saved them."""

from fractions import Fraction

import numpy as np

import ndsys
from ndsys import Filter, PolyMatrix, Roesser, TransferFunction

A1, A2, A3 = [[0.1, "1/3"], [0, -2]], [["0.7", 1], [3, 0]], [[0, 5e-324], [2**53 + 1, 1e308]]

FIXTURES = {
    "roesser": Roesser(A1, [[1, 2], [3, 4]], [5, 6], [[0, "1e-3"]], orders=(1, 1), E=[[1, 0], [0, 0]]),
    "fornasini-marchesini-1": ndsys.FornasiniMarchesini1([A1, A2], [1, 2], [3, 4], 5, convention="lead", A0=A3),
    "fornasini-marchesini-2": ndsys.FornasiniMarchesini2(
        [A1, A2, A3], [[1, 2], [3, 4], [5, 6]], [7, 8], convention="lag"
    ),
    "second-order": ndsys.SecondOrder(A1, A2, A3, [1, 2], [3, 4], [5, 6], 7),
    "generalized-state-space": ndsys.GeneralizedStateSpace(A1, A2, A3, A1, [1, 2], [3, 4], [5, 6], [7, 8], 9),
    "system-matrix": ndsys.SystemMatrix(*(PolyMatrix.parse(p, ("s", "w")) for p in ("s^2 w - 1/3", "s", "0.1w", "2"))),
    "transfer-function": TransferFunction([[1, "1/7"], [0.1, 2]], [[1, 2, 3], [4, 5, 6]]),
    "filter": Filter([[0.1, 0.2]], [[1, -0.5], [-0.25, 0.1]]),
    "half-plane-filter": Filter.from_taps({(0, 0): 1}, {(0, 0): 1, (1, -1): -0.25, (0, 1): -0.5}),
    "sections": Filter.from_sos([[1, 2, 1, 1, -0.5, 0.1], [1, 0, -1, 1, 0.2, 0.3]]),
}

MIXED = {"variables": ("p", "λ"), "domains": ("continuous", "discrete"), "dt": (None, 0.1)}

# format-2/ holds these as version 0.2 saved them.
FIXTURES_2 = {
    "roesser": FIXTURES["roesser"].with_variables(**MIXED),
    "fornasini-marchesini-2": FIXTURES["fornasini-marchesini-2"].with_variables(domains="spatial", dt=(1, None, 0.25)),
    "second-order": FIXTURES["second-order"].with_variables(("x", "t")),
    "system-matrix": FIXTURES["system-matrix"].with_variables(**MIXED),
    "transfer-function": TransferFunction([1, "1/3"], [2, 3, 1], powers="ascending", domains="continuous"),
    "composed-filter": (FIXTURES["filter"] + FIXTURES["half-plane-filter"].reversed(1)) * FIXTURES["filter"],
    "filter-with-remainders": Filter._from_arguments(
        taps=[[0, 0, 0, 1], [0, 1, 0, 1], [0, 1, 1, -0.1], [0, 3, 1, 5e-18]]
    ),
}

SAMPLES = FIXTURES | {
    "one-dimensional": Roesser(A1, [1, 2], [3, 4], orders=(2,)),
    "empty-dimension": Roesser(A1, [1, 2], [3, 4], orders=(0, 2, 0)),
    "no-states": Roesser([], [], [], [[1, 2, 3], [4, 5, 6]], orders=(0, 0)),
    "no-inputs": Roesser(A1, np.zeros((2, 0)), [3, 4], orders=(1, 1)),
    "nothing": Roesser([], np.zeros((0, 0)), np.zeros((0, 0)), np.zeros((0, 0)), orders=(0,)).replace(),
    "past-doubles": Roesser([[Fraction(10**5000 + 1, 3**900)]], "1e-400", -(10**400), orders=(1,)),
    "descriptor-past-doubles": Roesser(1, 1, 1, orders=(1,), E=10**400),
    "scalar-fornasini": ndsys.FornasiniMarchesini2([0.5, 0.25], [1, 2], 1, convention="lag"),
    "1-D-fornasini": ndsys.FornasiniMarchesini1([A1], [1, 2], [3, 4], convention="lag"),
    "4-D-fornasini": ndsys.FornasiniMarchesini1([A1, A2, A3, A1], [1, 2], [3, 4], convention="lag"),
    "stateless-fornasini": ndsys.FornasiniMarchesini2([[], []], [[], []], [], [[1, 2]], convention="lag"),
    "attasi": ndsys.FornasiniMarchesini1.attasi(0.1, 0.3, 1, 1),
    "greek-variables": ndsys.SystemMatrix(PolyMatrix.parse([["λ", 1], [0, "λ"]], ("λ",)), [1, 0], [0, 1]),
    "no-inputs-system-matrix": Roesser(1, np.zeros((1, 0)), 1, orders=(1,)).system_matrix(),
    "1-D-function": TransferFunction([1, 2], [3, 4, 5], powers="ascending"),
    "1-D-gain-matrix": TransferFunction([[[1], [2]]], [3], powers="ascending"),
    "row-function": TransferFunction([[1, 2]], [[3, 4]]),
    "8-D-function": TransferFunction(np.ones((1, 2) * 4 + (2, 3)), np.ones((2, 1) * 4)),
    "1-D-filter": Filter([1, 2], [1, -0.5]),
    "row-filter": Filter([[1, 2]], [[1, -0.5]]),
    "column-filter": Filter(1, [[[1]], [[-0.5]]]),
    "separable-filter": Filter.separable(([1, 1], [1, -0.5]), ([1], [1, 0.25])),
}
