"""Small widgets that several panels use."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from qtpy.QtCore import Qt
from qtpy.QtWidgets import (
    QFileDialog,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QPushButton,
    QSizePolicy,
    QTableWidget,
    QTextBrowser,
    QWidget,
)

from lrrs.viewer.reports.pages import render_page

TONE_COLOURS = {
    "pass": "#2f7d46",
    "fail": "#b3362b",
    "warning": "#8f6400",
    "not-checked": "#5f6872",
}
NO_RESULT = "There is no result yet: open one, or press Run under Analyse."


def plain_label(text: str = "") -> QLabel:
    """A wrapping label whose text is never read as markup."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    label.setText(text)
    return label


def heading(text: str = "") -> QLabel:
    label = plain_label(text)
    label.setStyleSheet("font-weight: bold; margin-top: 4px")
    return label


def row_of(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


class Button(QPushButton):
    """A button that says what it does and, when it is disabled, why."""

    def __init__(self, text: str, tip: str, action: Callable[[], Any]) -> None:
        super().__init__(text)
        self._tip = tip
        self.disable_because(None)
        self.clicked.connect(lambda: action())

    def disable_because(self, reason: str | None) -> None:
        self.setEnabled(reason is None)
        self.setToolTip(reason or self._tip)


def ask_files(parent: QWidget, title: str, folder: Path) -> Sequence[Path]:
    return [Path(name) for name in QFileDialog.getOpenFileNames(parent, title, str(folder))[0]]


def ask_save_path(parent: QWidget, title: str, suggestion: Path) -> Path | None:
    pattern = f"*{suggestion.suffix}"
    name = QFileDialog.getSaveFileName(parent, title, str(suggestion), pattern)[0]
    return Path(name) if name else None


def ask_folder(parent: QWidget, title: str, folder: Path) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(folder))
    return Path(name) if name else None


def row_table(titles: Sequence[str]) -> QTableWidget:
    """A table to read, in which whole rows are chosen."""
    table = QTableWidget(0, len(titles))
    table.setHorizontalHeaderLabels(titles)
    table.verticalHeader().hide()
    table.verticalHeader().setDefaultSectionSize(22)
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    table.horizontalHeader().setStretchLastSection(True)
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
    table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
    table.setWordWrap(False)
    return table


class Page(QTextBrowser):
    """Shows one part of `report_panel.html`."""

    def __init__(self) -> None:
        super().__init__()
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def show_part(self, part: str, **context: Any) -> None:
        scrolled = self.verticalScrollBar().value()
        self.setHtml(render_page("report_panel.html", part=part, colours=TONE_COLOURS, **context))
        self.verticalScrollBar().setValue(scrolled)
