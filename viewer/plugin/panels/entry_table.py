"""An editable table of a draft's frames or curves."""

from pathlib import PurePath
from typing import Any

from qtpy.QtCore import QSignalBlocker, Qt, Signal
from qtpy.QtGui import QBrush, QColor
from qtpy.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem

from lrrs.imaging.measurement.model import ELECTRICAL_KEYS
from lrrs.viewer.plugin.draft import Draft, put, shown_value, typed_value
from lrrs.viewer.plugin.panels.widgets import TONE_COLOURS

_TITLES = {
    "file": "File",
    "page": "Page",
    "voltage_v": "Voltage\nV",
    "current_a": "Current\nA",
    "photocurrent_a": "Photo-\ncurrent, A",
    "exposure_s": "Exposure\ns",
    "temperature_c": "Temp.\n°C",
    "mode": "Mode",
    "unit": "Unit",
    "x_mm": "x\nmm",
    "y_mm": "y\nmm",
    "power_w": "Power\nW",
    "current_unit": "Current\nunit",
}
_TIPS = {
    "current_a": "Positive into the cell, so negative under load",
    "photocurrent_a": "0 for electroluminescence",
    "current_unit": "Only for a file that does not state it",
}
_CHOICES = {
    "mode": ("", "short-circuit", "galvanostatic", "potentiostatic"),
    "unit": ("", "A", "mA", "uA", "nA", "V", "mV", "uV"),
}
_NEEDED = (*ELECTRICAL_KEYS, "exposure_s")
_USUAL_COLUMNS = {
    ("luminescence", "frames"): _NEEDED,
    ("cello", "frames"): ("mode", "unit", "current_a", "photocurrent_a"),
    ("irradiation", "curves"): ("x_mm", "y_mm", "power_w", "current_unit"),
}
_ROW_HEIGHT, _WIDEST_NAME, _UNIT_WIDTH = 22, 130, 56


class EntryTable(QTableWidget):
    """Shows the entries under `key`, and writes each edit into the draft."""

    edited = Signal()

    def __init__(self, key: str) -> None:
        super().__init__()
        self.key = key
        self.columns: list[str] = []
        self._draft = Draft()
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(_ROW_HEIGHT)
        self.horizontalHeader().setStretchLastSection(True)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setWordWrap(False)
        self.itemChanged.connect(self._item_changed)

    def show_draft(self, draft: Draft) -> None:
        self._draft = draft
        rows = draft.rows(self.key)
        usual = _USUAL_COLUMNS.get((draft.kind, self.key), ("current_unit",))
        stated = [name for name in _TITLES if any(name in row for row in rows)]
        leading = ["file", "page"] if "page" in stated else ["file"]
        self.columns = list(dict.fromkeys([*leading, *usual, *stated]))
        self.blockSignals(True)
        self.clear()
        self.setRowCount(len(rows))
        self.setColumnCount(len(self.columns))
        for column, name in enumerate(self.columns):
            header = QTableWidgetItem(_TITLES[name])
            header.setToolTip(_TIPS.get(name, name))
            self.setHorizontalHeaderItem(column, header)
            for row, entry in enumerate(rows):
                self._fill_cell(row, column, entry.get(name))
        self.blockSignals(False)
        self.horizontalHeader().resizeSections(QHeaderView.ResizeMode.ResizeToContents)
        widest = _WIDEST_NAME * (1 if self.columns[2:] else 2)
        self.setColumnWidth(0, min(self.columnWidth(0), widest))
        if "unit" in self.columns:
            self.setColumnWidth(self.columns.index("unit"), _UNIT_WIDTH)

    def _fill_cell(self, row: int, column: int, value: Any) -> None:
        name, text = self.columns[column], shown_value(value)
        if name in _CHOICES:
            choice = QComboBox()
            choice.addItems(list(dict.fromkeys([*_CHOICES[name], text])))
            choice.setCurrentText(text)
            choice.currentTextChanged.connect(lambda chosen: self._store(row, name, chosen))
            self.setCellWidget(row, column, choice)
            return
        item = QTableWidgetItem(PurePath(text).name if name == "file" else text)
        if name == "file":
            item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
            item.setToolTip(text)
        self._mark_if_needed(item, name)
        self.setItem(row, column, item)

    def _mark_if_needed(self, item: QTableWidgetItem, name: str) -> None:
        is_gap = name in _NEEDED and self._draft.kind == "luminescence" and not item.text()
        item.setBackground(QColor(TONE_COLOURS["warning"]) if is_gap else QBrush())

    def _item_changed(self, item: QTableWidgetItem) -> None:
        with QSignalBlocker(self):
            self._mark_if_needed(item, self.columns[item.column()])
        self._store(item.row(), self.columns[item.column()], item.text())

    def _store(self, row: int, name: str, text: str) -> None:
        put(self._draft.rows(self.key)[row], name, typed_value(name, text))
        self.edited.emit()

    def append(self, entries: list[dict[str, Any]]) -> None:
        """Add the entries whose file and page are not listed yet."""
        rows = self._draft.rows(self.key)
        listed = [(row.get("file"), row.get("page")) for row in rows]
        self._set(rows + [new for new in entries if (new["file"], new.get("page")) not in listed])

    def take_selected(self) -> list[dict[str, Any]]:
        """Remove the selected entries, and give them."""
        selected = {index.row() for index in self.selectedIndexes()}
        rows = self._draft.rows(self.key)
        if selected:
            self._set([entry for row, entry in enumerate(rows) if row not in selected])
        return [rows[row] for row in sorted(selected)]

    def _set(self, rows: list[dict[str, Any]]) -> None:
        self._draft.content[self.key] = rows
        self.show_draft(self._draft)
        self.edited.emit()
