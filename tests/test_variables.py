"""Names, domains and steps survive every operation, and are joined by one rule."""

import copy
import dataclasses
import operator
import pickle
import pickletools

import numpy as np
import pytest
import sympy

import ndsys
from ndsys import InputError, PolyMatrix, Roesser, SystemMatrix, TransferFunction

MIXED = {"variables": ("p", "q"), "domains": ("continuous", "discrete"), "dt": (None, 0.1)}
A, B, C = np.diag([0.5, 0.25]), [1, 1], [1, -2]
P = PolyMatrix.parse("[s*z - 1/2, 1; -1, 0]", ("s", "z"))
S, Z = sympy.symbols("s z")

MAKERS = {
    "roesser": lambda **k: Roesser(A, B, C, orders=(1, 1), **k),
    "descriptor": lambda **k: Roesser(A, B, C, orders=(1, 1), E=2 * np.eye(2), **k),
    "blocks": lambda **k: Roesser.from_blocks(A, A, A, A, B, B, C, C, **k),
    "first": lambda **k: ndsys.FornasiniMarchesini1([A, A], B, C, convention="lead", **k),
    "attasi": lambda **k: ndsys.FornasiniMarchesini1.attasi(A, A, B, C, **k),
    "second": lambda **k: ndsys.FornasiniMarchesini2([A, A], [B, B], C, convention="lag", **k),
    "second-order": lambda **k: ndsys.SecondOrder(A, A, A, B, B, C, **k),
    "gss": lambda **k: ndsys.GeneralizedStateSpace(A, A, A, A, B, B, B, C, **k),
    "system-matrix": lambda **k: SystemMatrix(P[0, 0], 1, 1, **k),
    "from-matrix": lambda **k: SystemMatrix.from_matrix(P, 1, **k),
    "function": lambda **k: TransferFunction([[0, 0], [1, 0]], [[0, 0], [-0.5, 1]], **k),
}
each_kind = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
roesser = MAKERS["roesser"]


def described(system):
    return {"variables": system.variables, "domains": system.domains, "dt": system.dt}


def results(system):
    yield from (system, -system, 2 * system, system + 1, 1 - system, system * system, system - system)
    yield from (ndsys.feedback(system, 0.5), system * system.to_roesser(), system.with_variables())
    yield from (system.to_roesser(), system.to_roesser().reduce(), system.to_roesser().reduce(1e-9))
    yield from (system.to_gss(), system.to_fornasini_marchesini("lag"), copy.deepcopy(system))
    yield TransferFunction.from_entries([[0, system], [system, "1/3"]])[1, 1]
    if isinstance(system, TransferFunction):
        yield from (system[0, 0], system.cancel())
        return
    yield from (system.replace(), dataclasses.replace(system), system.rationalize(), system.system_matrix())
    yield from (system.transfer_function(method) for method in ("exact", "fast", "dft"))
    yield from (system.transfer_function(rational=True).cancel(), system.system_matrix().reduce_to_gss().gss)
    yield from (ndsys.transfer_functions([system] * 9, method)[8] for method in ("auto", "fast"))


@each_kind
@pytest.mark.filterwarnings("ignore:the Fornasini-Marchesini form has the same H, but adds poles")
def test_every_operation_keeps_them(make):
    for k, result in enumerate(results(make(**MIXED))):
        assert described(result) == described(pickle.loads(pickle.dumps(result))) == MIXED, k
    assert make(**MIXED).to_sympy().free_symbols <= set(sympy.symbols("p q"))


def test_conversions_keep_the_names_of_a_polynomial_matrix():
    system = SystemMatrix.from_matrix(P, 1)
    for converted in (system.to_roesser(), system.to_gss(), -system.reduce_to_gss().gss):
        assert pickle.loads(pickle.dumps(converted)).transfer_function().variables == ("s", "z")


def test_swapped_names_are_not_joined_by_position():
    a, b = ndsys.from_sympy(1 / (S - 2 * Z), (S, Z)), ndsys.from_sympy(1 / (S - 2 * Z), (Z, S))
    with pytest.raises(InputError, match="same variables"):
        a - b.to_roesser()


def test_any_sympy_symbol_can_be_a_variable(tmp_path):
    omega = sympy.Symbol(r"\omega(1)")
    tf = pickle.loads(pickle.dumps(ndsys.from_sympy(1 / (omega + 2), omega, domains="continuous")))
    assert (tf.to_sympy()[0], tf.domains) == (1 / (omega + 2), ("continuous",))
    model = tf.to_roesser()
    ndsys.save(model, tmp_path / "m.json")
    for result in pickle.loads(pickle.dumps(model)), dataclasses.replace(model), ndsys.load(tmp_path / "m.json"):
        assert described(result) == described(tf)


def test_default_names_follow_the_domain():
    mixed = roesser(domains=("continuous", "spatial"), dt=2)
    assert described(mixed) == {"variables": ("s1", "z2"), "domains": ("continuous", "spatial"), "dt": (None, 2)}
    for model in mixed, mixed.system_matrix():
        for changed in model.with_variables(domains="discrete"), model.replace(domains="discrete"):
            assert (changed.variables, changed.dt) == (("z1", "z2"), (None, 2))
    assert dataclasses.replace(roesser(), domains="continuous").variables == ("s1", "s2")
    assert mixed.with_variables(domains="continuous").dt == mixed.with_variables(dt=(None, None)).dt == (None, None)
    assert roesser(variables="s1, s2").variables == ("s1", "s2")


def test_a_copy_may_have_another_number_of_variables():
    assert dataclasses.replace(roesser(), orders=(2,)).variables == roesser().replace(orders=(2,)).variables == ("z1",)
    with pytest.raises(InputError, match="its own domains"):
        roesser(domains="continuous").replace(orders=(2,))
    assert roesser(domains="continuous").replace(orders=(2,), domains="continuous").variables == ("s1",)


def test_new_blocks_bring_their_names():
    block = PolyMatrix.parse("x + y", ("x", "y"))
    system = SystemMatrix.from_matrix(P, 1, dt=2).replace(T=block, U=1, V=1, W=0)
    assert (system.variables, system.T, system.dt) == (("x", "y"), block, (2, 2))


@each_kind
def test_equality_compares_domains_but_not_steps(make):
    assert make() == make(dt=0.5) != make(domains="spatial")
    assert hash(make()) == hash(make(dt=0.5))
    assert (make() == make(variables="x, y")) != isinstance(make(), SystemMatrix)


@pytest.mark.parametrize(
    "join",
    [operator.mul, operator.add, operator.sub, ndsys.feedback, lambda *row: TransferFunction.from_entries([row])],
)
def test_the_rule_for_joining(join):
    assert described(join(roesser(dt=2), roesser(variables="x, y"))) == described(roesser(variables="x, y", dt=2))
    with pytest.raises(InputError, match="same domains"):
        join(roesser(), roesser(domains="spatial"))
    with pytest.raises(InputError, match="same variables"):
        join(roesser(variables="x, y"), roesser(variables="y, x"))
    assert described(join(TransferFunction([[2]], [[1]]), roesser(**MIXED))) == MIXED
    with pytest.warns(UserWarning, match="different steps in z2") as caught:
        assert join(roesser(dt=(1, 2)), roesser(dt=(1, 3))).dt == (1, None)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"variables": "s"}, "2 names"),
        ({"variables": ("s", "s")}, "must differ"),
        ({"domains": "analog"}, "domains must be"),
        ({"domains": ["discrete"]}, "one for each"),
        ({"dt": True}, "positive"),
        ({"dt": 0}, "positive"),
        ({"dt": (1, -1)}, r"dt\[1\]"),
        ({"dt": np.nan}, "dt"),
        ({"domains": "continuous", "dt": 1}, "continuous"),
        ({"domains": ("continuous", "discrete"), "dt": (1, 1)}, "s1 is continuous"),
    ],
)
def test_wrong_keywords_are_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        roesser(**keywords)


@pytest.mark.parametrize("domain", ["continuous", "spatial"])
@pytest.mark.parametrize(
    "work",
    [
        lambda system: system.transfer_function().to_difference_equation(),
        ndsys.Filter.from_system,
    ],
)
def test_nothing_takes_another_domain_for_discrete(work, domain):
    with pytest.raises(InputError, match=domain):
        work(Roesser(0.5, 1, 1, orders=(1,), domains=domain))


def test_other_libraries_get_the_step():
    model = Roesser(0.5, 1, 1, orders=(1,), dt=0.25)
    for system in model, model.transfer_function():
        assert system.to_scipy().dt == system.to_control().dt == 0.25


def test_new_pickles_name_no_private_module():
    system = SystemMatrix.from_matrix(P, 1)
    objects = [make(**MIXED) for make in MAKERS.values()]
    objects += [system.reduce_to_gss(), system.stability(), system.frequency_response(2), system.dt]
    objects += [ndsys.Filter([1], [1, -0.5])]
    words = [word for _, word, _ in pickletools.genops(pickle.dumps(objects)) if isinstance(word, str)]
    assert {word for word in words if word.startswith("ndsys")} == {"ndsys"}
