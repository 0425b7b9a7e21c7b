"""The Diagnose panel: the sheet and finger resistance behind a map, and what each costs."""

from qtpy.QtWidgets import QFormLayout, QLineEdit, QVBoxLayout, QWidget

from lrrs.core.errors import InputError
from lrrs.mapping.diagnosis import Diagnosis, StatedGrid, diagnose_result
from lrrs.viewer.plugin.draft import Draft, typed_value
from lrrs.viewer.plugin.panels.session import Session
from lrrs.viewer.plugin.panels.widgets import NO_RESULT, Button, Page
from lrrs.viewer.wording import diagnosis as wording

_FIELDS = {
    "finger_pitch_mm": ("Finger pitch, mm", "as found"),
    "finger_width_um": ("Finger width, µm", "only for the best pitch"),
    "photocurrent_a": ("Photocurrent, A", "the largest measured"),
}
_HINT = "Press Diagnose to fit the sheet and finger resistance. The busbars are those under Layout."


class DiagnosePanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.fields = {key: QLineEdit() for key in _FIELDS}
        self.button = Button("Diagnose", "Fit the grid model to the map", self.diagnose)
        self.page = Page()
        form = QFormLayout()
        form.setVerticalSpacing(4)
        for key, (title, when_empty) in _FIELDS.items():
            self.fields[key].setPlaceholderText(when_empty)
            form.addRow(title, self.fields[key])
        layout = QVBoxLayout(self)
        layout.addLayout(form)
        layout.addWidget(self.button)
        layout.addWidget(self.page, 1)
        session.subject_changed.connect(self._refresh)
        session.worker.busy_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        session = self._session
        self.button.disable_because(session.busy_reason if session.result else NO_RESULT)
        if (diagnosis := session.subject.diagnosis) is None:
            self.page.setPlainText(_HINT if session.result else NO_RESULT)
        else:
            self.page.show_part("diagnosis", summary=diagnosis.summary, wording=wording)

    def diagnose(self) -> None:
        subject, texts = (
            self._session.subject,
            {key: each.text() for key, each in self.fields.items()},
        )
        if (result := subject.result) is None:
            return

        def work() -> Diagnosis:
            pitch_mm, width_um, photocurrent_a = (_number(*each) for each in texts.items())
            grid = StatedGrid(finger_pitch_mm=pitch_mm, finger_width_um=width_um)
            draft = Draft.from_result(result)
            is_whole = subject.frames and draft.is_valid()
            return diagnose_result(
                result, grid, draft.parse() if is_whole else None, photocurrent_a
            )

        def show(diagnosis: Diagnosis) -> None:
            subject.diagnosis = diagnosis
            self._refresh()

        self._session.worker.start(work, show)


def _number(key: str, text: str) -> float | None:
    if isinstance(value := typed_value(key, text), str):
        raise InputError(_FIELDS[key][0], f"{text!r} is no number", "Give one, or leave it empty")
    return value
