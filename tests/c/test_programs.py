"""C programs, built outside the checkout against the installed files."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import ndsys

ROOT = Path(__file__).parents[2]
VALGRIND = "valgrind --quiet --error-exitcode=99 --leak-check=full --errors-for-leak-kinds=definite,indirect,possible"
FILTER = ndsys.Filter([[0.9, -0.7, 0.1]], [[1, -0.3], [-0.4, 0.1]])
MODEL = ndsys.Roesser([[0.1, 0.25], [0.3, 0.7]], [1, 0.5], [0.5, 0.2], orders=(1, 1))
PICTURE = np.random.default_rng(0).integers(0, 256, (24, 40, 3), np.uint8)


@pytest.fixture
def files_of_every_call(shell):
    PICTURE.tofile("picture.rgb")
    ndsys.save(MODEL, "model.json")
    ndsys.save(ndsys.Filter(*signal.butter(16, 0.02)), "ill_conditioned.json")


def results_in_python():
    """What every_call.c writes, by the name of its file."""
    x, colour = PICTURE, {"axes": (0, 1)}

    def empty(dtype):
        return np.empty(x.shape, dtype)

    for dtype in ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]:
        yield f"{dtype}.type", FILTER(x, out=empty(dtype), **colour)
    for k, edge in enumerate(["default", "zero", "nearest", "constant", "reflect", "mirror", "wrap"]):
        options = colour | ({} if edge == "default" else {"edge": edge, "cval": 50})
        yield f"{edge}.filter", FILTER(x, out=empty("f4"), **options)
        yield f"{edge}.blur", ndsys.gaussian_filter(x, (1.5, 4), order=(0, k % 3), out=empty("f4"), **options)
    yield "turned.options", FILTER(x, axes=(1, 0), reverse=1, out=empty("f8"))
    yield "zero_phase.options", FILTER.zero_phase(x, out=empty("f8"), **colour)
    yield "model.file", ndsys.Filter.from_system(MODEL)(x, out=empty("f8"), **colour)
    stream = FILTER.stream(x.shape[1:], x.dtype, **colour)
    yield "rows.stream", np.array([stream.push(row[None], out=empty("f8")[:1]) for row in x])
    changed = x.copy()
    FILTER(changed[::-1, :, 1], out=changed[::-1, :, 1])
    yield "green.in_place", changed


@pytest.mark.usefixtures("files_of_every_call")
@pytest.mark.parametrize("package", ["ndsys", "ndsys-static"])
def test_every_call_gives_the_same_bits_as_python(shell, build, package):
    build("tests/c/every_call.c", package)
    printed = shell("./every_call < picture.rgb").splitlines()
    assert printed == [ndsys.__version__, "filter 2 3 1 1 stable", "typed 2 3 2 1 unstable", "loaded 2 2 1 1 stable"]

    a, c = [[0.1, 0.2, 0.3], [-0.4, 1.5, 0.6], [0.7, 0, -0.2]], [[1, 0, 0.1], [0, 2, 0]]
    typed = ndsys.Roesser(a, [1, 2, 3], c, [[0], [1]], orders=(1, 2))
    results = dict(results_in_python())
    for name, system in {"filter": FILTER, "typed": typed, "loaded": MODEL}.items():
        function = system.to_transfer_function() if system is FILTER else system.transfer_function()
        radius = np.array(system.stability().spectral_radius)
        results |= {f"{name}.num": function.num, f"{name}.den": function.den, f"{name}.radius": radius}
    assert not [name for name, result in results.items() if Path(name).read_bytes() != result.tobytes()]


@pytest.mark.usefixtures("files_of_every_call")
def test_every_call_is_clean_under_valgrind(shell, build):
    build("tests/c/every_call.c")
    shell(f"{VALGRIND} ./every_call < picture.rgb")


@pytest.mark.parametrize(
    ("video_filter", "flag", "axes"),
    [(FILTER, "", (1, 2)), (ndsys.Filter(0.4, [[[1, -0.1], [-0.1, 0]], [[-0.4, 0], [0, 0]]]), "--stream", (0, 1, 2))],
)
def test_the_example_filters_video_between_two_ffmpeg_processes(shell, build, video_filter, flag, axes):
    build("examples/filter_video.c")
    ndsys.save(video_filter, "filter.json")
    ffmpeg, raw = "ffmpeg -nostdin -loglevel error", "-f rawvideo -pix_fmt rgb24"
    shell(
        f"{ffmpeg} -f lavfi -i testsrc2=size=64x48 -frames:v 6 {raw} - | tee in.rgb | "
        f"./filter_video filter.json 64 48 {flag} | {ffmpeg} {raw} -video_size 64x48 -i - -codec:v ffv1 out.mkv"
    )
    shell(f"{ffmpeg} -i out.mkv {raw} out.rgb")
    source, result = (np.fromfile(name, np.uint8).reshape(6, 48, 64, 3) for name in ("in.rgb", "out.rgb"))
    want = video_filter(source.astype(float), axes=axes, edge="nearest").clip(0, 255)
    assert np.abs(result - want).max() < 0.501


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("filter.json 40 8", 0, ""),
        ("filter.json 40 7 --stream", 1, "ends within a frame"),
    ],
)
def test_the_example_is_clean_under_valgrind(shell, build, arguments, status, words):
    build("examples/filter_video.c")
    ndsys.save(FILTER, "filter.json")
    PICTURE.tofile("in.rgb")
    assert words in shell(f"{VALGRIND} ./filter_video {arguments} < in.rgb > out.rgb", status)


def test_cpp_includes_the_header_and_cmake_links_the_static_library(shell):
    Path("main.cpp").write_text("#include <ndsys.h>\n#include <cstdio>\nint main() { std::puts(ndsys_version()); }\n")
    Path("CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.15)\nproject(program CXX)\n"
        "find_package(ndsys 99 QUIET)\nif(ndsys_FOUND)\nmessage(FATAL_ERROR too-old)\nendif()\n"
        "find_package(ndsys REQUIRED)\nadd_executable(main main.cpp)\ntarget_link_libraries(main ndsys::static)\n"
    )
    shell("CXX=$(command -v c++ ) cmake -S . -B build && cmake --build build")
    assert shell("build/main") == ndsys.__version__ + "\n"


def test_the_manual_gives_the_output_that_it_shows(shell):
    """A block of C or CMake starts with the name of its file, and a console block has commands and their output."""
    shutil.copy(ROOT / "examples" / "filter_video.c", ".")
    page = (ROOT / "docs" / "c.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```(\w+)\n(.*?)^```$", page, re.MULTILINE | re.DOTALL)
    assert {"c", "cmake", "console"} <= {language for language, _ in blocks}
    namespace = {}
    for language, code in blocks:
        if language in ("c", "cmake"):
            Path(code.split()[1]).write_text(code)
        elif language == "python":
            exec(code, namespace)
        elif language == "console":
            for step in re.split(r"^\$ ", code.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
                command, _, output = step.partition("\n")
                assert shell(command) == output
