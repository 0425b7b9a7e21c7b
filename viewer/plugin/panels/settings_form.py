"""The settings of a draft, as a form."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

from qtpy.QtCore import Signal
from qtpy.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from lrrs.core.uncertainty import Tolerances
from lrrs.imaging.measurement.model import KINDS, Analysis, CheckLimits
from lrrs.viewer.plugin.draft import Draft, shown_value, typed_value
from lrrs.viewer.plugin.panels.widgets import TONE_COLOURS, Button, ask_files, row_of
from lrrs.viewer.wording.names import check_title

_CAMERA, _MAPS = ("luminescence",), ("luminescence", "cello")
_FILE_KEYS = ("dark", "flat", "mask")
_NEEDED = "needed"


@dataclass(frozen=True)
class Setting:
    section: str
    key: str
    title: str
    when_empty: str = ""
    kinds: tuple[str, ...] = KINDS
    choices: tuple[str, ...] = ()


AREA = (Setting("cell", "area_cm2", "Area of a cell, cm²", _NEEDED),)
SETTINGS = (
    Setting("cell", "name", "Name", "that of the folder"),
    Setting("cell", "temperature_c", "Temperature, °C", "25"),
    Setting("spot", "diameter_mm", "Spot diameter, mm", kinds=("irradiation",)),
    Setting("camera", "pixel_mm", "Pixel size, mm", "from the area", _MAPS),
    Setting("camera", "dark", "Dark frame", "none", _CAMERA),
    Setting("camera", "flat", "Flat field", "none", _CAMERA),
    Setting("analysis", "mask", "Mask", "automatic", _MAPS),
    Setting("analysis", "dark_current_a", "Dark current, A", "all"),
    Setting(
        "analysis",
        "dark_current_tolerance",
        "Its tolerance",
        f"{Analysis().dark_current_tolerance:g}",
        _MAPS,
    ),
    Setting("camera", "saturation", "Saturation, counts", "from the files", _CAMERA),
    Setting("camera", "gain_e_per_count", "Gain, e⁻ per count", "from the frames", _CAMERA),
    *(
        Setting("uncertainty", key, f"Error of {what}", f"{getattr(Tolerances(), key):g}")
        for key, what in (
            ("temperature_k", "temperature, K"),
            ("voltage_v", "voltage, V"),
            ("current", "current, relative"),
            ("linearity", "linearity, relative"),
        )
    ),
)
LAYOUT = (
    Setting("module", "rows", "Rows of cells", "1; in an image, as found", _CAMERA),
    Setting("module", "columns", "Columns of cells", "1; in an image, as found", _CAMERA),
    Setting("module", "in_series", "Cells in series", "all", _CAMERA),
    Setting("cell", "busbars", "Busbars of a cell", "as found; 0 for none", _MAPS),
    Setting(
        "cell", "busbar_direction", "Their direction", "as found", _MAPS, ("vertical", "horizontal")
    ),
)
LIMITS = tuple(
    Setting("checks", key, check_title(key), f"{field.default:g}")
    for key, field in CheckLimits.model_fields.items()
)


class SettingsForm(QWidget):
    """Writes each edit into the draft. An empty field shows what holds without it."""

    edited = Signal()

    def __init__(self, settings: tuple[Setting, ...]) -> None:
        super().__init__()
        self._settings = settings
        self._draft = Draft()
        self.fields = {setting.key: QLineEdit() for setting in settings}
        self._form = QFormLayout(self)
        self._form.setVerticalSpacing(4)
        for setting in settings:
            field = self.fields[setting.key]
            field.setPlaceholderText(setting.when_empty)
            field.setToolTip(f"{setting.key} under [{setting.section}]")
            field.textChanged.connect(partial(self._store, setting))
            row = row_of(_with_choices(field, setting.choices))
            if setting.key in _FILE_KEYS:
                row.addWidget(Button("…", "Choose a file", partial(self._choose_file, setting)))
            self._form.addRow(setting.title, row)
        self.align = QCheckBox("Move shifted frames back")
        self.align.clicked.connect(self._store_align)
        self._has_align = any(setting.section == "analysis" for setting in settings)
        if self._has_align:
            self._form.addRow("", self.align)

    def show_draft(self, draft: Draft, hidden: Collection[str] = ()) -> None:
        self._draft = draft
        for row, setting in enumerate(self._settings):
            field = self.fields[setting.key]
            field.blockSignals(True)
            field.setText(shown_value(draft.setting(setting.section, setting.key)))
            field.blockSignals(False)
            self._mark_if_needed(setting)
            self._form.setRowVisible(row, draft.kind in setting.kinds and setting.key not in hidden)
        if self._has_align:
            self.align.setChecked(draft.setting("analysis", "align") is not False)
            self._form.setRowVisible(self.align, draft.kind in _CAMERA)

    def _mark_if_needed(self, setting: Setting) -> None:
        field = self.fields[setting.key]
        is_gap = setting.when_empty == _NEEDED and self._draft.lists_files and not field.text()
        field.setStyleSheet(f"background: {TONE_COLOURS['warning']}" if is_gap else "")

    def _store(self, setting: Setting, text: str) -> None:
        self._mark_if_needed(setting)
        value = typed_value(setting.key, text)
        is_list = setting.key == "dark" and ";" in text
        names = [name.strip() for name in text.split(";") if name.strip()]
        self._draft.change(setting.section, setting.key, names if is_list else value)
        self.edited.emit()

    def _store_align(self) -> None:
        self._draft.change("analysis", "align", self.align.isChecked())
        self.edited.emit()

    def _choose_file(self, setting: Setting) -> None:
        if files := ask_files(self, setting.title, self._draft.path.parent):
            self.fields[setting.key].setText("; ".join(map(self._draft.name_for, files)))


def _with_choices(field: QLineEdit, choices: tuple[str, ...]) -> QWidget:
    if not choices:
        return field
    box = QComboBox()
    box.addItems(["", *choices])
    box.setLineEdit(field)
    return box
