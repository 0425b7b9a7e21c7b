"""Maps of the series resistance of solar cells under the LR-Rs definition.

Each name is loaded when it is first used, so that `import lrrs` is quick.
"""

import importlib
from typing import TYPE_CHECKING

from lrrs.core.notebook import Shown
from lrrs.core.version import VERSION

if TYPE_CHECKING:
    from lrrs.core.errors import InputError as InputError
    from lrrs.core.notes import Note as Note
    from lrrs.imaging.calibration.stack import open_stack as open_stack
    from lrrs.imaging.measurement.model import Measurement as Measurement
    from lrrs.imaging.measurement.toml_file import read_measurement as read_measurement
    from lrrs.imaging.measurement.toml_file import write_measurement as write_measurement
    from lrrs.lumped.analysis import analyse_curves as analyse_curves
    from lrrs.lumped.curves.curve import Curve as Curve
    from lrrs.lumped.curves.figures_of_merit import figures_of_merit as figures_of_merit
    from lrrs.lumped.judging.bissels import Heating as Heating
    from lrrs.lumped.judging.bissels import weighted_mean as weighted_mean
    from lrrs.lumped.models.two_light_level import two_light_level as two_light_level
    from lrrs.lumped.planning.frames_to_take import plan_frames as plan_frames
    from lrrs.lumped.planning.plan_file import write_plan as write_plan
    from lrrs.lumped.reading import read_curves as read_curves
    from lrrs.lumped.study.study_file import read_study as read_study
    from lrrs.mapping.change.findings import Diff as Diff
    from lrrs.mapping.change.findings import DiffSummary as DiffSummary
    from lrrs.mapping.change.stored import open_diff as open_diff
    from lrrs.mapping.diagnosis import StatedGrid as StatedGrid
    from lrrs.mapping.drafting import draft_measurement as draft_measurement
    from lrrs.mapping.inspection.regions import line_profile as line_profile
    from lrrs.mapping.inspection.regions import region_statistics as region_statistics
    from lrrs.mapping.pipeline import map_measurement as map_measurement
    from lrrs.mapping.result.map_result import MapResult as MapResult
    from lrrs.mapping.result.summary import Summary as Summary
    from lrrs.mapping.storage.folder import open_result as open_result
    from lrrs.samples.builtin.cells import write_sample as write_sample
    from lrrs.samples.description.model import CellDescription as CellDescription
    from lrrs.samples.simulation import photograph as photograph
    from lrrs.samples.simulation import simulate as simulate
    from lrrs.samples.simulation import solve_cell as solve_cell
    from lrrs.tasks.changes import diff as diff
    from lrrs.tasks.comparing import compare as compare
    from lrrs.tasks.diagnosing import diagnose as diagnose
    from lrrs.tasks.exporting import export as export
    from lrrs.tasks.lots import Watch as Watch
    from lrrs.tasks.lots import judge_lot as judge_lot
    from lrrs.tasks.lots import open_lot as open_lot
    from lrrs.tasks.picture_folders import map_pictures as map_pictures
    from lrrs.tasks.results import map_to_folder as map_to_folder
    from lrrs.tasks.results import save_result as save_result
    from lrrs.viewer.plugin.launch import view as view
    from lrrs.viewer.reports.cell import write_report as write_report
    from lrrs.viewer.reports.lumped import write_lumped_results as write_lumped_results

_HOMES = {
    "CellDescription": "samples.description.model",
    "Curve": "lumped.curves.curve",
    "Heating": "lumped.judging.bissels",
    "InputError": "core.errors",
    "MapResult": "mapping.result.map_result",
    "Measurement": "imaging.measurement.model",
    "Note": "core.notes",
    "StatedGrid": "mapping.diagnosis",
    "Summary": "mapping.result.summary",
    "Watch": "tasks.lots",
    "analyse_curves": "lumped.analysis",
    "compare": "tasks.comparing",
    "diagnose": "tasks.diagnosing",
    "diff": "tasks.changes",
    "Diff": "mapping.change.findings",
    "DiffSummary": "mapping.change.findings",
    "open_diff": "mapping.change.stored",
    "draft_measurement": "mapping.drafting",
    "export": "tasks.exporting",
    "figures_of_merit": "lumped.curves.figures_of_merit",
    "judge_lot": "tasks.lots",
    "line_profile": "mapping.inspection.regions",
    "map_measurement": "mapping.pipeline",
    "map_pictures": "tasks.picture_folders",
    "map_to_folder": "tasks.results",
    "open_lot": "tasks.lots",
    "open_result": "mapping.storage.folder",
    "open_stack": "imaging.calibration.stack",
    "photograph": "samples.simulation",
    "plan_frames": "lumped.planning.frames_to_take",
    "read_curves": "lumped.reading",
    "read_measurement": "imaging.measurement.toml_file",
    "read_study": "lumped.study.study_file",
    "region_statistics": "mapping.inspection.regions",
    "save_result": "tasks.results",
    "simulate": "samples.simulation",
    "solve_cell": "samples.simulation",
    "two_light_level": "lumped.models.two_light_level",
    "view": "viewer.plugin.launch",
    "weighted_mean": "lumped.judging.bissels",
    "write_lumped_results": "viewer.reports.lumped",
    "write_measurement": "imaging.measurement.toml_file",
    "write_plan": "lumped.planning.plan_file",
    "write_report": "viewer.reports.cell",
    "write_sample": "samples.builtin.cells",
}

__version__ = VERSION
__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'lrrs' has no attribute {name!r}")
    return getattr(importlib.import_module(f"lrrs.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__


def _as_html(result: object) -> str | None:
    from lrrs.viewer.reports.notebook import as_html

    return as_html(result)


Shown.as_html = _as_html
