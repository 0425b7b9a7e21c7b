"""Opening the camera files of a measurement, with every fault reported at once."""

from collections.abc import Sequence

from lrrs.core.errors import Fault, InputError
from lrrs.core.notes import Note
from lrrs.imaging.camera import FrameSource
from lrrs.imaging.camera.conversions import orientation_notes
from lrrs.imaging.camera.formats import open_pages
from lrrs.imaging.camera.frame import Frame
from lrrs.imaging.measurement.model import Measurement


class FrameFiles:
    """Opens each file once, and collects faults and notes until `raise_faults` is called."""

    def __init__(self, measurement: Measurement) -> None:
        self.faults: list[Fault] = []
        self.notes: list[Note] = []
        self._measurement = measurement
        self._pages: dict[str, Sequence[Frame]] = {}
        self._on_grid: list[Frame] = []

    def pages(self, name: str, page: int | None = None) -> Sequence[Frame]:
        """All pages of a file, or the one that is named. None of them after a fault."""
        path = self._measurement.resolve(name)
        if name not in self._pages:
            try:
                headerless = self._measurement.camera.headerless
                self._pages[name] = open_pages(path, headerless, beside=self._on_grid)
            except InputError as error:
                self._pages[name] = ()
                self.faults += error.faults
        pages = self._pages[name]
        if pages and page is not None and page >= len(pages):
            cause = f"page {page} is asked for, and the file has {len(pages)}"
            self.faults.append(Fault(str(path), cause, "Count pages from 0"))
            return ()
        chosen = pages if page is None or not pages else [pages[page]]
        self._on_grid += chosen[:1]
        return chosen

    def one(self, name: str, page: int | None = None) -> Frame | None:
        """The page that is named, or else the first."""
        pages = self.pages(name, page)
        if len(pages) > 1 and pages[0].is_headerless:
            cause = f"it is as long as {len(pages)} pages of the stated layout, and none is named"
            remedy = "Correct the shape or pixel_type under [camera.headerless], or name a page"
            self.faults.append(Fault(str(pages[0].path), cause, remedy))
        elif len(pages) > 1:
            self.notes.append(
                Note(
                    "first-page-used",
                    "info",
                    f"{name} has {len(pages)} pages and names none: page 0 was used.",
                )
            )
        return pages[0] if pages else None

    def header_exposure_s(self, name: str, page: int | None) -> float | None:
        """One exposure in the header of a stack need not hold for each of its pages."""
        exposures_s = [each.exposure_s for each in self._pages[name]]
        if page is None or len(exposures_s) == 1 or len(set(exposures_s)) > 1:
            return exposures_s[page or 0]
        return None

    def raise_faults(self) -> None:
        self.notes += orientation_notes(self._on_grid)
        shapes = [source.shape for source in self._on_grid]
        usual = max(dict.fromkeys(shapes), key=shapes.count, default=None)
        self.faults += [
            unequal_shape(source, usual)
            for source in self._on_grid
            if usual and source.shape != usual
        ]
        if self.faults:
            raise InputError.from_faults(self.faults)


def unequal_shape(source: FrameSource, usual: tuple[int, ...]) -> Fault:
    return Fault(
        str(source.path),
        "its shape is {} × {} pixels, and that of the other frames {} × {}".format(
            *source.shape, *usual
        ),
        "Take or save all frames with the same region and binning",
    )
