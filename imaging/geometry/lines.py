"""The evidence on one axis of a straightened region: its dark lines, and where it may end.

A line is a fall of the light that most strips share, followed by a rise. Its strength is the
steepness of these edges, so that the soft valley between two busbars counts for little.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from lrrs.core.constants import Array, FloatArray
from lrrs.imaging.geometry.straighten import Scan

# The two edges of a line differ in steepness by less than this factor.
_UNEQUAL = 4.5
# A line that takes this share of the light is no artefact of the camera.
_PLAIN_DEPTH = 0.015
# Where the light sinks by this share, there is a line, however wide and soft.
_BAND_DEPTH = 0.5
_LEAST_NOISE, _NEGLIGIBLE = 3e-4, 0.025
_FEWEST_FINGERS = 5


@dataclass(frozen=True, eq=False)
class Ends:
    """Where the cells may end on one side.

    Attributes:
        places: The candidates.
        step: How plainly the light steps there, from 0 to 1.
        beyond_px: The lit length that each leaves out.
        is_cut: Whether the light reaches the picture's border, so that cells may be cut off.
    """

    places: FloatArray
    step: FloatArray
    beyond_px: FloatArray
    is_cut: bool


@dataclass(frozen=True, eq=False)
class Fingers:
    places: FloatArray
    pitch_px: float
    depth: float


@dataclass(frozen=True, eq=False)
class Lines:
    """Dark lines by ascending place, in pixels of the plane.

    Attributes:
        places, widths: Their middles, and the distances between their edges.
        strengths: The relative change of light a pixel at their edges.
        depths: The share of the light that they take.
        seen: How surely each is more than noise, from 0 to 1.
        weights: How much each calls for an explanation, from 0 to 1.
        jumps: How plainly each parts cells of unequal brightness, from 0 to 1.
        ends: The low side and the high side.
        noise: The standard error of a strength.
        dips: Every place on the axis, and the strength that a thin line there would have.
        fingers: The lines that were set aside as fingers.
    """

    places: FloatArray
    widths: FloatArray
    strengths: FloatArray
    depths: FloatArray
    seen: FloatArray
    weights: FloatArray
    jumps: FloatArray
    ends: tuple[Ends, Ends]
    noise: float
    dips: tuple[FloatArray, FloatArray]
    fingers: Fingers | None = None

    @cached_property
    def scale(self) -> float:
        """What one line counts for. Many lines repeat one design, and with it its oddities."""
        return float(max(1, self.weights.sum() / 12) ** -0.5)

    def nearest(self, places: Array) -> Array:
        """The index of the line nearest each place. There must be a line."""
        low, high = self.places - self.widths / 2, self.places + self.widths / 2
        between = np.clip((high[:-1] + low[1:]) / 2, self.places[:-1], self.places[1:])
        return np.searchsorted(between, places)


def find_lines(scans: list[Scan], slack_px: float) -> list[Lines]:
    """The lines of both axes. `slack_px` is how well the region's extent is known."""
    profiles = [_profile(scan) for scan in scans]
    found = [_dark_lines(scan, *profile) for scan, profile in zip(scans, profiles, strict=True)]
    _, widths, strengths, _, seen, _ = np.hstack(found)
    order = np.argsort(-strengths * seen)
    strong = order[: max(1, min(4, int(seen.sum() / 2)))]
    usual_strength = float(strengths[strong].mean()) if strong.size else 1.0
    usual_width = float(widths[strong].min()) if strong.size else 1.0
    axes = []
    for scan, (rise, light, noise), lines in zip(scans, profiles, found, strict=True):
        places, widths, strengths, depths, seen, flank = lines
        share = np.where(depths > _BAND_DEPTH, 1, np.minimum(strengths / usual_strength, 1))
        is_sharp = np.maximum(np.minimum((1.5 * usual_width + 1) / widths, 1) ** 2, share**2)
        weights = (
            seen
            * is_sharp
            * _apart(places, widths, strengths, scan.lit)
            * np.sqrt(share)
            * share
            / (share + 0.05)
        )
        seen, weights = np.minimum(seen, 3 * np.sqrt(weights)), weights * np.clip(flank / 0.4, 0, 1)
        weights *= np.clip(depths / _PLAIN_DEPTH / 2, 0.5, 1)
        # A wide black lane is more than a line.
        weights *= 1 + (depths > _BAND_DEPTH) * np.clip(22 * widths / len(light) - 0.5, 0, 1.5)
        edges = np.array([places + widths / 2, widths / 2 - places, weights])[:, weights > 0.2]
        low = _ends(scan.places, rise, light, noise, scan.lit[0], slack_px, edges[[0, 2]])
        high = _ends(
            -scan.places[::-1], -rise[::-1], light[::-1], noise, -scan.lit[1], slack_px,
            edges[1:, ::-1],
        )  # fmt: skip
        ends = low, Ends(-high.places, high.step, high.beyond_px, high.is_cut)
        kept = np.array([places, widths, strengths, depths, seen, weights])[
            :, weights > _NEGLIGIBLE
        ]
        places, widths, strengths, depths, seen, weights = kept
        jumps = _jumps(scan, places, widths)
        dips = scan.places, np.gradient(rise)
        axes.append(
            Lines(places, widths, strengths, depths, seen, weights, jumps, ends, noise, dips)
        )
    return axes


def _apart(
    places: FloatArray, widths: FloatArray, strengths: FloatArray, lit: tuple[float, float]
) -> FloatArray:
    """From 1 for a line of its own to 0 for a valley that fills the room between two others."""
    places, strengths = (
        np.array([lit[0], *places, lit[1]]),
        np.pad(strengths, 1, constant_values=strengths.max(initial=0)),
    )
    is_weak = strengths[1:-1] < 0.5 * np.minimum(strengths[2:], strengths[:-2])
    filled = widths / (places[2:] - places[:-2] + 1e-9)
    return np.asarray(1 - is_weak * np.interp(filled, [0.28, 0.39], [0, 1]))


def _jumps(scan: Scan, places: FloatArray, widths: FloatArray) -> FloatArray:
    """From 0 to 1, how much more the light differs across each line than beside it."""
    size = len(scan.places) // 250 + 1
    index = (places - scan.places[0])[:, None] + (widths[:, None] / 1.5 + size + 1) * np.array(
        [-2, -1, 1, 2]
    )
    index = np.clip(np.rint(index).astype(int), 0, len(scan.places) - 1)
    light = np.log(ndimage.uniform_filter1d(np.fmax(scan.light, 0.05), 2 * size - 1)[:, index])
    # Means of a few strips: a cell's level lasts along a line, and noise does not.
    steps = np.sort(np.diff(light.reshape(len(light) // 3, 3, *index.shape).mean(axis=1)), axis=0)
    before, across, after = (steps[-4] - steps[3]).T
    return np.asarray(np.clip(np.log((across + 1e-9) / (1.5 * (before + after) + 0.015)), 0, 1))


def without_fingers(lines: Lines) -> Lines | None:
    """The lines that stand out from a dense, even run of like lines. None if there is no run."""
    share = lines.weights / lines.weights.max(initial=1e-9)
    runs = [_even_run(lines, np.flatnonzero(share > least)) for least in (0, 0.2, 0.5)]
    run = max(runs, key=lambda each: lines.weights[each].sum())
    if not run.size:
        return None
    size = lines.depths * (lines.widths + 2)
    usual = np.quantile(size[run], 0.7)
    is_finger = size < 2.2 * usual
    # Among few fingers, a line out of step is something else.
    is_finger &= np.isin(np.arange(len(size)), run) | (lines.seen < 0.4) & (len(run) > 20)
    kept = {
        name: getattr(lines, name)[~is_finger]
        for name in ("places", "widths", "strengths", "depths", "seen", "weights", "jumps")
    }
    fingers = run[is_finger[run]]
    pitch, depth = np.median(np.diff(lines.places[run])), np.median(lines.depths[fingers])
    return replace(
        lines, **kept, fingers=Fingers(lines.places[fingers], float(pitch), float(depth))
    )


def _even_run(lines: Lines, among: Array) -> Array:
    """Those of some lines that lie a common pitch from a like neighbour, if most do."""
    if len(among) < _FEWEST_FINGERS:
        return among[:0]
    spacings = np.diff(lines.places[among])
    pitch = np.median(spacings)
    # Pixels that hardly resolve fingers shift them, and hide some.
    is_even = (
        np.abs(spacings - pitch * np.clip(np.rint(spacings / pitch), 1, 2)) < 0.12 * pitch + 0.6
    )
    is_even &= np.abs(np.diff(np.log(lines.strengths[among]))) < 1
    run = among[np.append(is_even, False) | np.append(False, is_even)]
    return run if len(run) >= _FEWEST_FINGERS and is_even.mean() > 0.6 else among[:0]


def _profile(scan: Scan) -> tuple[FloatArray, FloatArray, float]:
    """The rise that the strips share, the light of the brighter ones, and the rise's noise."""
    known = np.isfinite(scan.light)
    count = known.sum(axis=0)
    columns, rank = np.arange(len(count)), np.arange(len(known))[:, None]
    # The mean of the middle half: cracks and dead cells lie in few strips.
    ordered = np.sort(np.where(known, scan.rise, np.inf), axis=0)
    low, high = count // 4, np.maximum(count - count // 4 - 1, 0)
    is_seen = count >= 0.4 * count.max(initial=1)
    rise = ordered.sum(axis=0, where=(rank >= low) & (rank <= high) & is_seen) / (high - low + 1)
    light = np.where(is_seen, np.sort(scan.light, axis=0)[high, columns], np.nan)
    lit = columns[is_seen & (light > 0.3)]
    spread = (ordered[high[lit], lit] - ordered[low[lit], lit]) / np.sqrt(count[lit])
    noise = 0.8 * float(np.quantile(spread, 0.4)) if lit.size else 0.0
    return rise, light, max(noise, _LEAST_NOISE)


def _dark_lines(scan: Scan, rise: FloatArray, light: FloatArray, noise: float) -> FloatArray:
    """Rows of place, width, strength, depth, sureness, and the light on the dimmer side.

    A step counts as if that side were dark, for damage makes steps too.
    """
    sign = np.sign(rise) * (np.abs(rise) > noise)
    starts = np.flatnonzero(np.diff(sign, prepend=2))
    runs = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(rise)))
    size = np.abs(rise)
    steepest = np.maximum.reduceat(size, starts)
    top = np.maximum(size - 0.5 * steepest[runs], 0) + 1e-12
    edges = np.add.reduceat(top * scan.places, starts) / np.add.reduceat(top, starts)
    steps = np.add.reduceat(size, starts)
    falls, rises = (np.flatnonzero(sign[starts] == way) for way in (-1, 1))
    if not (falls.size and rises.size):
        return _with_bands(np.zeros((6, 0)), scan, light)
    # Each fall takes the next rise that is steep enough, and each rise the last such fall.
    size = np.sqrt(steepest * steps)
    ratio, is_after = size[rises] / size[falls, None], rises > falls[:, None]
    forward, backward = is_after & (ratio > 1 / _UNEQUAL), is_after & (ratio < _UNEQUAL)
    partner, last = forward.argmax(axis=1), len(falls) - 1 - backward[::-1].argmax(axis=0)
    is_line = (forward & backward)[np.arange(len(falls)), partner]
    is_line &= last[partner] == np.arange(len(falls))
    # A dim row of cells is no line, but each of its sides is a gap.
    is_narrow = edges[rises[partner]] - edges[falls] < max(12, 0.04 * len(rise))
    is_line &= is_narrow | (np.minimum(steps[falls], steps[rises[partner]]) > 0.25)
    fall, up = falls[is_line], rises[partner[is_line]]
    # So is a sharp step between cells that all but touch. It is a line with one edge.
    is_step = (steps > 0.04) & (steepest > np.maximum(0.15 * steps, 5 * noise))
    is_step[fall] = is_step[up] = False
    is_step &= np.abs(edges - np.mean(scan.lit)) < 0.46 * np.ptp(scan.lit)
    fall, up = (np.append(each, np.flatnonzero(is_step)) for each in (fall, up))
    strengths, depths = np.sqrt(steepest[fall] * steepest[up]), np.minimum(steps[fall], steps[up])
    places, widths = (edges[fall] + edges[up]) / 2, np.maximum(edges[up] - edges[fall], 2)
    seen = np.clip((strengths / noise - 2) / 2, 0, 1) * np.minimum(depths / _PLAIN_DEPTH, 1)
    # Metal has steep edges, and if it is wide it is dark. A back-contact cell's valleys are not.
    softest = np.minimum(widths / max(len(rise), 300), 0.1)
    seen *= np.clip(depths / softest - 1, 0, 1) * np.clip(
        strengths * max(len(rise), 300) - 0.8, 0, 1
    )
    beside = np.nan_to_num(light)
    flank = np.minimum(beside[starts[fall]], beside[np.append(starts, len(rise))[up + 1] - 1])
    flank = np.where(fall == up, np.minimum(flank, 0.05), flank)
    depths = np.where(fall == up, np.minimum(depths, 0.2), depths)
    lines = np.array([places, widths, strengths, depths, seen, flank])
    lines = lines[:, (seen > 0.1) & (places > scan.lit[0]) & (places < scan.lit[1])]
    return _with_bands(lines, scan, light)


def _with_bands(lines: FloatArray, scan: Scan, light: FloatArray) -> FloatArray:
    """Add wide gaps and rows of dead cells, in place of what shows within them."""
    light = np.nan_to_num(light)
    beside = np.minimum(np.maximum.accumulate(light), np.maximum.accumulate(light[::-1])[::-1])
    is_dark = (light < (1 - _BAND_DEPTH) * np.minimum(beside, 1)) & (beside > 0.5)
    for start, stop in np.flatnonzero(np.diff(is_dark, prepend=False, append=False)).reshape(-1, 2):
        low, high = scan.places[[start, stop]] - 0.5
        is_within = (lines[0] > low) & (lines[0] < high)
        is_known = stop - start < 8 or (lines[1, is_within] > 0.8 * (stop - start)).any()
        depth = 1 - float(np.median(light[start:stop]))
        if not is_known and (stop - start < 0.15 * len(light) or depth > 0.85):
            band = [(low + high) / 2, high - low, lines[2].max(initial=0.01), depth, 1, 1]
            lines = np.column_stack([lines[:, ~is_within], band])
    return lines[:, np.argsort(lines[0])]


def _ends(
    places: FloatArray,
    rise: FloatArray,
    light: FloatArray,
    noise: float,
    lit_from: float,
    slack_px: float,
    line_edges: FloatArray,
) -> Ends:
    """The candidates on the low side: steps up, and beside a cut the far edges of lines."""
    known = np.flatnonzero(np.isfinite(light))
    border = places[known[0]] - 0.5 if known.size else lit_from
    extent = places[-1] - places[0]
    light = np.clip(np.nan_to_num(light), 0, 1)
    is_cut = lit_from < border + slack_px
    first = max(lit_from, border)
    # An edge leads to more light than there was before it, and a busbar's far side does not.
    envelope = np.maximum.accumulate(light)
    ahead, gained = (ndimage.maximum_filter1d(each, 7) for each in (light, np.gradient(envelope)))
    height = np.minimum(rise, 1.5 * gained / np.maximum(ahead, 0.15)) * ahead
    is_top = (rise == ndimage.maximum_filter1d(rise, 5)) & (height > 2 * noise)
    tops = np.flatnonzero(is_top[1:-1] & (places[1:-1] < first + 0.12 * extent)) + 1
    tops = np.union1d(tops[:2], tops[np.argsort(-height[tops])[:3]])
    before, peak, after = (rise[tops + k] for k in (-1, 0, 1))
    found = places[tops] + (after - before) / (4 * peak - 2 * (after + before) + 1e-12)
    step = height[tops] / height[tops].max(initial=1e-12)
    if is_cut or not (np.abs(found - first) < slack_px).any():
        found, step = np.append(found, first), np.append(step, float(is_cut) or 0.3)
    if is_cut:
        inner, weights = line_edges[:, line_edges[0] < first + 0.42 * extent]
        plain = np.flatnonzero(weights > 0.6 * min(weights.max(initial=0), 1))[:26]
        found, step = np.append(found, inner[plain]), np.append(step, np.minimum(weights[plain], 1))
    beyond = np.interp(found, places + 0.5, np.cumsum(light > 0.15 if is_cut else light**2))
    return Ends(found, step, beyond, bool(is_cut))
