import contextlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps
from scipy import signal

import ndsys
from ndsys._cli import images


@pytest.fixture(autouse=True)
def smoothing(run):
    ndsys.save(ndsys.Filter.separable(([0.5], [1, -0.5]), ([0.75], [1, -0.25])), "f.json")


def smoothed(x, axes=(0, 1)):
    return signal.lfilter([0.75], [1, -0.25], signal.lfilter([0.5], [1, -0.5], x * 1.0, axes[0]), axes[1])


def noise(shape, dtype=np.uint8):
    return np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype)


def assert_rounded(found, expected):
    assert found.shape == expected.shape and np.abs(found - expected).max() <= 0.51


@pytest.mark.parametrize("suffix", ["png", "tif"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_pictures_keep_their_depth_and_alpha(run, suffix, dtype, channels):
    x = noise((5, 7, channels), dtype).squeeze()
    has_alpha = channels % 2 == 0
    x |= has_alpha
    if suffix == "png":
        imagecodecs.imwrite("in.png", x)
    else:
        layout = {"photometric": "rgb" if channels > 2 else "minisblack", "extrasamples": [2] * has_alpha}
        tifffile.imwrite("in.tif", x, compression="lzw", planarconfig="contig" if channels > 1 else None, **layout)
    assert run(f"filter f.json in.{suffix} out.{suffix}") == (0, "", "")
    y, expected = imagecodecs.imread(f"out.{suffix}"), smoothed(x)
    if has_alpha:
        expected[..., -1] = x[..., -1]
    assert y.dtype == dtype
    assert_rounded(y, expected)


@pytest.mark.parametrize("suffix", ["png", "tif"])
@pytest.mark.parametrize(("mode", "plain"), [("P", "RGB"), ("1", "L")])
def test_palettes_and_single_bits_are_expanded(run, suffix, mode, plain):
    picture = Image.fromarray(noise((5, 7, 3))).convert(mode)
    picture.save(f"in.{suffix}")
    assert run(f"filter f.json in.{suffix} out.png")[0] == 0
    with Image.open("out.png") as result:
        assert_rounded(np.asarray(result), smoothed(np.asarray(picture.convert(plain))))


def test_planes_and_pages_of_a_tiff_file(run):
    x = noise((3, 5, 7))
    tifffile.imwrite("planes.tif", x, photometric="rgb", planarconfig="separate")
    tifffile.imwrite("pages.tif", x, photometric="minisblack")
    assert run("filter f.json planes.tif a.tif")[0] == run("filter f.json pages.tif b.tif")[0] == 0
    assert_rounded(tifffile.imread("a.tif"), smoothed(np.moveaxis(x, 0, -1)))
    assert_rounded(tifffile.imread("b.tif"), smoothed(x, (1, 2)))


def test_an_edge_rule_for_each_axis_and_a_composed_filter(run):
    x, f = noise((4, 5)) / 7, 1 - ndsys.load("f.json").reversed(0)
    np.save("in.npy", x)
    ndsys.save(f, "g.json")
    assert run("filter g.json in.npy out.npy --edge reflect,constant --cval 3")[0] == 0
    np.testing.assert_allclose(np.load("out.npy"), f(x, edge=("reflect", "constant"), cval=3))
    assert run("filter g.json in.npy out.npy --edge reflect,round")[0] == 2
    assert run("tf g.json -o tf.json")[0] == 0
    np.testing.assert_allclose(ndsys.load("tf.json")(2, 3), f.to_transfer_function()(2, 3))


def test_npy_is_not_rounded_and_takes_the_options(run):
    x = noise((4, 5, 6)) / 7
    np.save("in.npy", x)
    assert run("filter f.json in.npy out.npy --axes 2,0")[0] == 0
    np.testing.assert_allclose(np.load("out.npy"), smoothed(x, (2, 0)))
    np.save("flat.npy", np.full((4, 5), 9, np.uint8))
    assert run("filter f.json flat.npy out.npy --zero-phase --edge nearest")[0] == 0
    np.testing.assert_allclose(np.load("out.npy"), 9, rtol=1e-6)


def test_clipping_is_reported(run):
    ndsys.save(ndsys.Filter([[2, -3]], [[1]]), "gain.json")
    imagecodecs.imwrite("in.png", np.uint8([[200, 0, 100]]))
    assert run("filter gain.json in.png out.png")[::2] == (
        0,
        "ndsys: warning: 2 of 3 values were clipped to the range of uint8.\n",
    )
    assert imagecodecs.imread("out.png").tolist() == [[255, 0, 200]]


@pytest.mark.parametrize("name", ["in.png", "in.tif", "in.npy"])
def test_a_picture_cut_short_is_an_error(run, name):
    {"in.png": imagecodecs.imwrite, "in.tif": tifffile.imwrite, "in.npy": np.save}[name](name, noise((40, 50)))
    Path(name).write_bytes(Path(name).read_bytes()[:1000])
    status, _, errors = run(f"filter f.json {name} out.png")
    assert (status, errors.count("\n"), Path("out.png").exists()) == (2, 1, False)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (np.ones(5), "2-D"),
        (np.array([["a"]]), "real numbers"),
        (np.full((2, 2), np.nan), "input has NaN"),
        (np.full((2, 2, 9), 5), "PNG"),
        (np.array([None]), "pickle"),
    ],
)
def test_what_does_not_fit_is_an_error(run, x, message):
    np.save("in.npy", x)
    status, _, errors = run("filter f.json in.npy out.png")
    assert status == 2 and message in errors


@pytest.mark.parametrize("suffix", ["png", "tif"])
@pytest.mark.parametrize("mode", ["L", "RGB"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_picture_is_turned_as_a_viewer_turns_it(run, suffix, mode, orientation):
    picture = Image.fromarray(noise((5, 7, 3))).convert(mode)
    picture.getexif()[274] = orientation
    picture.save(f"in.{suffix}", exif=picture.getexif())
    assert run(f"filter f.json in.{suffix} out.npy") == (0, "", "")
    assert_rounded(np.load("out.npy"), smoothed(np.asarray(ImageOps.exif_transpose(picture))))


GREY = noise((5, 7))
RAMP = np.tile(np.arange(256, dtype=np.uint16), (3, 1))


@pytest.mark.parametrize(
    ("stored", "options", "shown"),
    [
        (GREY[..., None], {}, GREY),
        (GREY[None], {}, GREY),
        (GREY[:1], {}, GREY[:1]),
        (GREY[:, :1], {}, GREY[:, :1]),
        (255 - GREY, {"photometric": "miniswhite"}, GREY),
        (GREY > 99, {"photometric": "miniswhite"}, 255 * (GREY <= 99)),
        (GREY >> 4, {"bitspersample": 4}, 17 * (GREY >> 4)),
        (GREY, {"colormap": RAMP}, np.dstack([GREY] * 3)),
        (GREY, {"colormap": RAMP * 257}, np.dstack([GREY] * 3)),
    ],
)
def test_the_ways_to_store_one_tiff_picture(run, stored, options, shown):
    try:
        tifffile.imwrite("in.tif", stored, **options)
    except NotImplementedError:
        pytest.skip("this imagecodecs cannot write the sample")
    assert run("filter f.json in.tif out.npy") == (0, "", "")
    assert_rounded(np.load("out.npy"), smoothed(shown))


def test_appended_pages_are_one_stack_and_a_thumbnail_is_not_a_page(run):
    x = noise((3, 5, 7))
    tifffile.imwrite("in.tif", x[0, :2, :2], subfiletype=1)
    for page in x:
        tifffile.imwrite("in.tif", page, append=True)
    assert run("filter f.json in.tif out.npy") == (0, "", "")
    assert_rounded(np.load("out.npy"), smoothed(x, (1, 2)))


def test_premultiplied_colours_are_divided_by_their_alpha(run):
    colours, alpha = noise((5, 7, 3)) // 5, np.full((5, 7), 51, np.uint8)
    tifffile.imwrite("in.tif", np.dstack([colours, alpha]), extrasamples=["assocalpha"])
    assert run("filter f.json in.tif out.png") == (0, "", "")
    assert_rounded(imagecodecs.imread("out.png"), np.dstack([smoothed(5 * colours), alpha]))


def test_a_fourth_band_does_not_become_alpha(run):
    tifffile.imwrite("in.tif", noise((5, 7, 4)), photometric="rgb", extrasamples=["unspecified"])
    assert run("filter f.json in.tif out.tif")[0] == 0
    with tifffile.TiffFile("out.tif") as tiff:
        assert tiff.pages[0].extrasamples == (0,)
    assert "alpha" in run("filter f.json in.tif out.png")[2]


@pytest.mark.parametrize("options", [{"imagej": True}, {"ome": True}, {"metadata": None, "compression": "lzw"}])
def test_a_stack_cut_short_never_gives_fewer_pages(options):
    x = noise((5, 6, 7))
    tifffile.imwrite("in.tif", x, **options)
    data = Path("in.tif").read_bytes()
    for end in range(4, len(data), 11):
        with contextlib.suppress(ndsys.InputError):
            assert np.array_equal(images.decode(data[:end]).values, x)


def test_what_would_go_unnoticed_gets_a_warning(run):
    Image.fromarray(GREY).save("in.png", save_all=True, append_images=[Image.fromarray(~GREY)])
    assert "animation of 2 frames" in run("filter f.json in.png out.npy")[2]
    ndsys.save(ndsys.Filter(1, [[1, -1e30]]), "unstable.json")
    np.save("in.npy", GREY)
    assert "Is the filter stable?" in run("filter unstable.json in.npy out.npy")[2]
    np.save("in.npy", GREY / 255)
    assert "black" in run("filter f.json in.npy out.tif --dtype uint8")[2]


@pytest.mark.parametrize("is_big", [False, True])
def test_pages_in_a_loop_are_refused(is_big):
    tifffile.imwrite("in.tif", GREY, metadata=None, bigtiff=is_big, byteorder=">")
    data, size = bytearray(Path("in.tif").read_bytes()), 8 if is_big else 4
    assert np.array_equal(images.decode(bytes(data)).values, GREY)
    with tifffile.TiffFile("in.tif") as tiff:
        last = tiff.pages.next_page_offset
    data[last : last + size] = data[size : 2 * size]
    with pytest.raises(ndsys.InputError, match="no end"):
        images.decode(bytes(data))


def test_a_damaged_size_is_refused_before_memory_is_asked_for():
    tifffile.imwrite("in.tif", GREY, metadata=None, compression="zlib")
    with tifffile.TiffFile("in.tif", mode="r+") as tiff:
        tiff.pages[0].tags["ImageWidth"].overwrite(2**32 - 1)
    with open("in.npy", "wb") as stream:
        np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": (2**25, 2**25)})
    png = imagecodecs.png_encode(GREY)
    Path("in.png").write_bytes(png[:16] + 2 * (10**6).to_bytes(4) + png[24:])
    for name in ("in.tif", "in.npy", "in.png"):
        with pytest.raises(ndsys.InputError, match="damaged"):
            images.read(Path(name))


def test_the_png_decoder_adds_no_lines_of_its_own(run, caplog):
    png = bytes(imagecodecs.png_encode(GREY))
    Path("in.png").write_bytes(png[:33] + b"\0\0\0\1tEXt?0000" + png[33:])
    assert run("filter f.json in.png out.npy") == (0, "", "") and not caplog.records
    assert_rounded(np.load("out.npy"), smoothed(GREY))
