"""Images that describe a cell, stretched over its mesh."""

from pathlib import Path

import numpy as np

from lrrs.core.constants import Array, FloatArray
from lrrs.core.errors import InputError, unreadable

_MOST_METAL_NODES = 0.7


def read_value_map(path: Path, shape: tuple[int, int], *, may_be_zero: bool) -> FloatArray:
    """A grey image whose pixels are physical values."""
    image = _read(path)
    if image.ndim != 2:
        raise InputError(path, "this is no single grey image", "Save one page as 32-bit TIFF")
    if not (np.isfinite(image) & (image >= 0 if may_be_zero else image > 0)).all():
        wanted = "zero or positive" if may_be_zero else "positive"
        raise InputError(
            path, f"some values are not finite and {wanted}", "Give every pixel a valid value"
        )
    return _stretch(image.astype(float), shape)


def read_metal_mask(path: Path, shape: tuple[int, int]) -> FloatArray:
    """The share of each node that is metal, from an image in which metal is the bright part."""
    image = _read(path).astype(float)
    if image.ndim == 3 and image.shape[2] <= 4:
        colours = 3 if image.shape[2] >= 3 else 1
        opacity = image[..., colours:].prod(axis=2)
        image = image[..., :colours].mean(axis=2) * opacity
    if image.ndim != 2 or not np.ptp(image) > 0:
        raise InputError(path, "this is no single image of a grid", "Draw white metal on black")
    metal = image > (image.min() + image.max()) / 2
    if metal.mean() > 0.5:
        raise InputError(
            path, "more than half of the mask is metal", "Invert it: metal is the bright part"
        )
    # Rounding must neither leave traces of metal that would conduct nor let light through it.
    share = _stretch(metal.astype(float), shape).round(6)
    if (share > 0).mean() > _MOST_METAL_NODES:
        raise InputError(path, "the mesh does not resolve the gaps in the metal", "Lower mesh_mm")
    for view in (share, share[:, ::-1]):
        _join_corners(view)
    return share


def _join_corners(share: FloatArray) -> None:
    """Current flows only between edges, so a thin slanting line gets a step at each corner."""
    corner = np.minimum(share[:-1, :-1], share[1:, 1:])
    is_gap = (share[1:, :-1] == 0) & (share[:-1, 1:] == 0)
    share[1:, :-1] += corner * is_gap


def _read(path: Path) -> Array:
    import imageio.v3 as imageio

    try:
        data = path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from error
    plugin = "tifffile" if data[:2] in (b"II", b"MM") else "pillow"
    try:
        image = imageio.imread(data, plugin=plugin)
    except Exception as error:  # Decoders raise errors of every kind on damaged files.
        raise _damaged(path) from error
    if not image.size:
        raise _damaged(path)
    return image[0] if image.ndim == 3 and len(image) == 1 else image


def _damaged(path: Path) -> InputError:
    return InputError(path, "this is no image, or it is damaged", "Save it as TIFF or PNG")


def _stretch(image: FloatArray, shape: tuple[int, int]) -> FloatArray:
    from skimage.transform import resize_local_mean

    stretched: FloatArray = resize_local_mean(image, shape, preserve_range=True)
    return stretched
