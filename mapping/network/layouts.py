"""The layouts that the model knows: fingers and busbars, a metal mask, a disc and a strip."""

import numpy as np

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.mapping.network.cell import Layout

DEFAULT_FINGER_WIDTH_CM = 0.006


def finger_layout(
    inside: BoolArray,
    fingers: BoolArray,
    busbars: BoolArray,
    pixel_cm: float,
    finger_width_cm: float = DEFAULT_FINGER_WIDTH_CM,
) -> Layout:
    """Fingers that are lines one pixel wide, and busbars that are contacted all along.

    Args:
        inside: The pixels of the cell.
        fingers: The pixels through which a finger runs.
        busbars: The pixels that a busbar covers.
        pixel_cm: The side of a pixel.
        finger_width_cm: At most that side.

    Returns:
        The layout.
    """
    if finger_width_cm > pixel_cm:
        raise ValueError("fingers that are wider than a pixel need mask_layout")
    share = np.where(busbars, 1.0, fingers * finger_width_cm / pixel_cm)
    return mask_layout(inside, share, busbars, pixel_cm, finger_width_cm)


def mask_layout(
    inside: BoolArray,
    metal_share: FloatArray,
    terminal: BoolArray,
    pixel_cm: float,
    finger_width_cm: float = DEFAULT_FINGER_WIDTH_CM,
) -> Layout:
    """Any metal pattern.

    Args:
        inside: The pixels of the cell.
        metal_share: The part of each pixel that metal covers, from 0 to 1.
        terminal: The pixels whose metal is contacted.
        pixel_cm: The side of a pixel.
        finger_width_cm: The width of metal for which a cell's line resistance holds.

    Returns:
        The layout.
    """
    share = np.where(inside, metal_share, 0.0)
    return Layout(pixel_cm, inside * pixel_cm**2, share, terminal & (share > 0), finger_width_cm)


def disc_layout(radius_cm: float, pixels_across: int) -> Layout:
    """A bare disc with an ideal contact round its rim (Wagner et al. 2020, section 5).

    Rim pixels reach the true circle at their true distance, so that the error falls with the square
    of the pixel size although the outline is a staircase.

    Args:
        radius_cm: Of the disc.
        pixels_across: The mesh's pixels along a diameter.

    Returns:
        The layout, on a square mesh.
    """
    radius = pixels_across / 2
    down, right = np.abs(np.indices((pixels_across, pixels_across)) + 0.5 - radius)
    inside = np.hypot(down, right) < radius
    rim = np.zeros(inside.shape)
    for along, across in ((down, right), (right, down)):
        gap = np.sqrt(radius**2 - across**2) - along
        at_edge = inside & (gap <= 1)
        rim[at_edge] += 1 / gap[at_edge]
    pixels = inside.astype(float)
    pixels[rim > 0] += (np.pi * radius**2 - inside.sum()) / np.count_nonzero(rim)
    return _bare_layout(pixels, rim, radius_cm / radius)


def strip_layout(shape: tuple[int, int], pixel_cm: float, *, corner: bool = False) -> Layout:
    """A bare rectangle with an ideal contact along its top edge: half the gap between two fingers.

    Args:
        shape: The mesh's rows and columns.
        pixel_cm: The side of a pixel.
        corner: Whether the left edge is a contact too. That is the quarter of the field between
            two fingers and two busbars that Micard and Hahn (2013) solve.

    Returns:
        The layout.
    """
    rim = np.zeros(shape)
    # The edge is half a pixel from the pixel's centre.
    rim[0, :] += 2
    if corner:
        rim[:, 0] += 2
    return _bare_layout(np.ones(shape), rim, pixel_cm)


def _bare_layout(pixels: FloatArray, rim: FloatArray, pixel_cm: float) -> Layout:
    no_metal = np.zeros(pixels.shape)
    return Layout(
        pixel_cm, pixels * pixel_cm**2, no_metal, no_metal > 0, DEFAULT_FINGER_WIDTH_CM, rim
    )
