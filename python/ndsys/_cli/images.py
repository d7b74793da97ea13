"""The PNG, TIFF and .npy files of ``ndsys filter``.

imagecodecs and tifffile do the coding, because Pillow cuts 16-bit colour to 8 bits without a word.
"""

import io
import logging
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, NdsysError
from .._extras import require
from .._io.atomic import write_atomically


@dataclass(frozen=True)
class Image:
    """The values to filter. An alpha channel is kept apart, and is written back as it came."""

    values: NDArray[Any]
    is_picture: bool = False
    has_channels: bool = False
    alpha: NDArray[Any] | None = None


def check_suffix(path: Path) -> None:
    """Refuse an output whose suffix names no format."""
    if path.suffix.lower() not in (".png", ".tif", ".tiff", ".npy"):
        raise InputError(f"{path}: the output's name must end in .png, .tif, .tiff or .npy.")


def read(path: Path) -> Image:
    """The file's contents, in the format that its signature names."""
    data = path.read_bytes()
    try:
        if data.startswith(b"\x93NUMPY"):
            return Image(_real(np.load(io.BytesIO(data), allow_pickle=False)))
        if data.startswith(b"\x89PNG"):
            pixels = require("imagecodecs", "plot").png_decode(data)
            return _picture(pixels, pixels.ndim == 3, has_alpha=pixels.ndim == 3 and pixels.shape[2] in (2, 4))
        if data.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
            return _read_tiff(data)
        raise InputError("this is not a PNG, TIFF or .npy file.")
    except (ImportError, MemoryError):
        raise
    except Exception as error:
        # Each decoder has exceptions of its own.
        reason = error if isinstance(error, NdsysError) else f"the file cannot be read ({error})."
        raise InputError(f"{path}: {reason}") from error


def output_type(image: Image, path: Path) -> np.dtype[Any] | None:
    """The input's type where the format has it. None keeps the filter's floating-point result."""
    dtype = image.values.dtype.newbyteorder("=")
    if path.suffix.lower() != ".png":
        return dtype if dtype.kind in "iu" and path.suffix.lower() != ".npy" else None
    peak = image.values.max(initial=0)
    if dtype.kind == "f" and 0 < peak <= 1:
        warnings.warn("the input lies below 1 and is not rescaled, so the PNG will be black.", stacklevel=1)
    return np.dtype(np.uint16 if dtype == np.uint16 or peak > 255 else np.uint8)


def write(path: Path, source: Image, values: NDArray[Any], dtype: np.dtype[Any] | None) -> None:
    """Write `values`, filtered from `source`, as `dtype`."""
    if source.alpha is not None:
        values = np.concatenate([values, source.alpha], axis=-1)
    values = np.ascontiguousarray(values if dtype is None else _converted(values, dtype))
    buffer = io.BytesIO()
    if path.suffix.lower() == ".npy":
        np.save(buffer, values, allow_pickle=False)
    elif values.ndim < 2 or not values.size:
        raise InputError(f"an array of shape {values.shape} is not a picture; write a .npy file.")
    elif path.suffix.lower() == ".png":
        buffer.write(_png(values, source))
    else:
        _write_tiff(buffer, values, source)
    write_atomically(path, buffer.getbuffer())


def _real(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind not in "biuf":
        raise InputError(f"it must hold real numbers, but its type is {values.dtype}.")
    return values


def _picture(pixels: NDArray[Any], has_channels: bool, has_alpha: bool) -> Image:
    if has_alpha:
        return Image(pixels[..., :-1], True, True, pixels[..., -1:])
    return Image(pixels, True, has_channels)


def _read_tiff(data: bytes) -> Image:
    # Its log would repeat, on lines of its own, what the exception says.
    logging.getLogger("tifffile").setLevel(logging.CRITICAL)
    with require("tifffile", "plot").TiffFile(io.BytesIO(data)) as tiff:
        series = tiff.series[0]
        if len(tiff.series) > 1:
            warnings.warn(
                f"the TIFF file has {len(tiff.series)} series of pictures; only the first is read.", stacklevel=1
            )
        page, pixels = series.keyframe, _real(series.asarray())
        has_channels, colours = "S" in series.axes, page.photometric.name
        if has_channels:
            pixels = np.moveaxis(pixels, series.axes.index("S"), -1)
        if pixels.dtype == bool:
            pixels = pixels * np.uint8(255)
        if colours == "PALETTE" and not has_channels:
            return _picture((page.colormap.T >> 8).astype(np.uint8)[pixels], True, False)
        if colours == "MINISWHITE" and pixels.dtype.kind == "u":
            pixels = (255 if page.bitspersample == 1 else 2**page.bitspersample - 1) - pixels
        elif colours not in ("MINISBLACK", "RGB") and (colours, page.compression.name) != ("YCBCR", "JPEG"):
            raise InputError(f"its colours are {colours}; convert it to grey or RGB.")
        return _picture(pixels, has_channels, any(kind in (1, 2) for kind in page.extrasamples[-1:]))


def _converted(values: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    if dtype.kind == "f":
        return values.astype(dtype)
    if not np.isfinite(values).all():
        raise InputError(f"the result is not finite, so it does not fit {dtype}. Is the filter stable?")
    rounded, limits = np.rint(values), np.iinfo(dtype)
    # The largest 64-bit integers round up as doubles.
    highest = limits.max if limits.bits < 64 else np.nextafter(limits.max, 0)
    if clipped := np.count_nonzero((rounded < limits.min) | (rounded > highest)):
        warnings.warn(f"{clipped} of {values.size} values were clipped to the range of {dtype}.", stacklevel=1)
    converted: NDArray[Any] = rounded.clip(limits.min, highest).astype(dtype)
    return converted


def _png(values: NDArray[Any], source: Image) -> Any:
    if values.dtype not in (np.uint8, np.uint16):
        raise InputError(f"a PNG file holds uint8 or uint16, not {values.dtype}; write a .tif or .npy file.")
    has_channels = source.has_channels or (not source.is_picture and values.ndim == 3)
    if values.ndim != 2 + has_channels or (has_channels and values.shape[2] > 4):
        raise InputError(f"an array of shape {values.shape} does not fit a PNG file; write a .tif or .npy file.")
    return require("imagecodecs", "plot").png_encode(values)


def _write_tiff(buffer: io.BytesIO, values: NDArray[Any], source: Image) -> None:
    has_channels = source.has_channels or (not source.is_picture and values.ndim == 3 and values.shape[2] in (3, 4))
    is_rgb = has_channels and values.shape[-1] - (source.alpha is not None) in (3, 4)
    extra = values.shape[-1] - (3 if is_rgb else 1) if has_channels else 0
    require("tifffile", "plot").imwrite(
        buffer,
        values,
        photometric="rgb" if is_rgb else "minisblack",
        planarconfig="contig" if has_channels else None,
        extrasamples=["unspecified"] * (extra - 1) + ["unassalpha"] if source.alpha is not None else None,
    )
