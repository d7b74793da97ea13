"""The PNG, JPEG, TIFF and .npy readers of `ndsys filter`, with the orientation and the colour profile."""

import contextlib
import io
import struct
import warnings

import atheris
import imagecodecs
import numpy as np
import tifffile

from .harness import ndsys, run

with atheris.instrument_imports(include=["ndsys"]):
    from ndsys._cli import images, metadata

BARE_JPEG = bytes(imagecodecs.jpeg8_encode(np.zeros((1, 1), np.uint8)))


def saved(write, values, **options):
    buffer = io.BytesIO()
    write(buffer, values, **options)
    return buffer.getvalue()


def seeds():
    x = np.arange(120, dtype=np.uint8).reshape(5, 6, 4)
    profile, exif = bytes(range(40)), b"MM\0*" + struct.pack(">IHHHIH6x", 8, 1, metadata.ORIENTATION_TAG, 3, 1, 6)
    jpeg = metadata.jpeg_with_profile(bytes(imagecodecs.jpeg8_encode(x[..., :3].copy())), profile)
    return [
        jpeg[:2] + b"\xff\xe1" + (len(exif) + 8).to_bytes(2) + b"Exif\0\0" + exif + jpeg[2:],
        bytes(imagecodecs.jpeg8_encode(x[0])),
        metadata.png_with_colours(bytes(imagecodecs.png_encode(x[0])), profile, {b"eXIf": exif, b"sRGB": b"\0"}),
        saved(tifffile.imwrite, x[..., :3], extratags=[(metadata.PROFILE_TAG, 7, len(profile), profile)]),
        saved(np.save, x),
        bytes(imagecodecs.png_encode(x)),
        saved(tifffile.imwrite, x, extrasamples=["assocalpha"], extratags=[(274, "H", 1, 6)]),
        saved(tifffile.imwrite, x, photometric="minisblack", compression="packbits", metadata=None),
        saved(tifffile.imwrite, x, photometric="minisblack", imagej=True),
        saved(tifffile.imwrite, x[0] > 9, photometric="miniswhite"),
        saved(tifffile.imwrite, x[0] / 7, tile=(16, 16), compression="zlib"),
    ]


def check(data):
    """A file is refused with an error of ndsys, or gives real values, the axes that it claims and a profile."""
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(ndsys.NdsysError):
        image = images.decode(data)
        assert image.values.dtype.kind in "biuf"
        assert not image.is_picture or image.values.ndim >= 2 + image.has_channels
        kept = metadata.jpeg_with_profile(BARE_JPEG, image.profile)
        assert metadata.jpeg_profile(metadata.jpeg_segments(kept)) == image.profile


if __name__ == "__main__":
    run(check, seeds())
