"""The Analyse panel: from frames and their values to a result."""

from collections.abc import Callable, Sequence
from pathlib import Path

from qtpy.QtWidgets import QComboBox, QLabel, QScrollArea, QTabWidget, QVBoxLayout, QWidget

from lrrs.core.errors import InputError
from lrrs.imaging.measurement.model import KINDS, MEASUREMENT_NAME, Measurement
from lrrs.mapping.pipeline import map_measurement
from lrrs.mapping.result.map_result import MapResult
from lrrs.viewer.plugin import layers
from lrrs.viewer.plugin.draft import Draft
from lrrs.viewer.plugin.open_images import frame_entries
from lrrs.viewer.plugin.opening import with_result
from lrrs.viewer.plugin.painted_mask import with_painted_mask
from lrrs.viewer.plugin.panels.entry_table import EntryTable
from lrrs.viewer.plugin.panels.jobs import error_text
from lrrs.viewer.plugin.panels.session import Session
from lrrs.viewer.plugin.panels.settings_form import AREA, LAYOUT, LIMITS, SETTINGS, SettingsForm
from lrrs.viewer.plugin.panels.widgets import (
    NO_RESULT,
    Button,
    ask_files,
    ask_save_path,
    plain_label,
    row_of,
)
from lrrs.viewer.plugin.placing import grid_of, subject_of
from lrrs.viewer.plugin.scratch import is_scratch
from lrrs.viewer.plugin.subject import Subject
from lrrs.viewer.plugin.writers import save_measurement
from lrrs.viewer.wording.answer import layout_words
from lrrs.viewer.wording.maps import KIND_TITLES

_LAYOUT_HINT = "Count as the picture is shown, then press Run. What you leave empty is found."
_FRAMES_PAGE, _LAYOUT_PAGE = 0, 2


class AnalysePanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._listed_images: set[str] = set()
        self.kind = QComboBox()
        self.kind.addItems([KIND_TITLES[kind] for kind in KINDS])
        self.frames, self.curves = EntryTable("frames"), EntryTable("curves")
        self.settings, self.limits = SettingsForm(SETTINGS), SettingsForm(LIMITS)
        self.area = SettingsForm(AREA)
        self.layout_form, self.layout_found = SettingsForm(LAYOUT), plain_label()
        self.show_layout = Button(
            "Draw it on the frame", "Edges in blue, busbars in orange", self._show_layout
        )
        self.add_images = Button(
            "Add open images", "List the images that are open in napari", self._add_open_images
        )
        self.as_dark = Button("Is dark", "Use the selected rows as dark frames", self._use_as_dark)
        self.erase = Button("Erase from mask", "Paint over what must not count", self._erase)
        self.restore = Button("Add to mask", "Paint over what must count", self._restore)
        self.run_button = Button("Run", "Map the cell with these values", self.run)
        self.save_button = Button(
            "Save measurement…", "Write a measurement.toml that lrrs map repeats", self._ask_to_save
        )
        self._lay_out()
        self.kind.activated.connect(self._kind_chosen)
        self.frames.cellClicked.connect(self._show_frame_of_row)
        self._editors = (self.frames, self.curves, self.area, self.settings, self.limits)
        for editor in (*self._editors, self.layout_form):
            editor.edited.connect(self._edited)
        session.subject_changed.connect(self._subject_changed)
        session.worker.busy_changed.connect(self._update_buttons)
        self._show_draft()

    def _lay_out(self) -> None:
        self._pages, self._layout_page = QTabWidget(), QWidget()
        self._pages.addTab(self._table_page(self.frames, self.add_images, self.as_dark), "Frames")
        self._pages.addTab(self._table_page(self.curves), "I–V curves")
        layout_page = QVBoxLayout(self._layout_page)
        for widget in (
            self.layout_found,
            self.show_layout,
            self.layout_form,
            plain_label(_LAYOUT_HINT),
        ):
            layout_page.addWidget(widget)
        layout_page.addStretch(1)
        forms = {"Layout": self._layout_page, "Settings": self.settings, "Limits": self.limits}
        for title, form in forms.items():
            scrolled = QScrollArea()
            scrolled.setWidgetResizable(True)
            scrolled.setWidget(form)
            self._pages.addTab(scrolled, title)
        self.run_button.setStyleSheet("font-weight: bold")
        kind = row_of(QLabel("Kind"), self.kind, self.area)
        self.area.layout().setContentsMargins(6, 0, 0, 0)
        kind.setStretch(1, 1)
        layout = QVBoxLayout(self)
        layout.addLayout(kind)
        layout.addWidget(self._pages, 1)
        layout.addLayout(row_of(self.erase, self.restore))
        layout.addLayout(row_of(self.run_button, self.save_button))

    def _table_page(self, table: EntryTable, *buttons: Button) -> QWidget:
        add = Button("Add files…", "List more files", lambda: self._ask_for_files(table))
        remove = Button("Remove", "Take the selected rows off the list", table.take_selected)
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(2, 4, 2, 2)
        layout.addWidget(table)
        layout.addLayout(row_of(add, *buttons, remove))
        return page

    @property
    def _draft(self) -> Draft:
        return self._session.subject.draft

    @property
    def is_on_layout(self) -> bool:
        return bool(self._pages.currentIndex() == _LAYOUT_PAGE)

    def _subject_changed(self) -> None:
        subject = self._session.subject
        self._show_draft()
        if subject.problem is not None:
            tone = "fail" if subject.draft.path.exists() else "warning"
            self._session.message.emit(error_text(subject.problem), tone)
        if subject.is_picture or subject.result is None:
            self._pages.setCurrentIndex(_LAYOUT_PAGE if subject.is_picture else _FRAMES_PAGE)

    def _show_draft(self) -> None:
        subject, draft = self._session.subject, self._draft
        self.kind.setCurrentIndex(KINDS.index(draft.kind) if draft.kind in KINDS else -1)
        for editor in self._editors:
            editor.show_draft(draft)
        self.layout_form.show_draft(draft, ("in_series", "busbar_direction") * subject.is_picture)
        found = subject.result and layout_words(subject.result.summary)
        self.layout_found.setText(f"Mapped as {found}." if found else "No layout is known yet.")
        self.area.setVisible(not subject.is_picture)
        self.as_dark.setVisible(draft.kind == "luminescence")
        had_frames = self._pages.isTabVisible(_FRAMES_PAGE)
        for page in (_FRAMES_PAGE, _LAYOUT_PAGE):
            self._pages.setTabVisible(page, draft.kind != "irradiation")
        if self._pages.isTabVisible(_FRAMES_PAGE) and not had_frames:
            self._pages.setCurrentIndex(_FRAMES_PAGE)
        self._update_buttons()

    def _update_buttons(self) -> None:
        subject, busy = self._session.subject, self._session.busy_reason
        empty = None if subject.draft.lists_files else "Add files first."
        if subject.diff is not None:
            empty = "This is a comparison. Click a layer of one of its cells."
        no_mask = (
            "A spot scan has no mask to paint." if subject.draft.kind == "irradiation" else empty
        )
        no_mask = "Paint on the whole module." if subject.is_part else no_mask
        self.run_button.disable_because(busy or (None if subject.is_picture else empty))
        self.save_button.disable_because(busy or empty)
        for button in (self.erase, self.restore):
            button.disable_because(no_mask if subject.result else NO_RESULT)
        has_layout = layers.LAYOUT in self._session.own_layers()
        self.show_layout.disable_because(None if has_layout else "Press Run, on all of the frame.")

    def _show_layout(self) -> None:
        if self._session.subject.frames:
            self._session.show_only(layers.FRAMES)
        self._session.activate(layers.LAYOUT)

    def _edited(self) -> None:
        self._update_buttons()
        stale = "The maps do not show these changes until you press Run."
        self._session.message.emit(stale if self._session.result else "", "not-checked")

    def _kind_chosen(self, index: int) -> None:
        self._draft.content["kind"] = KINDS[index]
        self._show_draft()
        self._edited()

    def _show_frame_of_row(self, row: int) -> None:
        entry = self._draft.rows("frames")[row]
        for index, frame in enumerate(self._session.subject.frames):
            if frame.entry is entry:
                self._session.show_frame(index)

    def _ask_for_files(self, table: EntryTable) -> None:
        self.add_files(table, ask_files(self, "Add files", self._draft.path.parent))

    def add_files(self, table: EntryTable, files: Sequence[Path]) -> None:
        for file in files:
            table.append([{"file": self._draft.name_for(file)}])
        self.area.show_draft(self._draft)

    def _add_open_images(self) -> None:
        images = [
            layer
            for layer in self._session.viewer.layers
            if hasattr(layer, "rgb") and subject_of(layer.metadata) is None
        ]
        if not images:
            self._session.message.emit(
                "Open images first, with File ▸ Open File(s).", "not-checked"
            )
        try:
            for layer in images:
                if layer.rgb:
                    raise InputError(layer.name, "this is a colour image", "Use Add files for it")
                pixels = layer.data[0] if layer.multiscale else layer.data
                self.frames.append(
                    frame_entries(self._draft, layer.name, pixels, layer.source.path)
                )
                self._listed_images.add(layer.name)
        except InputError as error:
            self._session.message.emit(error_text(error), "fail")

    def _use_as_dark(self) -> None:
        if entries := self.frames.take_selected():
            keys = ("file", "page", "exposure_s")
            darks = [{key: entry[key] for key in keys if key in entry} for entry in entries]
            self._draft.change("camera", "dark", darks)
            self.settings.show_draft(self._draft)

    def _erase(self) -> None:
        self._paint("erase")

    def _restore(self) -> None:
        self._paint("paint")

    def _paint(self, mode: str) -> None:
        if (mask := self._session.activate(layers.MASK)) is not None:
            mask.selected_label, mask.mode = 1, mode
            self._session.message.emit("Paint on the cell, then press Run.", "not-checked")

    def _measurement_source(self) -> Callable[[], Measurement]:
        """The draft and the mask as they are now, for the worker to make a measurement of."""
        draft, result = self._draft.copy(), self._session.result
        painted = None if self._session.subject.is_part else self._session.drawing.painted_mask()

        def measurement() -> Measurement:
            if result is None or painted is None:
                return draft.parse()
            return with_painted_mask(draft.parse(), result, painted)

        return measurement

    def run(self) -> None:
        source, before = self._measurement_source(), self._session.subject
        picture, draft = before.picture if before.is_picture else None, before.draft.copy()

        def work() -> tuple[str | None, MapResult]:
            if picture is not None:
                cells, busbars = draft.stated_layout()
                return None, map_measurement(picture, cells=cells, busbars=busbars)
            measurement = source()
            return measurement.analysis.mask, map_measurement(measurement)

        def show(outcome: tuple[str | None, MapResult]) -> None:
            before.draft.change("analysis", "mask", outcome[0])
            subject = with_result(before, outcome[1])
            subject.is_edited = True
            self._put_images_under(subject)
            self._session.replace_subject(before, subject)

        self._session.worker.start(work, show)

    def _put_images_under(self, subject: Subject) -> None:
        """Hide the open images that became frames, and give them the result's scale."""
        for layer in self._session.viewer.layers:
            if layer.name in self._listed_images:
                layer.visible = False
                grid_of(subject).place(layer)
        self._listed_images.clear()

    def _ask_to_save(self) -> None:
        folder = Path.cwd() if is_scratch(self._draft.path) else self._draft.path.parent
        if path := ask_save_path(self, "Save measurement", folder / MEASUREMENT_NAME):
            self.save(path)

    def save(self, path: Path) -> None:
        source = self._measurement_source()
        self._session.save(lambda: save_measurement(source(), path), path)
