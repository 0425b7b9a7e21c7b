"""The Compare panel: what changed between two open results."""

from pathlib import Path

from qtpy.QtWidgets import QComboBox, QFormLayout, QVBoxLayout, QWidget

from lrrs.mapping.change.analysis import diff_results
from lrrs.mapping.change.findings import Diff
from lrrs.mapping.result.map_result import MapResult
from lrrs.viewer.plugin.panels.session import Session
from lrrs.viewer.plugin.panels.widgets import Button, Page, ask_folder, row_of
from lrrs.viewer.plugin.subject import Subject
from lrrs.viewer.reports import change

_HINT = (
    "Open two measurements or results of one cell or design, and press Compare. They are shown "
    "side by side on one colour scale, with their difference."
)


class ComparePanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._offered: list[tuple[str, MapResult]] = []
        self.before, self.after, self.page = QComboBox(), QComboBox(), Page()
        self.button = Button("Compare", "Lay one map on the other", self.compare)
        self.save_button = Button("Save…", "Write the files of lrrs diff", self._save)
        form = QFormLayout()
        form.setVerticalSpacing(4)
        for title, box in (("Before", self.before), ("After", self.after)):
            box.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
            form.addRow(title, box)
        layout = QVBoxLayout(self)
        layout.addLayout(form)
        layout.addLayout(row_of(self.button, self.save_button))
        layout.addWidget(self.page, 1)
        session.subject_changed.connect(self._show_diff)
        session.picture_changed.connect(self._offer)
        session.worker.busy_changed.connect(self._offer)
        self._show_diff()

    def _show_diff(self) -> None:
        if (diff := self._session.subject.diff) is None:
            self.page.setPlainText(_HINT)
        else:
            self.page.show_part("diff", **change.words(diff.summary))
        self._offer()

    def _offer(self) -> None:
        session = self._session
        offered = [
            (each.label or each.title, each.result)
            for each in session.stage.subjects()
            if each.result
        ]
        if offered != self._offered:
            self._offered = offered
            for box, usual in ((self.before, 0), (self.after, len(offered) - 1)):
                box.clear()
                box.addItems([name for name, _ in offered])
                box.setCurrentIndex(usual)
        too_few = None if offered[1:] else "Open two results first."
        self.button.disable_because(session.busy_reason or too_few)
        unmade = None if session.subject.diff else "Press Compare first."
        self.save_button.disable_because(session.busy_reason or unmade)

    def compare(self) -> None:
        before, after = (self._offered[box.currentIndex()][1] for box in (self.before, self.after))
        self._session.worker.start(lambda: diff_results(before, after), self._show_new)

    def _show_new(self, diff: Diff) -> None:
        earlier = [each for each in self._session.stage.subjects() if each.diff is not None]
        self._session.replace_subject(earlier[-1] if earlier else Subject(), Subject(diff=diff))

    def _save(self) -> None:
        diff = self._session.subject.diff
        if diff is not None and (folder := ask_folder(self, "Save the comparison", Path.cwd())):
            self._session.save(lambda: change.save_diff(diff, folder), folder)
