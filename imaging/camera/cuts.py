"""How a window lies over the tiles, strips or chunks of a file."""

from collections.abc import Iterator

# Decoding a smaller piece again costs no more than keeping it.
CACHED_FROM_PIXELS = 2**12


def cuts(window: range, size: int) -> Iterator[tuple[int, slice, slice]]:
    """Each piece along an axis that the window touches, with the overlap as seen from both."""
    for index in range(window.start // size, (window.stop - 1) // size + 1):
        origin = index * size
        start, stop = max(window.start, origin), min(window.stop, origin + size)
        yield (
            index,
            slice(start - origin, stop - origin),
            slice(start - window.start, stop - window.start),
        )
