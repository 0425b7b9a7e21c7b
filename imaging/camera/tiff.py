"""The pages of a TIFF file: every directory in turn, whatever series it belongs to."""

import json
import math
import operator
from dataclasses import replace
from pathlib import Path

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffFile, TiffPage

from lrrs.core.errors import InputError
from lrrs.imaging.camera.conversions import profile_curve, rescaled, upright
from lrrs.imaging.camera.exposure import tiff_exposures, tiff_page_exposure
from lrrs.imaging.camera.faults import check_claim, check_length, check_piece, damaged
from lrrs.imaging.camera.frame import Frame, Storage
from lrrs.imaging.camera.plain_rows import PackedRows, PlainRows, page_offsets
from lrrs.imaging.camera.raw_files import open_raw
from lrrs.imaging.camera.tiff_segments import TiffSegments, open_directories

_JPEG = (COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.JPEG_LOSSY, COMPRESSION.ALT_JPEG)
_GREY = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE)


def open_tiff(path: Path) -> list[Frame]:
    """The frames of a TIFF file, without its thumbnails."""
    with open_directories(path) as tiff:
        if not tiff.pages:
            raise damaged(path, "its directory is missing")
        first = tiff.pages.first
        if first.is_dng or (first.is_reduced and first.subifds):
            return open_raw(path)
        pages = _directories(path, tiff)
        images = [page for page in pages if not (page.is_reduced or page.is_mask)] or [first]
        stored = [(page, frame) for page in images for frame in _frames_of_page(path, page)]
        check_claim(path, (1, 1), len(stored))
        if len(pages) == len(stored) == 1:
            stored = [(first, each) for each in _frames_behind(first, stored[0][1])]
        exposures_s = tiff_exposures(tiff, [page.index for page, _ in stored])
        return [
            _as_meant(replace(frame, exposure_s=exposure_s or frame.exposure_s), page)
            for (page, frame), exposure_s in zip(stored, exposures_s, strict=True)
        ]


def _directories(path: Path, tiff: TiffFile) -> list[TiffPage]:
    """tifffile only logs a chain that is broken, and goes on with the pages before the break."""
    pages: dict[int, TiffPage] = {}
    for page in tiff.pages:
        if page.offset in pages:
            break
        pages[page.offset] = page.aspage()
        check_claim(path, (1, 1), len(pages))
    else:
        tiff.filehandle.seek(tiff.pages.next_page_offset or 0)
        no_link = bytes(8 if tiff.is_bigtiff else 4)
        if tiff.filehandle.read(len(no_link)) == no_link and len(pages) == len(tiff.pages):
            return list(pages.values())
    raise damaged(path, f"the directory of page {len(pages)} is missing")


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


def _frames_behind(page: TiffPage, frame: Frame) -> list[Frame]:
    """The frame of a file's only directory, and those whose pixels follow its own."""
    pages, size = _stated_pages(page.parent), page.parent.filehandle.size
    check_claim(frame.path, frame.shape, max(pages, 1))
    # A page that was split off a stack may still carry the stack's description.
    end = max(map(operator.add, page.dataoffsets, page.databytecounts))
    if pages < 2 or end in (size, page.offset):
        return [frame]
    if not isinstance(frame.storage, PlainRows):
        raise damaged(frame.path, f"it holds 1 of its {pages} pages")
    offsets = page_offsets(frame.storage.offset, pages, page.nbytes)
    check_length(frame.path, offsets.stop, size)
    return [replace(frame, storage=replace(frame.storage, offset=offset)) for offset in offsets]


def _as_meant(frame: Frame, page: TiffPage) -> Frame:
    """The frame with ImageJ's calibration, GDAL's mark for gaps, and its orientation."""
    imagej = page.parent.imagej_metadata or {}
    scale, zero = 1.0, 0.0
    # ImageJ holds signed counts as unsigned ones under a straight line. It calibrates no floats.
    if "cf" in imagej and frame.stored_dtype.kind == "u" and frame.samples == 1:
        if imagej["cf"] != 0:
            raise InputError(
                frame.path,
                "ImageJ has calibrated its values by a curve that is no straight line",
                "Remove the calibration, or apply it by converting the image to 32 bits",
            )
        scale, zero = float(imagej.get("c1", 1)), float(imagej.get("c0", 0))
    blank = page.nodata if "GDAL_NODATA" in page.tags and frame.samples == 1 else None
    frame, orientation = rescaled(frame, scale, zero, blank), page.tags.valueof("Orientation")
    if "ExifTag" in page.tags:  # A photo camera's tag tells how it was held, not how it stores.
        return replace(frame, held=orientation)
    return upright(frame, orientation)


def _frames_of_page(path: Path, page: TiffPage) -> list[Frame]:
    """One frame, or several where a directory holds separate grey planes."""
    planes, _, rows, columns, interleaved = page.shaped
    check_claim(path, (rows, columns), planes)
    _check_page(path, page)
    is_grey = page.photometric in _GREY
    alphas = sum(kind != EXTRASAMPLE.UNSPECIFIED for kind in page.extrasamples)
    greys = [range(plane, plane + 1) for plane in range(max(planes - alphas, 1))]
    # ImageJ marks an inverting display table as min-is-white, and leaves the counts as they are.
    from_imagej = page.parent.is_imagej
    states_white = page.photometric == PHOTOMETRIC.MINISWHITE and 262 in page.tags
    return [
        Frame(
            path,
            (rows, columns),
            np.dtype(np.uint8 if page.dtype == bool else page.dtype),
            _storage(path, page, group),
            # The samples after a grey one are no colours.
            samples=1 if is_grey else len(group) * interleaved,
            bits=page.bitspersample if isinstance(page.bitspersample, int) else None,
            exposure_s=tiff_page_exposure(page),
            lossy=page.compression in _JPEG,
            zero_is_white=states_white and not from_imagej,
            palette=_palette(page),
            palette_is_display_table=from_imagej or page.dtype != np.uint8,
            declared_curve=profile_curve(page.tags.valueof("InterColorProfile")),
        )
        for group in (greys if is_grey else [range(planes)])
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
            return PlainRows(offset, columns, dtype, interleaved)
        if dtype.itemsize == 2 and interleaved == 1:
            return PackedRows(offset, columns, page.bitspersample)
    chunk = (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, columns)
    check_piece(path, chunk[0] * chunk[1] * interleaved)
    return TiffSegments(page.index, chunk, planes)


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
