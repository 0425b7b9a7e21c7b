"""Tell the format of a camera file by its content, and open it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from lrrs.core.errors import InputError
from lrrs.core.files.text import check_regular
from lrrs.imaging.camera import arrays, fits, pictures, vendors
from lrrs.imaging.camera.conversions import upright
from lrrs.imaging.camera.faults import damaged, reporting_damage
from lrrs.imaging.camera.frame import Frame, FrameSource
from lrrs.imaging.camera.headerless import (
    HEADERLESS_SUFFIXES,
    Headerless,
    open_headerless,
    unstated_layout,
)
from lrrs.imaging.camera.raw_files import RAW_SUFFIXES, open_raw

IMAGE_SUFFIXES = frozenset(
    {".tif", ".tiff", ".btf", ".tf8", ".stk", ".png", ".jpg", ".jpeg", ".bmp", ".npy", ".zarr"}
    | {".b16", ".spe", ".sif", ".fits", ".fit", ".fts", ".fz"}
    | RAW_SUFFIXES
)
"""Endings, in lower case, that mark a camera file. Text and headerless files may have any other."""

_Opener = Callable[[Path], list[Frame]]


def open_frames(path: str | PathLike[str]) -> Sequence[FrameSource]:
    """The pages of a camera file. Only headers are read; `FrameSource.read` fetches pixels.

    Args:
        path: The file, or the folder of a Zarr array.

    Returns:
        One source for each page, without thumbnails. No tone curve is undone.

    Raises:
        InputError: The file is missing, damaged, too large or of an unknown format.
    """
    return open_pages(Path(path))


def read_colours(path: str | PathLike[str], page: int = 0) -> NDArray[Any]:
    """The red, green and blue of a page. A palette is applied and transparency is dropped.

    Args:
        path: The file.
        page: Which page, counted from 0.

    Returns:
        An array of (rows, columns, 3) at the stored depth. A grey page gives three equal channels.

    Raises:
        InputError: The file cannot be read, or has no such page.
    """
    frames = open_pages(Path(path))
    if not 0 <= page < len(frames):
        raise InputError(
            path, f"it has no page {page}", f"Choose a page from 0 to {len(frames) - 1}"
        )
    return frames[page].read_colours()


def open_pages(
    path: Path, headerless: Headerless | None = None, beside: Sequence[Frame] = ()
) -> list[Frame]:
    """`open_frames`, with all that the file says about its pixels.

    A camera that points down states its orientation at random. So a file is turned as the first
    of those `beside` it that states one, and all stay on the same pixels of the sensor.
    """
    if path.name in arrays.ZARR_HEADERS:
        path = path.parent
    with reporting_damage(path):
        frames = _opener(path, headerless)(path)
    if not frames:
        raise damaged(path, "it holds no image")
    if frames[0].held is None:
        return frames
    held = next(each.held for each in (*beside, *frames) if each.held is not None)
    return [upright(replace(frame, held=held), held) for frame in frames]


def _open_text_or_ask(path: Path) -> list[Frame]:
    try:
        return arrays.open_matrix(path)
    except InputError:
        raise unstated_layout(path) from None


def _open_tiff(path: Path) -> list[Frame]:
    from lrrs.imaging.camera.tiff import open_tiff

    return open_tiff(path)


_SIGNATURES: dict[tuple[bytes, ...], _Opener] = {
    (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"): _open_tiff,
    (b"\x89PNG\r\n",): pictures.open_png,
    (b"\xff\xd8\xff",): pictures.open_picture,
    (b"\x93NUMPY",): arrays.open_npy,
    (b"IIU\0",): open_raw,
    (b"PCO-",): vendors.open_b16,
    (b"Andor Technology Multi-Channel File",): vendors.open_sif,
    (b"SIMPLE  =",): fits.open_fits,
}
# These have no signature, or one so short that a line of text could start with it.
_BY_SUFFIX: dict[str, _Opener] = {".spe": vendors.open_spe, ".bmp": pictures.open_picture}


def _opener(path: Path, headerless: Headerless | None) -> _Opener:
    if path.is_dir():
        return arrays.open_zarr
    check_regular(path)
    with path.open("rb") as file:
        start = file.read(64)
    if not start:
        raise damaged(path, "it is empty")
    suffix = path.suffix.lower()
    if suffix in RAW_SUFFIXES or start[8:11] == b"CR\2":  # Most of them start as a TIFF does.
        return open_raw
    for signatures, opener in _SIGNATURES.items():
        if start.startswith(signatures):
            return opener
    if headerless and suffix not in IMAGE_SUFFIXES:
        return partial(open_headerless, layout=headerless)
    if suffix in HEADERLESS_SUFFIXES:
        return _open_text_or_ask
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    if suffix in IMAGE_SUFFIXES:
        raise damaged(path, f"it does not start as a {suffix} file does")
    return arrays.open_matrix
