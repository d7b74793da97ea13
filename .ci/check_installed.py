"""Checks an installed ndsys, in an environment that has none of the extras or, with the argument `all`, all of them."""

import sys
from importlib import metadata, resources

import ndsys

assert ndsys.__file__.startswith(sys.prefix), ndsys.__file__
assert ndsys.__version__ == metadata.version("ndsys")
assert ndsys._core.config()["profile"] == "release"
assert (resources.files("ndsys") / "py.typed").is_file()
assert (resources.files("ndsys") / "_core.pyi").is_file()
assert {"LICENSE-APACHE", "LICENSE-MIT"} <= {file.name for file in metadata.files("ndsys")}

model = ndsys.Roesser([[0.5, 1], [0, 0.25]], [0, 1], [1, 0], orders=(1, 1))
assert model.transfer_function().den.tolist() == [[0.125, -0.5], [-0.25, 1]]
assert model.stability()
try:
    model.to_sympy()
except ImportError as error:
    assert "symbolic" in str(error) and "all" not in sys.argv
else:
    assert "all" in sys.argv, "the environment is not clean: it has SymPy"
