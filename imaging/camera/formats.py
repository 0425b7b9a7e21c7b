"""Tell the format of a camera file by its content, and open it."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from lrrs.core.errors import InputError
from lrrs.imaging.camera import arrays, fits, pictures, vendors
from lrrs.imaging.camera.faults import damaged, reporting_damage
from lrrs.imaging.camera.frame import Frame, FrameSource

IMAGE_SUFFIXES = frozenset(
    {".tif", ".tiff", ".btf", ".tf8", ".stk", ".png", ".jpg", ".jpeg", ".bmp", ".npy", ".zarr"}
    | {".b16", ".spe", ".sif", ".fits", ".fit", ".fts", ".fz"}
)
"""Endings, in lower case, that mark a camera file. Text matrices may have any other."""

_Opener = Callable[[Path], list[Frame]]


def open_frames(path: str | PathLike[str]) -> Sequence[FrameSource]:
    """The pages of a camera file. Only headers are read; `FrameSource.read` fetches pixels.

    Raises InputError for a file that is missing, damaged, too large or of an unknown format.
    """
    return open_pages(Path(path))


def read_colours(path: str | PathLike[str], page: int = 0) -> NDArray[Any]:
    """A page as (rows, columns, 3) red, green and blue, at the depth at which it is stored.

    A palette is applied and transparency is dropped. A grey page gives three equal channels.
    """
    frames = open_pages(Path(path))
    if not 0 <= page < len(frames):
        raise InputError(
            path, f"it has no page {page}", f"Choose a page from 0 to {len(frames) - 1}"
        )
    return frames[page].read_colours()


def open_pages(path: Path) -> list[Frame]:
    """`open_frames`, with all that the file says about its pixels."""
    if path.name in arrays.ZARR_HEADERS:
        path = path.parent
    with reporting_damage(path):
        frames = _opener(path)(path)
    if not frames:
        raise damaged(path, "it holds no image")
    return frames


def _open_tiff(path: Path) -> list[Frame]:
    from lrrs.imaging.camera.tiff import open_tiff

    return open_tiff(path)


_SIGNATURES: dict[tuple[bytes, ...], _Opener] = {
    (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"): _open_tiff,
    (b"\x89PNG\r\n",): pictures.open_png,
    (b"\xff\xd8\xff",): pictures.open_picture,
    (b"\x93NUMPY",): arrays.open_npy,
    (b"PCO-",): vendors.open_b16,
    (b"Andor Technology Multi-Channel File",): vendors.open_sif,
    (b"SIMPLE  =",): fits.open_fits,
}
# These have no signature, or one so short that a line of text could start with it.
_BY_SUFFIX: dict[str, _Opener] = {".spe": vendors.open_spe, ".bmp": pictures.open_picture}


def _opener(path: Path) -> _Opener:
    if path.is_dir():
        return arrays.open_zarr
    with path.open("rb") as file:
        start = file.read(64)
    if not start:
        raise damaged(path, "it is empty")
    for signatures, opener in _SIGNATURES.items():
        if start.startswith(signatures):
            return opener
    suffix = path.suffix.lower()
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    if suffix in IMAGE_SUFFIXES:
        raise damaged(path, f"it does not start as a {suffix} file does")
    return arrays.open_matrix
