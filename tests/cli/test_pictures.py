"""JPEG files, transparency and colour profiles, checked with Pillow."""

from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps

import ndsys
from ndsys._cli import images, metadata

RAMPS = np.dstack([*np.meshgrid(5 * np.arange(40), 8 * np.arange(24)), np.full((24, 40), 90)]).astype(np.uint8)
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


@pytest.fixture(autouse=True)
def filters(run):
    ndsys.save(ndsys.Filter([[1]], [[1]]), "same.json")
    ndsys.save(ndsys.Filter.separable(*[([0.3], [1, -0.7])] * 2), "f.json")


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_jpeg_is_read_upright(run, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(RAMPS).save("in.jpg", exif=exif, progressive=orientation % 2)
    assert run("filter same.json in.jpg out.npy") == (0, "", "")
    with Image.open("in.jpg") as picture:
        assert np.abs(np.load("out.npy") - ImageOps.exif_transpose(picture)).max() <= 1


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA"])
def test_a_jpeg_is_written(run, mode):
    picture = Image.fromarray(RAMPS).convert(mode)
    picture.save("in.png")
    assert run("filter same.json in.png out.JPEG") == (0, "", "")
    with Image.open("out.JPEG") as result:
        assert (result.format, result.mode) == ("JPEG", mode.removesuffix("A"))
        assert np.abs(np.asarray(result, float) - picture.convert(result.mode)).max() <= 4


def test_what_a_jpeg_cannot_hold_is_refused(run):
    imagecodecs.imwrite("clear.png", np.dstack([RAMPS, RAMPS[..., 2]]))
    imagecodecs.imwrite("deep.png", RAMPS * np.uint16(256))
    tifffile.imwrite("pages.tif", np.zeros((5, 6, 3), np.uint8), photometric="minisblack")
    Image.fromarray(RAMPS).convert("CMYK").save("ink.jpg")
    causes = {"clear.png": "transparency", "deep.png": "uint8", "pages.tif": "fit", "ink.jpg": "CMYK"}
    for name, words in causes.items():
        status, _, errors = run(f"filter same.json {name} out.jpg")
        assert status == 2 and words in errors and not Path("out.jpg").exists()


def test_a_jpeg_cut_short_is_refused():
    Image.fromarray(RAMPS).save("in.jpg")
    data = Path("in.jpg").read_bytes()
    for end in range(3, len(data), 7):
        with pytest.raises(ndsys.InputError, match="cut short"):
            images.decode(data[:end])


def test_invisible_colour_does_not_show(run):
    picture = np.zeros((64, 64, 4), np.uint8)
    picture[..., 0] = picture[20:44, 20:44] = 255
    imagecodecs.imwrite("in.png", picture)
    assert run("filter f.json in.png out.npy --zero-phase --edge nearest") == (0, "", "")
    assert np.abs(np.load("out.npy")[20:44, 20:44, :3] - 255).max() < 0.01


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_the_result_does_not_depend_on_invisible_colours(run, dtype):
    rng = np.random.default_rng(0)
    pages = rng.integers(1, 256, (3, 30, 70, 4)).astype(dtype)
    pages[0, :, 9:, 3] = pages[1, ..., 3] = pages[2, ::3, ::2, 3] = 0
    results = []
    for hidden in 7, np.nan if dtype == np.float32 else 250:
        pages[pages[..., 3] == 0, :3] = hidden
        tifffile.imwrite("in.tif", pages, photometric="rgb", extrasamples=["unassalpha"])
        assert run("filter f.json in.tif out.tif") == (0, "", "")
        results.append(tifffile.imread("out.tif"))
    assert np.array_equal(*results) and np.array_equal(results[0][..., 3], pages[..., 3])


def test_an_rgba_tiff_without_the_tag_for_alpha_keeps_its_transparency(run):
    x = np.dstack([RAMPS, RAMPS[..., 0]])
    tifffile.imwrite("in.tif", x, photometric="rgb", extrasamples=["unspecified"], byteorder="<")
    with tifffile.TiffFile("in.tif") as tiff:
        start = tiff.pages[0].tags["ExtraSamples"].offset
    data = Path("in.tif").read_bytes()
    Path("in.tif").write_bytes(data[:start] + (65000).to_bytes(2, "little") + data[start + 2 :])
    for name in "out.png", "out.tif":
        assert run(f"filter f.json in.tif {name}") == (0, "", "")
        with Image.open(name) as result:
            assert result.mode == "RGBA" and np.array_equal(result.getchannel("A"), x[..., 3])


@pytest.mark.parametrize("source", ["png", "jpg", "tif"])
@pytest.mark.parametrize("target", ["png", "jpg", "tif"])
def test_the_colour_profile_is_copied(run, source, target):
    # The longer one takes three segments of a JPEG file.
    for profile in SRGB, SRGB + np.random.default_rng(0).bytes(150_000):
        Image.fromarray(RAMPS).save(f"in.{source}", icc_profile=profile)
        assert run(f"filter f.json in.{source} out.{target}") == (0, "", "")
        with Image.open(f"out.{target}") as result:
            result.load()
            assert result.info["icc_profile"] == profile


def test_a_png_keeps_its_gamma_and_a_damaged_profile_is_dropped(run):
    chunks = {b"gAMA": (100_000).to_bytes(4), b"iCCP": b"name\0\0not deflated"}
    Path("in.png").write_bytes(metadata.png_with_colours(bytes(imagecodecs.png_encode(RAMPS)), b"", chunks))
    status, _, errors = run("filter f.json in.png out.png")
    with Image.open("out.png") as result:
        assert status == 0 and "profile is damaged" in errors and result.info == {"gamma": 1}
