"""Turns a picture's SVG into PNG or PDF."""

import math
import struct
import zlib
from dataclasses import replace

from railsafe_dsl.output.canvas.marks import Picture
from railsafe_dsl.output.canvas.svg import picture_svg

_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_DPI = 144
_MOST_PIXELS = 16e6
_LONGEST_SIDE_PIXELS = 16_000


def rasterised(picture: Picture, output_format: str) -> bytes:
    # Its wheel holds resvg, svg2pdf and a font with the widths that the layout assumes.
    import vl_convert

    # A part of a pixel at the edge would stay see-through.
    picture = replace(picture, width=math.ceil(picture.width), height=math.ceil(picture.height))
    svg = picture_svg(picture, pixels_per_point=1)
    if output_format == "pdf":
        return vl_convert.svg_to_pdf(svg)
    return _compressed(vl_convert.svg_to_png(svg, ppi=_resolution(picture)))


def png_chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def _compressed(png: bytes) -> bytes:
    """The converter packs for speed, which leaves a large picture ten times the size."""
    at, chunks = len(_PNG_SIGNATURE), dict[bytes, bytes]()
    while at < len(png):
        size, kind = struct.unpack_from(">I4s", png, at)
        chunks[kind] = chunks.get(kind, b"") + png[at + 8 : at + 8 + size]
        at += size + 12
    chunks[b"IDAT"] = zlib.compress(zlib.decompress(chunks[b"IDAT"]), 4)
    return _PNG_SIGNATURE + b"".join(png_chunk(*chunk) for chunk in chunks.items())


def _resolution(picture: Picture) -> float:
    by_area = math.sqrt(_MOST_PIXELS / (picture.width * picture.height))
    by_side = _LONGEST_SIDE_PIXELS / max(picture.width, picture.height)
    return min(_DPI, 72 * by_area, 72 * by_side)
