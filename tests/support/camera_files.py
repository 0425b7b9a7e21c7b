"""Writers of small camera files in every format, and a way to read a page whole."""

import struct
from functools import partial

import imagecodecs
import numpy as np
import pytest
import tifffile
import zarr
from PIL import Image

PAGES = np.random.default_rng(0).integers(0, 65536, (3, 37, 50)).astype(np.uint16)


def whole(frame):
    return frame.read(slice(None), slice(None))


def write_tiff(path, pages, **options):
    tifffile.imwrite(path, pages, **{"photometric": "minisblack", **options})


def write_series(path, pages):
    for page in pages:
        tifffile.imwrite(path, page, append=True)


def write_packed(path, pages, bits=12):
    """One page of pixels without gaps, most significant bit first."""
    rows, columns = pages[0].shape
    digits = (pages[0][..., None] >> np.arange(bits)[::-1]) & 1
    strip = np.packbits(digits.reshape(rows, -1).astype(np.uint8), axis=1).tobytes()
    tags = {256: columns, 257: rows, 258: bits, 259: 1, 262: 1, 273: 8, 278: rows, 279: len(strip)}
    entries = b"".join(struct.pack("<HHII", code, 4, 1, value) for code, value in tags.items())
    header = b"II*\0" + struct.pack("<I", 8 + len(strip))
    path.write_bytes(header + strip + struct.pack("<H", len(tags)) + entries + bytes(4))


def write_b16(path, pages):
    rows, columns = pages[0].shape
    header = b"PCO-" + struct.pack("<IIII", 128 + pages[0].nbytes, 128, columns, rows)
    path.write_bytes(header.ljust(128, b"\0") + pages[0].astype("<u2").tobytes())


def write_spe(path, pages, lightfield=False):
    """With an exposure of 0.25 s. LightField files get a time stamp after each page."""
    count, rows, columns = pages.shape
    header = bytearray(4100)
    for offset, layout, value in [
        (42, "H", columns),
        (108, "h", 3),
        (656, "H", rows),
        (1446, "i", count),
    ]:
        struct.pack_into(f"<{layout}", header, offset, value)
    if not lightfield:
        struct.pack_into("<f", header, 10, 0.25)
        path.write_bytes(header + pages.astype("<u2").tobytes())
        return
    body = b"".join(page.astype("<u2").tobytes() + bytes(8) for page in pages)
    struct.pack_into("<f", header, 1992, 3.0)
    struct.pack_into("<Q", header, 678, len(header) + len(body))
    footer = (
        f'<SpeFormat xmlns="urn:spe"><DataFormat><DataBlock count="{count}" '
        f'stride="{len(body) // count}"><DataBlock width="{columns}" height="{rows}" '
        f'stride="{pages[0].nbytes}"/></DataBlock></DataFormat>'
        "<Timing><ExposureTime>250</ExposureTime></Timing></SpeFormat>"
    )
    path.write_bytes(header + body + footer.encode())


def write_fits(path, pages, compressed=False):
    fits = pytest.importorskip("astropy.io.fits")
    primary = fits.PrimaryHDU(None if compressed else pages)
    primary.header["EXPTIME"] = 0.25
    fits.HDUList([primary, fits.CompImageHDU(pages)] if compressed else [primary]).writeto(path)


def write_zarr(path, pages, version=3):
    zarr.create_array(path, data=pages, chunks=(1, 16, 20), zarr_format=version)


def write_ome_zarr(path, pages):
    pyramid = {"multiscales": [{"datasets": [{"path": "fine"}, {"path": "coarse"}]}]}
    group = zarr.create_group(path, attributes={"ome": pyramid})
    group.create_array("fine", data=pages[None, :, None], chunks=(1, 1, 1, 16, 20))
    group.create_array("coarse", data=pages[None, :, None, ::2, ::2])


# By file name: the writer, and the number of pages that the format takes.
EXACT_WRITERS = {
    "plain.tif": (write_tiff, 3),
    "big-endian.tif": (partial(write_tiff, byteorder=">"), 3),
    "big.tif": (partial(write_tiff, bigtiff=True, rowsperstrip=5), 3),
    "tiled.tif": (partial(write_tiff, tile=(16, 32)), 3),
    "tiled-zstd.tif": (partial(write_tiff, tile=(16, 16), compression="zstd", byteorder=">"), 3),
    "strips-lzw.tif": (partial(write_tiff, rowsperstrip=5, compression="lzw", predictor=True), 3),
    "one-strip.tif": (partial(write_tiff, compression="zlib"), 3),
    "planes.tif": (partial(write_tiff, planarconfig="separate"), 3),
    "planes-zlib.tif": (partial(write_tiff, planarconfig="separate", compression="zlib"), 3),
    "series.tif": (write_series, 3),
    "imagej.tif": (partial(write_tiff, imagej=True), 3),
    "one-directory.tif": (partial(write_tiff, imagej=True, truncate=True, byteorder=">"), 3),
    "one-directory-shaped.tif": (partial(write_tiff, truncate=True), 3),
    "stack.ome.tif": (write_tiff, 3),
    "16-bit.png": (lambda path, pages: Image.fromarray(pages[0]).save(path), 1),
    "grey-as-rgb.png": (
        lambda path, pages: path.write_bytes(imagecodecs.png_encode(np.dstack([pages[0]] * 3))),
        1,
    ),
    "grey-as-rgb.tif": (lambda path, pages: tifffile.imwrite(path, np.dstack([pages[0]] * 3)), 1),
    "stack.npy": (np.save, 3),
    "by-columns.npy": (lambda path, pages: np.save(path, np.asfortranarray(pages)), 3),
    "pco.b16": (write_b16, 1),
    "winview.SPE": (write_spe, 3),
    "lightfield.spe": (partial(write_spe, lightfield=True), 3),
    "cube.fits": (write_fits, 3),
    "rice.fits": (partial(write_fits, compressed=True), 3),
    "matrix.txt": (lambda path, pages: np.savetxt(path, pages[0], fmt="%d"), 1),
    "v3.zarr": (write_zarr, 3),
    "v2.zarr": (partial(write_zarr, version=2), 3),
    "pyramid.ome.zarr": (write_ome_zarr, 3),
}


def write_dng(path, counts, black=(0, 0, 0, 0), white=65535, mosaic=True, orientation=1):
    """As cameras do: a thumbnail first, the sensor's counts below it, and 0.25 s of exposure."""
    about = [(50706, "B", 4, (1, 4, 0, 0)), (33434, "2I", 1, (1, 4)), (274, "H", 1, orientation)]
    levels = [(50713, "H", 2, (2, 2)), (50714, "H", 4, black), (50717, "H", 1, white)]
    filters = [(33421, "H", 2, (2, 2)), (33422, "B", 4, (0, 1, 1, 2))]
    with tifffile.TiffWriter(path) as tiff:
        thumbnail = np.full((16, 16, 3), 99, np.uint8)
        tiff.write(thumbnail, subfiletype=1, subifds=1, extratags=about, metadata=None)
        tiff.write(
            np.asarray(counts, np.uint16),
            photometric=32803 if mosaic else 34892 if np.ndim(counts) == 3 else 1,
            extratags=[*levels, *filters] if mosaic else [(50714, "H", 1, black[0]), levels[2]],
            metadata=None,
        )
    if not mosaic:  # tifffile writes linear raw pixels with three samples only
        with tifffile.TiffFile(path, mode="r+") as tiff:
            tiff.pages.first.pages[0].tags[262].overwrite(34892)
