"""The only ways in which the tests of the release may differ when they run on today's code.

A corrected result that a released program can notice also goes into docs/upgrading.md.
"""

from typing import NamedTuple


class Skip(NamedTuple):
    """Leaves out a released Python or Rust test. With pytest, `test` may name one case: ``test_name[case]``."""

    file: str
    test: str
    reason: str


class Edit(NamedTuple):
    """Replaces text in a released file: a private name that has moved, or an expected value that was wrong."""

    file: str
    old: str
    new: str
    reason: str


NEEDS_SLOW_WORK = "It needs work that stays slow. tests/hardening/test_ctrl_c.py enlarges the same work until it is."

EXCEPTIONS = [
    Skip("tests/algebra/test_long_work.py", "test_ctrl_c_stops_long_work", NEEDS_SLOW_WORK),
    Skip("tests/analysis/test_long_work.py", "test_ctrl_c_stops_long_work", NEEDS_SLOW_WORK),
    Skip("tests/hardening/test_long_work.py", "test_ctrl_c_stops_long_work", NEEDS_SLOW_WORK),
    Skip(
        "tests/filter/test_guards.py", "test_ctrl_c_stops_a_long_push_and_leaves_the_stream_as_it_was", NEEDS_SLOW_WORK
    ),
    Edit(
        "tests/transfer/test_running.py",
        "build(models.roesser((56, 56))), []",
        "build(models.roesser((56, 56))).rationalize(), []",
        "With doubles for entries, this model can now finish before its progress is reported twice.",
    ),
    Edit(
        "tests/filter/test_guards.py", "ORDER_2_2(X + 0j)", 'ORDER_2_2(X.astype("m8[s]"))', "Data may now be complex."
    ),
    Edit("tests/filter/test_guards.py", "stream(4, complex)", "stream(4, str)", "A stream may now be complex."),
    Edit(
        "rust/ndsys/tests/filter/plain.rs",
        ".zero_phase(self.zero_phase)",
        ".zero_phase(self.zero_phase && self.edge == Edge::Zero)",
        "Zero phase with nearest edges now extends the input once, and not for each pass.",
    ),
    Edit(
        "rust/ndsys/tests/filter/plain.rs",
        "if self.zero_phase {",
        "if self.zero_phase && self.edge == Edge::Zero {",
        "Zero phase with nearest edges now extends the input once, and not for each pass.",
    ),
    Edit("tests/filter/test_guards.py", 'edge="reflect"', 'edge="periodic"', "Filters now take every edge rule."),
    Edit(
        "tests/filter/test_guards.py",
        'HALF_PLANE(X, edge="nearest")',
        'Filter.from_taps(1, {(0, 0): 1, (1, -1): 2})(X, edge="nearest")',
        "A stable half-plane filter now takes nearest edges.",
    ),
    Edit(
        "tests/filter/test_dask.py",
        'HALF_PLANE(x, edge="nearest")',
        'Filter.from_taps(1, {(0, 0): 1, (1, -1): 2})(x, edge="nearest")',
        "A stable half-plane filter now takes nearest edges.",
    ),
    Edit(
        "tests/files/test_workspaces.py",
        'with pytest.raises(ndsys.InputError, match="ssdata"):',
        "if True:",
        "The cells of tfdata are now read for several inputs and outputs.",
    ),
    Edit(
        "tests/interop/test_one_dimensional.py",
        'with pytest.raises(ndsys.InputError, match=r"continuous-time.*s for z"):',
        "if True:",
        "Continuous systems are now converted.",
    ),
    Edit(
        "rust/ndsys/tests/analysis.rs",
        "wide.series(&system, control)",
        "wide.series(&wide, control)",
        "A 1×1 system now multiplies every entry of a larger one.",
    ),
    Edit(
        "rust/ndsys/tests/analysis.rs",
        "wide.parallel(&system, control)",
        "wide.parallel(&wide.transpose(control).unwrap(), control)",
        "A 1×1 system is now added to every entry of a larger one.",
    ),
    Edit(
        "rust/ndsys/tests/hardening.rs",
        "system.series(&other, control())",
        "System::from(roesser(&[1, 1], 4, 5, 0.5)).series(&other, control())",
        "A 1×1 system now multiplies every entry of a larger one.",
    ),
    Edit(
        "rust/ndsys/tests/hardening.rs",
        "system.parallel(&other, control())",
        "System::from(roesser(&[1, 1], 4, 5, 0.5)).parallel(&other, control())",
        "A 1×1 system is now added to every entry of a larger one.",
    ),
    Edit(
        "tests/filter/test_systems.py",
        "0.5 / z2 - 0.75 / z1)",
        "0.5 / z2 - 0.75 * z2**2 / z1)",
        "A half-plane filter's witness is a zero of the given denominator.",
    ),
    Edit(
        "tests/analysis/test_connect.py",
        'a + make("tf"), "one shape"',
        'a + make("tf", 0, 1, 2), "one shape"',
        "A 1×1 system is now added to every entry of a larger one.",
    ),
    Edit(
        "tests/algebra/test_reduction.py",
        'with pytest.raises(InputError, match="2 variables"):',
        "if True:",
        "The reduction now takes any number of variables.",
    ),
    Edit(
        "tests/simulate/test_simulate.py",
        'CAUSAL["attasi"]().simulate(U, [0, 0])',
        'CAUSAL["second order"]().simulate(np.ones((3, 4, 2)), [0, 0])',
        "A Fornasini-Marchesini model now takes a boundary.",
    ),
    Skip(
        "tests/hardening/test_arguments.py",
        "test_the_table_has_every_public_call_and_argument",
        "It fails for every new call or argument.",
    ),
    Skip(
        "tests/hardening/test_arguments.py",
        "test_an_odd_argument_gives_a_sound_result_or_a_documented_error",
        "It checks what is refused, and a later version may accept more.",
    ),
    Skip(
        "tests/test_docs.py",
        "test_a_docstring_example_runs",
        "It reads the docstrings of the installed package, which are today's.",
    ),
    Edit(
        "tests/analysis/test_reduce.py",
        "realized.reduce().nstates) == (18, 6)",
        "realized.reduce().nstates) == (6, 6)",
        "Realizing a transfer matrix no longer copies its poles.",
    ),
    Edit(
        "tests/cli/test_commands.py",
        'in.png out.jpg"',
        'in.png out.gif"',
        "JPEG files are now written.",
    ),
    Edit(
        "tests/cli/test_filter.py",
        "    has_alpha = channels % 2 == 0\n",
        "    has_alpha = channels % 2 == 0\n    x |= has_alpha\n",
        "The colour under a transparent pixel no longer bleeds, so the picture has none.",
    ),
]
