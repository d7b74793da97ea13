"""PNG, JPEG and TIFF files, decoded to the picture that a viewer shows.

imagecodecs and tifffile do the coding, because Pillow cuts 16-bit colour to 8 bits without a word.
"""

import contextlib
import io
import logging
import math
import struct
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._extras import require
from . import metadata

_PREMULTIPLIED, _STRAIGHT = 1, 2
# What a file may unpack to: this many bytes, and so many more for each of its own. Deflate and LZW stay well below.
_FREE_BYTES, _MOST_RATIO = 1 << 28, 1 << 13


@dataclass(frozen=True)
class Image:
    """The values to filter. An alpha channel and the colour profile are kept apart, and written back as they came."""

    values: NDArray[Any]
    is_picture: bool = False
    has_channels: bool = False
    alpha: NDArray[Any] | None = None
    profile: bytes = b""
    png_colours: dict[bytes, bytes] = field(default_factory=dict)


def real(values: NDArray[Any]) -> NDArray[Any]:
    """Refuse values that no filter takes."""
    if values.dtype.kind not in "biuf":
        raise InputError(f"it must hold real numbers, but its type is {values.dtype}.")
    return values


def read_png(data: bytes) -> Image:
    """The picture in a PNG file."""
    chunks = metadata.png_chunks(data)
    _check_size(math.prod(struct.unpack_from(">II", data, 16)), data)
    with _complaints("imagecodecs"):
        pixels = require("imagecodecs", "plot").png_decode(data)
    if (frames := int.from_bytes(chunks.get(b"acTL", b"")[:4])) > 1:
        warnings.warn(f"the PNG file is an animation of {frames} frames; only the first is read.", stacklevel=1)
    has_channels = pixels.ndim == 3
    has_alpha = has_channels and pixels.shape[2] in (2, 4)
    image = _picture(pixels, has_channels, has_alpha, metadata.exif_orientation(chunks.get(b"eXIf", b"")))
    colours = {kind: bytes(chunks[kind]) for kind in metadata.PNG_COLOUR_CHUNKS if kind in chunks}
    return replace(image, profile=metadata.png_profile(chunks), png_colours=colours)


def read_jpeg(data: bytes) -> Image:
    """The picture in a JPEG file."""
    segments = metadata.jpeg_segments(data)
    shape = metadata.jpeg_shape(segments)
    _check_size(math.prod(shape), data)
    if shape[2] == 4:
        raise InputError("its colours are CMYK; convert it to grey or RGB.")
    with _complaints("imagecodecs"):
        pixels = require("imagecodecs", "plot").jpeg8_decode(data)
    image = _picture(pixels, pixels.ndim == 3, False, metadata.jpeg_orientation(segments))
    return replace(image, profile=metadata.jpeg_profile(segments))


def read_tiff(data: bytes) -> Image:
    """The pages of a TIFF file, without its thumbnails."""
    _check_chain(data)
    with _complaints("tifffile") as complaints, require("tifffile", "plot").TiffFile(io.BytesIO(data)) as tiff:
        every = [series for series in tiff.series if not series.keyframe.is_reduced] or tiff.series
        alike = [series for series in every if _form(series) == _form(every[0])]
        if not alike or not all(_is_whole(page, len(data)) for series in alike for page in series.pages):
            complaints.append("a page is missing or incomplete")
        for series in alike:
            samples = max(len(alike) * math.prod(series.shape), math.prod(series.keyframe.chunks))
            _check_size(samples * series.dtype.itemsize, data)
        parts = [] if complaints else [_tiff_pixels(series) for series in alike]
        if complaints:
            raise InputError(f"the file is damaged or cut short ({complaints[0]:.100}).")
        if len(alike) < len(every):
            warnings.warn(
                f"the TIFF file has {len(every)} series of pictures; only those like the first are read.", stacklevel=1
            )
        # A program that appends one page at a time makes a series of each.
        pixels = np.stack(parts) if len(parts) > 1 else parts[0]
        page = alike[0].keyframe
        profile = page.tags.valueof(metadata.PROFILE_TAG)
        return replace(_tiff_picture(pixels, page), profile=profile if isinstance(profile, bytes) else b"")


def _check_size(size: int, data: bytes) -> None:
    """A damaged header can ask for any amount of memory."""
    if size > _FREE_BYTES + _MOST_RATIO * len(data):
        raise InputError(f"the file seems damaged: its {len(data)} bytes claim to hold a picture of {size}.")


def _picture(pixels: NDArray[Any], has_channels: bool, has_alpha: bool, orientation: Any) -> Image:
    """Turned upright, because the output has no tag that would tell a viewer to turn it."""
    rows, columns = -2 - has_channels, -1 - has_channels
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(rows, columns)
    if orientation in (2, 3, 6, 7):
        pixels = np.flip(pixels, columns)
    if orientation in (3, 4, 7, 8):
        pixels = np.flip(pixels, rows)
    if has_alpha:
        return Image(pixels[..., :-1], True, True, pixels[..., -1:])
    return Image(pixels, True, has_channels)


def _check_chain(data: bytes) -> None:
    """Each page points to the next, and tifffile would follow a loop for ever."""
    order: Literal["little", "big"] = "little" if data.startswith(b"II") else "big"
    # The sizes of an offset, of the count of tags and of a tag, in BigTIFF or in the classic format.
    pointer, count, tag = (8, 8, 20) if b"+" in data[:4] else (4, 2, 12)
    position, seen = pointer, set()
    while position + pointer <= len(data) and position not in seen:
        seen.add(position)
        start = int.from_bytes(data[position : position + pointer], order)
        if not start:
            return
        position = start + count + tag * int.from_bytes(data[start : start + count], order)
    raise InputError("the file is damaged or cut short (its list of pages has no end).")


@contextlib.contextmanager
def _complaints(library: str) -> Iterator[list[str]]:
    """The errors that `library` only logs, before it goes on with fewer pages or tags. Its log is not printed."""
    complaints: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        # The standard tells readers to skip a tag of an unknown type.
        if record.levelno >= logging.ERROR and "invalid data type" not in record.getMessage():
            complaints.append(record.getMessage().rpartition("> ")[2].rstrip("')"))
        return False

    logger = logging.getLogger(library)
    logger.addFilter(note)
    try:
        yield complaints
    finally:
        logger.removeFilter(note)


def _form(series: Any) -> tuple[Any, ...]:
    return series.shape, series.axes, series.dtype, series.keyframe.photometric


def _is_whole(page: Any, size: int) -> bool:
    return page is not None and all(
        start + length <= size for start, length in zip(page.dataoffsets, page.databytecounts, strict=False)
    )


def _tiff_pixels(series: Any) -> NDArray[Any]:
    """Pages, rows, columns and then channels, whatever axes of length 1 the writer's array had."""
    page = series.keyframe
    pixels = real(series.asarray())
    kept = [k for k, letter in enumerate(series.axes) if pixels.shape[k] > 1 or letter in "YX"]
    axes, pixels = [series.axes[k] for k in kept], pixels.reshape([pixels.shape[k] for k in kept])
    if page.samplesperpixel == 1:
        return pixels
    return np.moveaxis(pixels, axes.index("S") if "S" in axes else -1 if page.planarconfig == 1 else -3, -1)


def _tiff_picture(pixels: NDArray[Any], page: Any) -> Image:
    colours, has_channels = page.photometric.name, page.samplesperpixel > 1
    orientation = page.tags.valueof(metadata.ORIENTATION_TAG)
    if colours == "PALETTE" and not has_channels:
        # The entries should have 16 bits, but some programs write 8.
        table = page.colormap.T >> (8 if page.colormap.max() > 255 else 0)
        return _picture(table.astype(np.uint8)[pixels.astype(np.uint16)], True, False, orientation)
    is_inverted = colours == "MINISWHITE" and pixels.dtype.kind in "bu"
    is_plain = colours in ("MINISBLACK", "RGB") or (colours, page.compression.name) == ("YCBCR", "JPEG")
    if not is_plain and not is_inverted:
        raise InputError(f"its colours are {'CMYK' if colours == 'SEPARATED' else colours}; convert it to grey or RGB.")
    white = 1 if pixels.dtype.kind == "f" else 2 ** int(np.max(page.bitspersample)) - 1
    if pixels.dtype.kind in "bu" and white < 255:
        # As a PNG decoder does; otherwise the picture would be nearly black.
        pixels, white = np.linspace(0, 255, white + 1).round().astype(np.uint8)[pixels.astype(np.uint8)], 255
    alpha_kind = page.extrasamples[-1] if has_channels and page.extrasamples else None
    if alpha_kind is None and (colours, page.samplesperpixel) == ("RGB", 4):
        # OpenCV writes RGBA without the tag that names the fourth channel.
        alpha_kind = _STRAIGHT
    image = _picture(pixels, has_channels, alpha_kind in (_PREMULTIPLIED, _STRAIGHT), orientation)
    if image.alpha is not None and alpha_kind == _PREMULTIPLIED:
        # The output's alpha is straight, the only kind that PNG has.
        straight = image.values * (white / np.where(image.alpha > 0, image.alpha, white))
        image.values[...] = straight if pixels.dtype.kind == "f" else np.rint(straight).clip(max=white)
    if is_inverted:
        image.values[...] = white - image.values
    return image
