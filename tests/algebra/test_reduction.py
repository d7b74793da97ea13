import dataclasses
import json
import pathlib
import pickle
import sys

import numpy as np
import pytest

import ndsys
import reference
from ndsys import InputError, LimitError, PolyMatrix, SystemMatrix, is_zero_coprime_equivalence
from reference import models
from tests.algebra.matrices import NAMES, parse, random_matrix, random_system, symbolic, unimodular

CASES = json.loads((pathlib.Path(reference.__file__).parent / "cases" / "papers.json").read_text("utf-8"))
CASE = next(case for case in CASES if case["name"] == "boudellioua-chentouf")
PAPER = SystemMatrix(*(parse(CASE["model"][name]) for name in "TUVW"))
both_forms = pytest.mark.parametrize("compact", [False, True])


def test_the_papers_example_gives_its_pencil():
    # Worked from the block rules: the columns are sz, z, s and 1 times (x, u), then y, then the input.
    reduction = PAPER.reduce_to_gss()
    pencil = parse(
        """[1,  0,   0,        0,       -z,      0,   0,                0,            0,  0;
            0,  1,   0,        0,       0,       -z,  0,                0,            0,  0;
            0,  0,   1,        0,       0,       0,   -z,               0,            0,  0;
            0,  0,   0,        1,       0,       0,   0,                -z,           0,  0;
            0,  0,   0,        0,       1,       0,   -s,               0,            0,  0;
            0,  0,   0,        0,       0,       1,   0,                -s,           0,  0;
            sz, sz,  z - 2sz,  z - sz,  s,       -sz, sz + 3s - 4z + 1, 2s - z,       0,  0;
            0,  2sz, -sz,      z,       sz + 2s, -sz, sz - 4z - 1,      5sz - z + 3,  -1, 0;
            0,  0,   0,        0,       0,       0,   0,                -1,           0,  1;
            0,  0,   0,        0,       0,       0,   0,                0,            1,  0]"""
    )
    assert pencil == reduction.Q


@both_forms
def test_the_papers_example_keeps_its_transfer_function_and_invariants(compact):
    reduction = PAPER.reduce_to_gss(compact)
    tf = ndsys.TransferFunction(CASE["num"], CASE["den"])
    assert PAPER.transfer_function() == tf
    assert reduction.gss.transfer_function() in (tf, ndsys.TransferFunction(-tf.num, -tf.den))
    last = PolyMatrix(CASE["num"], NAMES)
    assert PAPER.matrix.invariant_polynomials() == [parse("1"), last]
    assert reduction.Q.invariant_polynomials() == [parse("1")] * reduction.gss.nstates + [last]


@both_forms
@pytest.mark.parametrize("seed", range(60))
def test_a_reduction_is_an_equivalence(seed, compact):
    system = random_system(seed, most_degree=5)
    P, reduction = system.matrix, system.reduce_to_gss(compact)
    Q, S1, S2 = reduction.Q, reduction.S1, reduction.S2
    assert S1 @ P == Q @ S2
    assert reduction.gss.system_matrix().matrix == Q
    assert ndsys.zero_left_coprime(Q, S1)
    assert ndsys.zero_right_coprime(P, S2)
    assert reduction.verify()
    p, q = (max(degree, 1) for degree in P.degrees)
    plain = P.shape[1] * p * q + system.noutputs
    assert reduction.gss.nstates <= plain if compact else reduction.gss.nstates == plain


@both_forms
@pytest.mark.parametrize("seed", range(30))
def test_a_reduction_keeps_the_transfer_function_and_the_invariants(seed, compact):
    system = random_system(seed)
    reduced = system.reduce_to_gss(compact).gss.system_matrix()
    ones = [parse("1")] * (reduced.nstates - system.nstates)
    for part in (
        lambda x: x.matrix,
        lambda x: x.T,
        lambda x: x.matrix[: x.nstates, :],
        lambda x: x.matrix[:, : x.nstates],
    ):
        assert part(reduced).invariant_polynomials() == ones + part(system).invariant_polynomials()
    den = system.T.det()
    assert reduced.T.det() in (den, -den)
    if den != parse("0"):
        tf = reduced.transfer_function(rational=True).rational
        num = system.V @ system.T.adjugate() @ system.U + system.W * den
        assert PolyMatrix(tf.num, NAMES) * den == num * PolyMatrix(tf.den[..., None, None], NAMES)


@both_forms
def test_sympy_confirms_the_identity(compact):
    reduction = PAPER.reduce_to_gss(compact)
    S1, P, Q, S2 = map(symbolic, (reduction.S1, PAPER.matrix, reduction.Q, reduction.S2))
    assert (S1 * P - Q * S2).expand().is_zero_matrix


def test_the_compact_form_is_smaller():
    gss = models.build(models.gss(4, p=2, m=3))
    assert gss.system_matrix().reduce_to_gss(compact=True).gss == gss
    sparse = SystemMatrix.from_matrix(parse("[s^9 z^9 + 1, 1; -1, 0]"), 1)
    assert [sparse.reduce_to_gss(compact).gss.nstates for compact in (False, True)] == [163, 9]
    dense = SystemMatrix.from_matrix(PolyMatrix(np.ones((9, 9, 2, 2))), 1)
    assert dense.reduce_to_gss(compact=True).gss.nstates < 0.7 * dense.reduce_to_gss().gss.nstates


@both_forms
@pytest.mark.parametrize("name", ["Q", "S1", "S2"])
def test_a_certificate_with_any_entry_spoiled_is_rejected(name, compact):
    reduction = PAPER.reduce_to_gss(compact)
    good = getattr(reduction, name)
    for i, j in np.ndindex(good.shape):
        change = np.zeros(good.shape)
        change[i, j] = 1e-300
        assert not dataclasses.replace(reduction, **{name: good + change}).verify()
    assert not dataclasses.replace(reduction, **{name: good[1:, :]}).verify()


def test_a_certificate_must_have_the_block_form_and_the_model():
    reduction = PAPER.reduce_to_gss()
    assert not dataclasses.replace(reduction, S1=2 * reduction.S1, S2=2 * reduction.S2).verify()
    assert not dataclasses.replace(reduction, gss=reduction.gss.replace(D=1)).verify()


@pytest.mark.parametrize("factor", ["s", "s - 1", "sz - 2"])
def test_an_identity_without_coprimeness_is_rejected(factor):
    f, identity = parse(factor), PolyMatrix.identity(2, NAMES)
    scale = PolyMatrix.block([[f, 0], [0, parse("1")]])
    # An equation times f gains uncontrollable zeros; a state times f gains unobservable ones.
    left, right = (SystemMatrix.from_matrix(P, 1) for P in (scale @ PAPER.matrix, PAPER.matrix @ scale))
    assert not is_zero_coprime_equivalence(PAPER, left, scale, identity)
    assert not is_zero_coprime_equivalence(right, PAPER, identity, scale)


@pytest.mark.parametrize("seed", range(4))
def test_a_strict_system_equivalence_is_accepted(seed):
    rng = np.random.default_rng(seed)
    P, one = random_matrix(rng, (3, 3), (1, 1)), parse("1")
    M, N = unimodular(rng, 2), unimodular(rng, 2)
    S1 = PolyMatrix.block([[M, 0], [random_matrix(rng, (1, 2), (1, 1)), one]])
    S2 = PolyMatrix.block([[N, random_matrix(rng, (2, 1), (1, 1))], [0, one]])
    first, second = SystemMatrix.from_matrix(P, 2), SystemMatrix.from_matrix(S1 @ P @ S2.adjugate(), 2)
    assert is_zero_coprime_equivalence(first, second, S1, S2)


@both_forms
def test_verifying_needs_no_extra(monkeypatch, compact):
    for module in ("flint", "sympy"):
        monkeypatch.setitem(sys.modules, module, None)
    reduction = pickle.loads(pickle.dumps(PAPER.reduce_to_gss(compact)))
    assert reduction == PAPER.reduce_to_gss(compact)
    assert reduction.verify()
    with pytest.raises(ImportError, match="symbolic"):
        reduction.Q.invariant_polynomials()


@both_forms
def test_bad_systems_are_refused(compact):
    with pytest.raises(LimitError, match="states"):
        SystemMatrix.from_matrix(parse("[s^3000 z^3000, 1; 1, 0]"), 1).reduce_to_gss(compact)
    reduction = PAPER.reduce_to_gss(compact)
    with pytest.raises(InputError, match="S1 must be"):
        is_zero_coprime_equivalence(reduction.gss, PAPER, reduction.S1, reduction.S2)
    with pytest.raises(InputError, match="system1"):
        is_zero_coprime_equivalence(PAPER.matrix, reduction.gss, reduction.S1, reduction.S2)


@pytest.mark.parametrize("degrees", [(3,), (1,), (2, 1, 2), (1, 1, 1), (3, 0, 2), (1, 2, 1, 2), (1,) * 8], ids=str)
def test_any_number_of_variables_gives_a_verified_pencil(degrees):
    rng, ndim = np.random.default_rng(degrees), len(degrees)
    shape = (*(degree + 1 for degree in degrees), 3, 4)
    coeffs = rng.integers(-3, 4, shape) * (rng.random(shape) < (0.6 if ndim < 8 else 0.02))
    coeffs[degrees] = coeffs[(0,) * ndim] = np.eye(3, 4) + 1
    system = SystemMatrix.from_matrix(PolyMatrix(coeffs, tuple("abcdefgh"[:ndim])), 2, domains="spatial", dt=0.5)
    plain, compact = system.reduce_to_gss(), system.reduce_to_gss(compact=True)
    assert compact.gss.nstates <= plain.gss.nstates == 4 * np.prod(np.maximum(degrees, 1)) + 1
    z = np.exp(2j * np.pi * rng.random(ndim))
    for reduction in (plain, compact):
        pencil = reduction.gss
        assert isinstance(pencil, SystemMatrix) and pencil.matrix == reduction.Q
        assert max(reduction.Q.degrees) == 1 and not any(pencil.V.degrees + pencil.W.degrees)
        assert reduction.S1 @ system.matrix == reduction.Q @ reduction.S2 and reduction.verify()
        assert not dataclasses.replace(reduction, S2=2 * reduction.S2).verify()
        assert (pencil.variables, pencil.domains, pencil.dt) == (system.variables, system.domains, system.dt)
        np.testing.assert_allclose(pencil(*z), system(*z), rtol=1e-10)
