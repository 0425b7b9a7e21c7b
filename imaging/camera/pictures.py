"""PNG, JPEG and BMP pictures."""

import struct
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lrrs.imaging.camera.conversions import profile_curve
from lrrs.imaging.camera.exposure import positive_seconds
from lrrs.imaging.camera.faults import check_claim, check_piece, damaged
from lrrs.imaging.camera.frame import Curve, Frame
from lrrs.imaging.camera.whole import DecodedWhole

if TYPE_CHECKING:
    from PIL.ImageFile import ImageFile

_PNG_COLOUR_BIT = 2
_PNG_TAIL_BYTES = 2**16


def open_png(path: Path) -> list[Frame]:
    """A PNG picture at its full depth, which Pillow would cut to 8 bits for RGB."""
    with path.open("rb") as file:
        columns, rows, bits, colour_type = struct.unpack(">16xIIBB", file.read(26))
        check_claim(path, (rows, columns))
        check_piece(path, rows * columns)
        file.seek(max(0, path.stat().st_size - _PNG_TAIL_BYTES))
        if b"IEND" not in file.read():
            raise damaged(path, "its end is missing")
    dtype = np.dtype(np.uint16 if bits == 16 else np.uint8)
    storage = DecodedWhole(_decode_png, (rows, columns))
    samples = 3 if colour_type & _PNG_COLOUR_BIT else 1
    curve, held = _stated_in_png(path)
    return [Frame(path, (rows, columns), dtype, storage, samples, declared_curve=curve, held=held)]


def _stated_in_png(path: Path) -> tuple[Curve | None, int | None]:
    """The tone curve and the orientation."""
    from PIL.ExifTags import Base
    from PIL.Image import Image
    from PIL.PngImagePlugin import PngImageFile

    try:
        with PngImageFile(path) as picture:
            stated = picture.info
            # A PNG's own method would decode the pixels, to look behind them, where EXIF is void.
            held = Image.getexif(picture).get(Base.Orientation)
    except (SyntaxError, ValueError):  # Odd or huge text chunks do not spoil the pixels.
        return None, None
    gamma = round(1 / stated["gamma"], 2) if stated.get("gamma") else None
    curve = profile_curve(stated.get("icc_profile")) or ("srgb" if "srgb" in stated else gamma)
    return curve, held


def _decode_png(path: Path) -> NDArray[Any]:
    from imagecodecs import png_decode

    return np.asarray(png_decode(path.read_bytes()))


def open_picture(path: Path) -> list[Frame]:
    """A JPEG or BMP picture."""
    from PIL.ExifTags import IFD, Base

    with _open_with_pillow(path) as picture:
        shape = picture.height, picture.width
        check_claim(path, shape)
        check_piece(path, shape[0] * shape[1])
        exif = picture.getexif()
        frame = Frame(
            path,
            shape,
            np.dtype(np.uint8),
            DecodedWhole(_decode_picture, shape),
            samples=1 if picture.mode == "L" else 3,
            exposure_s=positive_seconds(exif.get_ifd(IFD.Exif).get(Base.ExposureTime)),
            lossy=picture.format == "JPEG",
            declared_curve=profile_curve(picture.info.get("icc_profile")),
            held=exif.get(Base.Orientation),
        )
    return [frame]


def _decode_picture(path: Path) -> NDArray[Any]:
    with _open_with_pillow(path) as picture:
        return np.asarray(picture if picture.mode == "L" else picture.convert("RGB"))


def _open_with_pillow(path: Path) -> "ImageFile":
    from PIL.BmpImagePlugin import BmpImageFile
    from PIL.JpegImagePlugin import JpegImageFile

    # Not Image.open, whose own limit on size is below that of stitched frames.
    with path.open("rb") as file:
        is_bitmap = file.read(2) == b"BM"
    return BmpImageFile(path) if is_bitmap else JpegImageFile(path)
