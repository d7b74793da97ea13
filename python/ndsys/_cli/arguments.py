"""The commands, their options and their help."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from .._config import __version__
from .._core import EDGES
from . import commands, demo

_EXAMPLES = """\
examples:
  ndsys demo
  ndsys tf model.mat --orders 2,6
  ndsys stability model.json
  ndsys stability workspace.mat --name plant
  ndsys filter model.json photo.png smooth.png
  ndsys plot model.json -o response.png

MODEL is a .json, .npz or .mat file. A small one:
  {"model": "roesser", "orders": [1, 1],
   "A": [[0.5, 1], [0, 0.25]], "B": [0, 1], "C": [1, 0]}

exit status: 0 on success, 1 for a system that is not stable, 2 on an error"""


class UsageError(Exception):
    """Arguments that the command line does not accept."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see '{self.prog} --help')")


def parser() -> argparse.ArgumentParser:
    """The parser. Each command sets ``run`` to its function."""
    raw = argparse.RawDescriptionHelpFormatter
    top = _Parser(prog="ndsys", description="Multidimensional linear systems.", epilog=_EXAMPLES, formatter_class=raw)
    top.add_argument("--version", action="version", version=f"ndsys {__version__}")
    group = top.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, run: Callable[..., int | None], *examples: str) -> argparse.ArgumentParser:
        summary = run.__doc__ or ""
        epilog = "examples:\n" + "\n".join(f"  ndsys {name} {example}" for example in examples) if examples else None
        added = group.add_parser(name, help=summary, description=summary, epilog=epilog, formatter_class=raw)
        added.set_defaults(run=run)
        if examples:
            _add_model(added)
        return added

    add = command("tf", commands.tf, "model.json --rational", "model.mat --orders 2,6 -o tf.mat").add_argument
    add("--method", default="auto", choices=("auto", "exact", "fast", "charpoly", "dft"), help="default: auto")
    add("--rational", action="store_true", help="keep the coefficients exact, and print them in full")
    add("--json", action="store_true", help="print every coefficient, as a model file")
    add("-o", "--output", type=Path, metavar="FILE", help="write a .json, .npz or .mat file instead of printing")

    add = command("gss", commands.gss, "system.json", "system.json --compact -o gss.mat").add_argument
    add("--compact", action="store_true", help="use fewer states where the degrees allow it")
    add("-o", "--output", type=Path, metavar="FILE", help="write a .json, .npz or .mat file instead of the matrices")

    add = command("stability", commands.stability, "model.json", "model.mat --convention lag").add_argument
    add("--tol", type=float, default=1e-12, help="a spectral radius this near to 1 is marginal; default: 1e-12")

    add = command("norm", commands.norm, "model.json", "model.json --kind 2").add_argument
    add("--kind", default="inf", choices=("inf", "2"), help="the peak gain or the 2-norm; default: inf")
    add("--rtol", type=float, default=1e-6, help="the relative tolerance; default: 1e-6")

    examples = "model.json photo.png smooth.png --edge nearest", "model.json scan.tif scan.npy --zero-phase"
    add = command("filter", commands.filter_array, *examples).add_argument
    add("input", type=Path, metavar="IN", help="a PNG, JPEG, TIFF or .npy file")
    add("output", type=Path, metavar="OUT", help="a .png, .jpg, .tif or .npy file")
    rules = f"the input outside the array: {', '.join(EDGES)}; one rule or one for each axis; default: zero"
    add("--edge", default="zero", type=_edges, metavar="RULE,...", help=rules)
    add("--cval", default=0.0, type=float, metavar="X", help="the input outside under --edge constant; default: 0")
    add("--zero-phase", action="store_true", help="run forward and then backward")
    add("--axes", type=_integers, metavar="K,...", help="the array's axes to run along; default: the first ones")
    types = ("uint8", "uint16", "float32", "float64")
    _hide(add("--dtype", "--d", choices=types, help="the output's type; never rescales"), "--d")

    add = command("plot", commands.plot, "model.json -o all.png", "model.json --show roots -o roots.svg").add_argument
    add("-o", "--output", type=Path, metavar="FILE", required=True, help="a .png, .svg or .pdf file")
    add("--show", choices=commands.PANELS, action="append", help="a panel to draw; may repeat; default: all")
    add("--style", default="image", choices=("image", "contour", "surface"), help="default: image")
    _hide(add("--db", "--d", action="store_true", help="show the magnitude in decibels"), "--d")
    add("--entry", type=_integers, default=(0, 0), metavar="I,J", help="the output and the input; default: 0,0")

    command("demo", demo.run)
    return top


def _add_model(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", type=Path, metavar="MODEL", help="a .json, .npz or .mat file")
    add = command.add_argument_group("hints, for what the file lacks").add_argument
    add("--model", metavar="KIND", help="the kind of system, such as second-order")
    add("--orders", metavar="N1,N2", help="of a Roesser model")
    _hide(add("--convention", "--c", choices=("lead", "lag"), help="of a Fornasini-Marchesini model"), "--c")
    add("--powers", choices=("ascending", "descending"), help="of a transfer function's coefficients")
    add("--variables", metavar="S,Z", help="the names of the variables")
    add("--domains", metavar="D1,D2", help="discrete, continuous or spatial: one for all variables, or one for each")
    add("--sample-time", type=_steps, metavar="T1,T2", help="the step, or one or none for each variable")
    add("--name", metavar="NAME", help="the MATLAB object or struct to read, such as design.plant")
    add("--names", metavar="A=Ad,D=", help="what the file calls each matrix; nothing after = ignores one")


def _hide(action: argparse.Action, abbreviation: str) -> None:
    """Keep an abbreviation that a newer option would make ambiguous, but leave it out of the help and of errors."""
    action.option_strings = [option for option in action.option_strings if option != abbreviation]


def _edges(text: str) -> str | list[str]:
    rules = text.split(",")
    if not set(rules) <= set(EDGES):
        raise argparse.ArgumentTypeError(f"invalid choice: {text!r} (choose from {', '.join(EDGES)})")
    return rules if len(rules) > 1 else text


def _steps(text: str) -> tuple[float | None, ...]:
    try:
        return tuple(None if item.strip().lower() in ("", "none") else float(item) for item in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected steps such as 0.1 or none,0.1, got {text!r}") from None


def _integers(text: str) -> tuple[int, ...]:
    try:
        return tuple(int(item) for item in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected integers such as 0,1, got {text!r}") from None
