"""The pages of a TIFF file: every directory in turn, whatever series it belongs to."""

import json
import math
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC, TiffFile, TiffPage

from lrrs.core.errors import InputError
from lrrs.imaging.camera.exposure import tiff_exposures, tiff_page_exposure
from lrrs.imaging.camera.faults import check_claim, check_length, check_piece, damaged
from lrrs.imaging.camera.frame import Frame, Storage
from lrrs.imaging.camera.raw import PackedRows, RawRows, page_offsets
from lrrs.imaging.camera.tiff_segments import TiffSegments

_JPEG = (COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.JPEG_LOSSY, COMPRESSION.ALT_JPEG)
_GREY = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE)


def open_tiff(path: Path) -> list[Frame]:
    """The frames of a TIFF file, without its thumbnails."""
    # These dialects make tifffile guess at directories and not read them.
    with TiffFile(path, is_scanimage=False, is_lsm=False, is_ndpi=False) as tiff:
        if not tiff.pages:
            raise damaged(path, "its directory is missing")
        first = tiff.pages.first
        stated_pages = _stated_pages(tiff)
        if stated_pages > 1 and _next_directory(tiff, first) == 0:
            frames = _frames_behind_one_directory(path, first, stated_pages)
        else:
            frames = _frames_of_directories(path, tiff)
        if len(frames) < stated_pages and tiff.is_imagej and frames[0].samples == 1:
            raise damaged(path, f"it holds {len(frames)} of its {stated_pages} pages")
        exposures_s = tiff_exposures(tiff, len(frames))
    return [
        replace(frame, exposure_s=exposure_s) if exposure_s else frame
        for frame, exposure_s in zip(frames, exposures_s, strict=True)
    ]


def _stated_pages(tiff: TiffFile) -> int:
    """The count of pages according to the dialects that may give only the first a directory."""
    first = tiff.pages.first
    if tiff.is_imagej:
        return int((tiff.imagej_metadata or {}).get("images", 1))
    if tiff.is_stk:
        return int((tiff.stk_metadata or {}).get("NumberPlanes", 1))
    if first.shaped_description and '"truncated": true' in first.shaped_description:
        return int(math.prod(json.loads(first.shaped_description)["shape"]) // first.size)
    return 1


def _frames_behind_one_directory(path: Path, page: TiffPage, pages: int) -> list[Frame]:
    frame, *other_planes = _frames_of_page(path, page)
    if other_planes:
        return [frame, *other_planes]
    if not isinstance(frame.storage, RawRows):
        raise damaged(path, f"it holds 1 of its {pages} pages")
    check_claim(path, frame.shape, pages)
    offsets = page_offsets(frame.storage.offset, pages, page.nbytes)
    check_length(path, offsets.stop, page.parent.filehandle.size)
    return [replace(frame, storage=replace(frame.storage, offset=offset)) for offset in offsets]


def _frames_of_directories(path: Path, tiff: TiffFile) -> list[Frame]:
    frames: list[Frame] = []
    thumbnails: list[TiffPage] = []
    seen: set[int] = set()
    offset = tiff.pages.first.offset
    while offset:
        if offset in seen or offset >= tiff.filehandle.size:
            raise damaged(path, f"the directory of page {len(seen)} is missing")
        seen.add(offset)
        tiff.filehandle.seek(offset)
        page = TiffPage(tiff, index=len(seen) - 1)
        if page.is_reduced or page.is_mask:
            thumbnails.append(page)
        else:
            frames += _frames_of_page(path, page)
        check_claim(path, (1, 1), max(len(frames), len(seen)))
        offset = _next_directory(tiff, page)
    return frames or _frames_of_page(path, thumbnails[0])


def _next_directory(tiff: TiffFile, page: TiffPage) -> int:
    # tifffile only logs a broken chain and goes on with the pages before the break.
    layout, file = tiff.tiff, tiff.filehandle
    file.seek(page.offset)
    (tags,) = struct.unpack(layout.tagnoformat, file.read(layout.tagnosize))
    file.seek(page.offset + layout.tagnosize + tags * layout.tagsize)
    return int(struct.unpack(layout.offsetformat, file.read(layout.offsetsize))[0])


def _frames_of_page(path: Path, page: TiffPage) -> list[Frame]:
    """One frame, or several where a directory holds separate grey planes."""
    planes, _, rows, columns, interleaved = page.shaped
    check_claim(path, (rows, columns), planes)
    _check_page(path, page)
    is_grey = page.photometric in _GREY
    groups = [range(plane, plane + 1) for plane in range(planes)] if is_grey else [range(planes)]
    # ImageJ marks an inverting display table as min-is-white, and leaves the counts as they are.
    from_imagej = page.parent.is_imagej
    states_white = page.photometric == PHOTOMETRIC.MINISWHITE and 262 in page.tags
    return [
        Frame(
            path,
            (rows, columns),
            np.dtype(np.uint8 if page.dtype == bool else page.dtype),
            _storage(path, page, group),
            samples=len(group) * interleaved,
            bits=page.bitspersample if isinstance(page.bitspersample, int) else None,
            exposure_s=tiff_page_exposure(page),
            lossy=page.compression in _JPEG,
            zero_is_white=states_white and not from_imagej,
            palette=_palette(page),
            palette_is_display_table=from_imagej or page.dtype != np.uint8,
            has_colour_profile="InterColorProfile" in page.tags,
        )
        for group in groups
    ]


def _check_page(path: Path, page: TiffPage) -> None:
    decoded_to_rgb = page.photometric == PHOTOMETRIC.YCBCR and page.compression in _JPEG
    known_colours = page.photometric in (*_GREY, PHOTOMETRIC.RGB, PHOTOMETRIC.PALETTE)
    if page.dtype is None or page.imagedepth > 1 or not (known_colours or decoded_to_rgb):
        raise InputError(
            path,
            "its pixels are stored in a way that is not supported (a volume, a raw colour mosaic, "
            "CMYK or an unusual number type)",
            "Export the frames as grey or RGB pages",
        )
    offsets, lengths = page.dataoffsets, page.databytecounts
    if min(len(offsets), len(lengths)) < math.prod(page.chunked) or not all(offsets + lengths):
        raise damaged(path, "a part of its pixels was never written")
    ends = (offset + length for offset, length in zip(offsets, lengths, strict=False))
    check_length(path, max(ends), page.parent.filehandle.size)


def _storage(path: Path, page: TiffPage, planes: range) -> Storage:
    _, _, rows, columns, interleaved = page.shaped
    if len(planes) == 1 and _is_one_plain_run(page):
        plane_bytes = rows * -(-columns * interleaved * page.bitspersample // 8)
        offset = page.dataoffsets[0] + planes[0] * plane_bytes
        check_length(path, offset + plane_bytes, page.parent.filehandle.size)
        if sum(page.databytecounts) < plane_bytes * planes.stop:
            raise damaged(path, "it holds fewer pixels than its header says")
        dtype = np.dtype(page.dtype).newbyteorder(page.parent.byteorder)
        if page.bitspersample == 8 * dtype.itemsize:
            return RawRows(offset, columns, dtype, interleaved)
        if dtype.itemsize == 2 and interleaved == 1:
            return PackedRows(offset, columns, page.bitspersample)
    chunk = (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, columns)
    check_piece(path, chunk[0] * chunk[1] * interleaved)
    return TiffSegments(page.offset, chunk, planes)


def _is_one_plain_run(page: TiffPage) -> bool:
    if page.is_tiled or (page.compression, page.predictor, page.fillorder) != (1, 1, 1):
        return False
    runs = zip(page.dataoffsets, page.databytecounts, page.dataoffsets[1:], strict=False)
    return isinstance(page.bitspersample, int) and all(
        offset + length == following for offset, length, following in runs
    )


def _palette(page: TiffPage) -> bytes | None:
    if page.photometric != PHOTOMETRIC.PALETTE or page.colormap is None:
        return None
    table = page.colormap.T
    # Some writers put 8-bit colours into the 16-bit table without scaling them.
    return bytes((table >> 8 if table.max() > 255 else table).astype(np.uint8).tobytes())
