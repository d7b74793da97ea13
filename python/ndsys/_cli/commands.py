"""What each command does. The first line of its docstring is its help."""

import io
import sys
from argparse import Namespace
from typing import Any

import numpy as np

from .. import plot as plots
from .._errors import InputError, NotCausalError
from .._extras import require
from .._filter import Filter
from .._io import files, sample_time, save
from .._io.atomic import write_atomically
from .._io.decode import Loaded
from .._models import Model, SystemMatrix
from .._system import System
from .._transfer import TransferFunction
from . import images, text
from .pictures import Image

PANELS = ("magnitude", "phase", "impulse", "roots")
_HINTS = ("model", "orders", "convention", "powers", "variables", "domains", "name", "names")
_ASSUMED_DISCRETE = (
    "ndsys: note: the file does not state its domains, so every variable is taken as discrete. "
    "Give --domains continuous for continuous time, or --domains discrete to confirm."
)


def tf(arguments: Namespace) -> None:
    """print the transfer function"""
    if arguments.output and not arguments.json:
        files.check_suffix(arguments.output.suffix)
    if arguments.output and arguments.json and arguments.output.suffix.lower() in (".mat", ".npz"):
        raise InputError(f"--json contradicts the name {arguments.output}.")
    system = _as_system(_load(arguments))
    if isinstance(system, Model):
        system = system.transfer_function(arguments.method, rational=arguments.rational)
    assert isinstance(system, TransferFunction)
    if arguments.output:
        write_atomically(
            arguments.output, files.to_bytes(system, ".json" if arguments.json else arguments.output.suffix)
        )
    elif arguments.json:
        sys.stdout.write(files.to_bytes(system, ".json").decode())
    else:
        print(text.in_full(system) if arguments.rational else system)
        if system.error:
            print(f"estimated error: {system.error:.1e} of the largest coefficient")


def gss(arguments: Namespace) -> None:
    """reduce a system to generalized state-space form"""
    if arguments.output:
        files.check_suffix(arguments.output.suffix)
    system = _as_system(_load(arguments))
    if system.ndim != 2:
        system = (system if isinstance(system, Model) else system.to_roesser()).system_matrix()
    if isinstance(system, SystemMatrix):
        reduction = system.reduce_to_gss(arguments.compact)
        model, proof = reduction.gss, f"; equivalence verified: {reduction.verify()}"
    else:
        model, proof = system.to_gss(), ""
    if arguments.output:
        save(model, arguments.output)
    print(f"{text.sizes(model)}{proof}")
    if not arguments.output:
        print(text.matrices(model))


def stability(arguments: Namespace) -> int:
    """decide stability; the exit status is 1 unless it is stable"""
    result = _load_noting_domains(arguments).stability(arguments.tol)
    print(result)
    return 0 if result else 1


def norm(arguments: Namespace) -> int:
    """print the peak gain or the 2-norm; the exit status is 1 if it is infinite"""
    system = _as_system(_load_noting_domains(arguments))
    result = system.norm(2 if arguments.kind == "2" else "inf", arguments.rtol)
    print(f"{arguments.kind}-norm: {result}")
    if result.value == np.inf:
        is_stable = arguments.kind == "2" and system.stability(0)
        print("H does not vanish at infinite frequency" if is_stable else "the system is not stable")
        return 1
    if result.bounds:
        print(f"proven to be between {result.bounds[0]} and {result.bounds[1]}")
    return 0


def filter_array(arguments: Namespace) -> None:
    """filter an image or an array"""
    images.check_suffix(arguments.output)
    system = _load(arguments)
    f = system if isinstance(system, Filter) else Filter.from_system(system)
    image = images.read(arguments.input)
    axes = arguments.axes or _default_axes(image, f.ndim)
    dtype = np.dtype(arguments.dtype) if arguments.dtype else images.output_type(image, arguments.output)
    call = f.zero_phase if arguments.zero_phase else f
    result = call(images.visible_values(image), axes=axes, edge=arguments.edge, cval=arguments.cval)
    images.write(arguments.output, image, result, dtype)


def plot(arguments: Namespace) -> None:
    """draw the frequency response, the impulse response and the root map"""
    system = _load(arguments)
    figure = require("matplotlib.figure", "plot").Figure(layout="constrained")
    kind = arguments.output.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf", "eps", "jpg", "jpeg", "tif", "tiff"):
        raise InputError(f"{arguments.output}: the name must end in a picture's suffix, such as .png, .svg or .pdf.")
    panels: list[Any] = list(dict.fromkeys(arguments.show or _default_panels(system)))
    rows, columns = (2, 2) if len(panels) == 4 else (1, len(panels))
    figure.set_size_inches(5.2 * columns, 4.2 * rows)
    options = {"style": arguments.style, "entry": arguments.entry}
    for k, panel in enumerate(panels):
        is_3d = arguments.style == "surface" and panel != "roots" and system.ndim > 1
        ax = figure.add_subplot(rows, columns, k + 1, projection="3d" if is_3d else None)
        if panel == "roots":
            plots.root_map(system, ax=ax)
        elif panel == "impulse":
            plots.impulse_response(system, ax=ax, **options)
        else:
            plots.frequency_response(system, part=panel, db=arguments.db, ax=ax, **options)
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=120)
    write_atomically(arguments.output, buffer.getbuffer())


def _load(arguments: Namespace) -> Any:
    return _read(arguments).system


def _load_noting_domains(arguments: Namespace) -> Any:
    loaded = _read(arguments)
    if loaded.is_domain_assumed:
        print(_ASSUMED_DISCRETE, file=sys.stderr)
    return loaded.system


def _read(arguments: Namespace) -> Loaded:
    hints = {name: getattr(arguments, name) for name in _HINTS if getattr(arguments, name)}
    if arguments.sample_time in ((0,), (-1,)):
        # As in MATLAB, these state a domain.
        domain = sample_time.keywords(*arguments.sample_time)["domains"]
        if hints.setdefault("domains", domain) != domain:
            raise InputError(f"--sample-time {arguments.sample_time[0]:g} means {domain}, which --domains contradicts.")
    elif arguments.sample_time:
        steps = arguments.sample_time
        hints["dt"] = steps[0] if len(steps) == 1 else steps
    return files.read(arguments.file, hints)


def _as_system(system: System | Filter) -> System:
    return system.to_transfer_function() if isinstance(system, Filter) else system


def _default_panels(system: System | Filter) -> list[str]:
    """Those that the system has: the last two need a causal system, and an impulse response no continuous variable."""
    domains = {"discrete"} if isinstance(system, Filter) else set(system.domains)
    try:
        if domains == {"discrete"}:
            system.impulse_response((1,) * system.ndim)
        else:
            system.stability()
    except NotCausalError:
        return list(PANELS[:2])
    return [panel for panel in PANELS if panel != "impulse" or "continuous" not in domains]


def _default_axes(image: Image, ndim: int) -> tuple[int, ...]:
    count = image.values.ndim - image.has_channels
    if count < ndim or (image.is_picture and count > ndim != 2):
        raise InputError(
            f"the filter is {ndim}-D, but the input has {count} axes, of shape {image.values.shape[:count]}."
            + (" Choose among them with --axes." if count > ndim else "")
        )
    # The pages of a TIFF file come first.
    first = count - ndim if image.is_picture else 0
    return tuple(range(first, first + ndim))
