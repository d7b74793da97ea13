"""The PNG, TIFF and .npy readers of `ndsys filter`."""

import contextlib
import io
import warnings

import atheris
import imagecodecs
import numpy as np
import tifffile

from .harness import ndsys, run

with atheris.instrument_imports(include=["ndsys"]):
    from ndsys._cli import images


def saved(write, values, **options):
    buffer = io.BytesIO()
    write(buffer, values, **options)
    return buffer.getvalue()


def seeds():
    x = np.arange(120, dtype=np.uint8).reshape(5, 6, 4)
    return [
        saved(np.save, x),
        bytes(imagecodecs.png_encode(x)),
        saved(tifffile.imwrite, x, extrasamples=["assocalpha"], extratags=[(274, "H", 1, 6)]),
        saved(tifffile.imwrite, x, photometric="minisblack", compression="packbits", metadata=None),
        saved(tifffile.imwrite, x, photometric="minisblack", imagej=True),
        saved(tifffile.imwrite, x[0] > 9, photometric="miniswhite"),
        saved(tifffile.imwrite, x[0] / 7, tile=(16, 16), compression="zlib"),
    ]


def check(data):
    """A file is refused with an error of ndsys, or gives real values with the axes that it claims."""
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(ndsys.NdsysError):
        image = images.decode(data)
        assert image.values.dtype.kind in "biuf"
        assert not image.is_picture or image.values.ndim >= 2 + image.has_channels


if __name__ == "__main__":
    run(check, seeds())
