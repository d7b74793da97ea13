"""The PNG, JPEG, TIFF and .npy files of ``ndsys filter``."""

import io
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from .._errors import InputError, NdsysError
from .._extras import require
from .._filter import gaussian_filter
from .._io.atomic import write_atomically
from . import metadata
from .pictures import Image, read_jpeg, read_png, read_tiff, real

_JPEG_SUFFIXES = (".jpg", ".jpeg")
_JPEG_QUALITY = 95
_MOST_JPEG_SIDE = 65500
# The type of a TIFF tag that holds plain bytes.
_TIFF_BYTES = 7


def check_suffix(path: Path) -> None:
    """Refuse an output whose suffix names no format."""
    if path.suffix.lower() not in (".png", *_JPEG_SUFFIXES, ".tif", ".tiff", ".npy"):
        raise InputError(f"{path}: the output's name must end in .png, .jpg, .jpeg, .tif, .tiff or .npy.")


def read(path: Path) -> Image:
    """The file's contents, in the format that its signature names."""
    data = path.read_bytes()
    try:
        return decode(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def decode(data: bytes) -> Image:
    """The picture or array in a file's bytes."""
    try:
        if data.startswith(b"\x93NUMPY"):
            return Image(real(_read_array(data)))
        if data.startswith(b"\x89PNG"):
            return read_png(data)
        if data.startswith(b"\xff\xd8\xff"):
            return read_jpeg(data)
        if data.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
            return read_tiff(data)
        raise InputError("this is not a PNG, JPEG, TIFF or .npy file.")
    except (NdsysError, ImportError, MemoryError):
        raise
    except Exception as error:
        # Each decoder has exceptions of its own.
        raise InputError(f"the file cannot be read ({error}).") from error


def visible_values(image: Image) -> NDArray[Any]:
    """The values to filter. The colour of a transparent pixel means nothing, so the nearest visible ones replace it."""
    if image.alpha is None or (is_visible := image.alpha > 0).all():
        return image.values
    colours = np.where(is_visible, image.values, 0)
    values = colours.astype(np.result_type(colours, np.float32))
    # A page with nothing visible stays black.
    is_missing = ~is_visible & is_visible.any(axis=(-3, -2), keepdims=True)
    sigma = 1
    while is_missing.any():
        weights = gaussian_filter(is_visible, sigma, axes=(-3, -2), edge="constant")
        is_reached = is_missing & (weights > 0)
        np.divide(gaussian_filter(colours, sigma, axes=(-3, -2), edge="constant"), weights, values, where=is_reached)
        is_missing &= ~is_reached
        sigma *= 4
    return values


def output_type(image: Image, path: Path) -> np.dtype[Any] | None:
    """The input's type where the format has it. None keeps the filter's floating-point result."""
    dtype = image.values.dtype.newbyteorder("=")
    if path.suffix.lower() not in (".png", *_JPEG_SUFFIXES):
        return dtype if dtype.kind in "iu" and path.suffix.lower() != ".npy" else None
    return np.dtype(np.uint16 if dtype == np.uint16 or image.values.max(initial=0) > 255 else np.uint8)


def write(path: Path, source: Image, values: NDArray[Any], dtype: np.dtype[Any] | None) -> None:
    """Write `values`, filtered from `source`, as `dtype`."""
    is_rounded = dtype is not None and dtype.kind != "f"
    if not np.isfinite(values).all():
        cause = "Is the filter stable?" if np.isfinite(source.values).all() else "The input has NaN or infinite values."
        if is_rounded:
            raise InputError(f"the result is not finite, so it does not fit {dtype}. {cause}")
        warnings.warn(f"the result is not finite. {cause}", stacklevel=1)
    is_jpeg = path.suffix.lower() in _JPEG_SUFFIXES
    if is_jpeg and source.alpha is not None and not _is_opaque(source.alpha):
        raise InputError("a JPEG file cannot hold transparency; write a .png or .tif file.")
    if source.alpha is not None and not is_jpeg:
        values = np.concatenate([values, source.alpha], axis=-1)
    values = np.ascontiguousarray(values if dtype is None else _converted(values, dtype))
    buffer = io.BytesIO()
    if path.suffix.lower() == ".npy":
        np.save(buffer, values, allow_pickle=False)
    elif values.ndim < 2 or not values.size:
        raise InputError(f"an array of shape {values.shape} is not a picture; write a .npy file.")
    elif path.suffix.lower() == ".png":
        buffer.write(_png(values, source))
    elif is_jpeg:
        buffer.write(_jpeg(values, source))
    else:
        _write_tiff(buffer, values, source)
    write_atomically(path, buffer.getbuffer())
    if is_rounded and source.values.dtype.kind in "bf" and 0 < source.values.max(initial=0) <= 1:
        warnings.warn("the input lies below 1 and is not rescaled, so the output is black.", stacklevel=1)


def _read_array(data: bytes) -> NDArray[Any]:
    stream = io.BytesIO(data)
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    # NumPy allocates what the header asks for before it reads.
    if not dtype.hasobject and math.prod(shape) * dtype.itemsize > len(data) - stream.tell():
        raise InputError(f"the file is damaged or cut short (it does not fill the shape {shape}).")
    array: NDArray[Any] = np.load(io.BytesIO(data), allow_pickle=False)
    return array


def _converted(values: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    if dtype.kind == "f":
        return values.astype(dtype)
    rounded, limits = np.rint(values), np.iinfo(dtype)
    # The largest 64-bit integers round up as doubles.
    highest = limits.max if limits.bits < 64 else np.nextafter(limits.max, 0)
    if clipped := np.count_nonzero((rounded < limits.min) | (rounded > highest)):
        warnings.warn(f"{clipped} of {values.size} values were clipped to the range of {dtype}.", stacklevel=1)
    converted: NDArray[Any] = rounded.clip(limits.min, highest).astype(dtype)
    return converted


def _png(values: NDArray[Any], source: Image) -> bytes:
    if values.dtype not in (np.uint8, np.uint16):
        raise InputError(f"a PNG file holds uint8 or uint16, not {values.dtype}; write a .tif or .npy file.")
    has_channels = source.has_channels or (not source.is_picture and values.ndim == 3)
    if values.ndim != 2 + has_channels or (has_channels and values.shape[2] > 4):
        raise InputError(f"an array of shape {values.shape} does not fit a PNG file; write a .tif or .npy file.")
    if source.has_channels and source.alpha is None and values.shape[2] in (2, 4):
        raise InputError("a PNG file would show the last channel as alpha, which it is not; write a .tif or .npy file.")
    png = bytes(require("imagecodecs", "plot").png_encode(values))
    return metadata.png_with_colours(png, source.profile, source.png_colours)


def _is_opaque(alpha: NDArray[Any]) -> bool:
    return bool((alpha >= (np.iinfo(alpha.dtype).max if alpha.dtype.kind in "iu" else 1)).all())


def _jpeg(values: NDArray[Any], source: Image) -> bytes:
    if values.dtype != np.uint8:
        raise InputError(f"a JPEG file holds uint8, not {values.dtype}; write a .png, .tif or .npy file.")
    has_channels = source.has_channels or (not source.is_picture and values.ndim == 3)
    if values.shape[2:] not in (((1,), (3,)) if has_channels else ((),)) or max(values.shape) > _MOST_JPEG_SIDE:
        raise InputError(f"an array of shape {values.shape} does not fit a JPEG file; write a .tif or .npy file.")
    jpeg = require("imagecodecs", "plot").jpeg8_encode(values, _JPEG_QUALITY, subsampling="444")
    return metadata.jpeg_with_profile(bytes(jpeg), source.profile)


def _write_tiff(buffer: io.BytesIO, values: NDArray[Any], source: Image) -> None:
    has_channels = source.has_channels or (not source.is_picture and values.ndim == 3 and values.shape[2] in (3, 4))
    is_rgb = has_channels and values.shape[-1] - (source.alpha is not None) in (3, 4)
    extra = values.shape[-1] - (3 if is_rgb else 1) if has_channels else 0
    # Left to itself, tifffile calls a fourth channel alpha, which suits only an array.
    last = "unassalpha" if source.alpha is not None or not source.is_picture else "unspecified"
    profile_tag = (metadata.PROFILE_TAG, _TIFF_BYTES, len(source.profile), source.profile, False)
    require("tifffile", "plot").imwrite(
        buffer,
        values,
        photometric="rgb" if is_rgb else "minisblack",
        planarconfig="contig" if has_channels else None,
        extrasamples=["unspecified"] * (extra - 1) + [last] if extra else None,
        extratags=[profile_tag] if source.profile else None,
    )
