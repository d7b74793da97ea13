"""What PNG and JPEG files say about their pixels: the size, the orientation and the colour profile."""

import contextlib
import struct
import warnings
import zlib
from collections.abc import Mapping

from .._errors import InputError

ORIENTATION_TAG = 274
PROFILE_TAG = 34675
# What a PNG file may say about its colours in place of a profile.
PNG_COLOUR_CHUNKS = (b"cICP", b"sRGB", b"gAMA", b"cHRM")

_PNG_HEADER_END = 33
_JPEG_EXIF, _JPEG_PROFILE, _JPEG_SCAN = 0xE1, 0xE2, 0xDA
_JPEG_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_PROFILE_LABEL = b"ICC_PROFILE\0"
# A JPEG file holds a profile in up to 255 parts of this size.
_PROFILE_PART = 65519
_MOST_PROFILE_BYTES = 255 * _PROFILE_PART

Segments = list[tuple[int, bytes]]


def exif_orientation(block: bytes | memoryview) -> int:
    """1, for upright, unless the block's first directory says otherwise."""
    exif = bytes(block).removeprefix(b"Exif\0\0")
    order = "<" if exif.startswith(b"II") else ">"
    with contextlib.suppress(struct.error):
        (start,) = struct.unpack_from(order + "I", exif, 4)
        for k in range(*struct.unpack_from(order + "H", exif, start)):
            tag, value = struct.unpack_from(order + "H6xH", exif, start + 2 + 12 * k)
            if tag == ORIENTATION_TAG:
                return int(value)
    return 1


def png_chunks(data: bytes) -> dict[bytes, memoryview]:
    """The last chunk of each kind."""
    chunks: dict[bytes, memoryview] = {}
    start = 8
    while b"IEND" not in chunks:
        end = start + 12 + int.from_bytes(data[start : start + 4])
        if end > len(data):
            raise InputError("the file is damaged or cut short (a chunk runs past its end).")
        chunks[data[start + 4 : start + 8]] = memoryview(data)[start + 8 : end - 4]
        start = end
    return chunks


def png_profile(chunks: Mapping[bytes, memoryview]) -> bytes:
    """The ICC profile, or nothing."""
    if b"iCCP" not in chunks:
        return b""
    # The profile follows its name and one byte for the kind of compression.
    packed, unpacker = bytes(chunks[b"iCCP"]).partition(b"\0")[2][1:], zlib.decompressobj()
    with contextlib.suppress(zlib.error):
        profile = unpacker.decompress(packed, _MOST_PROFILE_BYTES)
        if unpacker.eof:
            return profile
    return _no_profile()


def png_with_colours(png: bytes, profile: bytes, chunks: Mapping[bytes, bytes]) -> bytes:
    """A PNG file with a profile and these chunks added."""
    added = {**chunks, b"iCCP": b"ICC profile\0\0" + zlib.compress(profile)} if profile else chunks
    coded = (len(body).to_bytes(4) + kind + body + zlib.crc32(kind + body).to_bytes(4) for kind, body in added.items())
    return b"".join([png[:_PNG_HEADER_END], *coded, png[_PNG_HEADER_END:]])


def jpeg_segments(data: bytes) -> Segments:
    """The marker and contents of each segment before the pixels."""
    segments: Segments = []
    start = 2
    # Decoders skip stray bytes before a marker.
    while 0 <= (start := data.find(b"\xff", start)) < len(data) - 3:
        marker = data[start + 1]
        if marker in (0x00, 0xFF):
            start += 1
            continue
        end = start + 2 + int.from_bytes(data[start + 2 : start + 4])
        if marker == _JPEG_SCAN:
            # The decoder would fill in a missing end with grey.
            if data.find(b"\xff\xd9", end) < 0:
                break
            return segments
        segments.append((marker, data[start + 4 : end]))
        start = end
    raise InputError("the file is damaged or cut short (its pixels have no end).")


def jpeg_shape(segments: Segments) -> tuple[int, ...]:
    """The rows, columns and channels."""
    for marker, body in segments:
        if marker in _JPEG_FRAMES:
            return struct.unpack_from(">xHHB", body)
    raise InputError("the file is damaged (it does not give the picture's size).")


def jpeg_orientation(segments: Segments) -> int:
    """The orientation that the EXIF block gives."""
    blocks = (body for marker, body in segments if marker == _JPEG_EXIF and body.startswith(b"Exif\0"))
    return exif_orientation(next(blocks, b""))


def jpeg_profile(segments: Segments) -> bytes:
    """The ICC profile, or nothing."""
    labelled = (body for marker, body in segments if marker == _JPEG_PROFILE and body.startswith(_PROFILE_LABEL))
    # Each part starts with its number and the count of parts.
    parts = sorted(body.removeprefix(_PROFILE_LABEL) for body in labelled)
    if any(tuple(part[:2]) != (number, len(parts)) for number, part in enumerate(parts, 1)):
        return _no_profile()
    return b"".join(part[2:] for part in parts)


def jpeg_with_profile(jpeg: bytes, profile: bytes) -> bytes:
    """A JFIF file with a profile added after its first segment."""
    if len(profile) > _MOST_PROFILE_BYTES:
        raise InputError("the colour profile is too large for a JPEG file; write a .png or .tif file.")
    parts = [profile[start : start + _PROFILE_PART] for start in range(0, len(profile), _PROFILE_PART)]
    bodies = (_PROFILE_LABEL + bytes([number, len(parts)]) + part for number, part in enumerate(parts, 1))
    coded = (bytes([0xFF, _JPEG_PROFILE]) + (len(body) + 2).to_bytes(2) + body for body in bodies)
    end = 4 + int.from_bytes(jpeg[4:6])
    return b"".join([jpeg[:end], *coded, jpeg[end:]])


def _no_profile() -> bytes:
    warnings.warn("the colour profile is damaged, and is not copied.", stacklevel=1)
    return b""
