"""Maps of the series resistance of solar cells under the LR-Rs definition.

Each name is loaded when it is first used, so that `import lrrs` is quick.
"""

import importlib
from typing import TYPE_CHECKING

from lrrs.core.version import VERSION

if TYPE_CHECKING:
    from lrrs.comparing import compare as compare
    from lrrs.core.errors import InputError as InputError
    from lrrs.diagnosing import diagnose as diagnose
    from lrrs.drafting import draft_measurement as draft_measurement
    from lrrs.imaging.measurement import Measurement as Measurement
    from lrrs.imaging.measurement_file import read_measurement as read_measurement
    from lrrs.imaging.measurement_file import write_measurement as write_measurement
    from lrrs.imaging.stack import open_stack as open_stack
    from lrrs.lots import Watch as Watch
    from lrrs.lots import judge_lot as judge_lot
    from lrrs.lumped.analysis import analyse_curves as analyse_curves
    from lrrs.lumped.curve import Curve as Curve
    from lrrs.lumped.figures_of_merit import figures_of_merit as figures_of_merit
    from lrrs.lumped.judging import Heating as Heating
    from lrrs.lumped.judging import weighted_mean as weighted_mean
    from lrrs.lumped.plan import plan_frames as plan_frames
    from lrrs.lumped.plan_file import write_plan as write_plan
    from lrrs.lumped.reading import read_curves as read_curves
    from lrrs.lumped.study import read_study as read_study
    from lrrs.lumped.two_light_level import two_light_level as two_light_level
    from lrrs.mapping.diagnosis import StatedGrid as StatedGrid
    from lrrs.mapping.pipeline import map_measurement as map_measurement
    from lrrs.mapping.regions import line_profile as line_profile
    from lrrs.mapping.regions import region_statistics as region_statistics
    from lrrs.mapping.result import MapResult as MapResult
    from lrrs.mapping.storage.folder import open_result as open_result
    from lrrs.mapping.summary import Summary as Summary
    from lrrs.results import map_to_folder as map_to_folder
    from lrrs.results import save_result as save_result
    from lrrs.samples.builtin import write_sample as write_sample
    from lrrs.samples.description import CellDescription as CellDescription
    from lrrs.samples.simulation import photograph as photograph
    from lrrs.samples.simulation import simulate as simulate
    from lrrs.samples.simulation import solve_cell as solve_cell
    from lrrs.viewer.lumped_report import write_lumped_results as write_lumped_results
    from lrrs.viewer.plugin.launch import view as view
    from lrrs.viewer.report import write_report as write_report

_HOMES = {
    "CellDescription": "samples.description",
    "Curve": "lumped.curve",
    "Heating": "lumped.judging",
    "InputError": "core.errors",
    "MapResult": "mapping.result",
    "Measurement": "imaging.measurement",
    "StatedGrid": "mapping.diagnosis",
    "Summary": "mapping.summary",
    "Watch": "lots",
    "analyse_curves": "lumped.analysis",
    "compare": "comparing",
    "diagnose": "diagnosing",
    "draft_measurement": "drafting",
    "figures_of_merit": "lumped.figures_of_merit",
    "judge_lot": "lots",
    "line_profile": "mapping.regions",
    "map_measurement": "mapping.pipeline",
    "map_to_folder": "results",
    "open_result": "mapping.storage.folder",
    "open_stack": "imaging.stack",
    "photograph": "samples.simulation",
    "plan_frames": "lumped.plan",
    "read_curves": "lumped.reading",
    "read_measurement": "imaging.measurement_file",
    "read_study": "lumped.study",
    "region_statistics": "mapping.regions",
    "save_result": "results",
    "simulate": "samples.simulation",
    "solve_cell": "samples.simulation",
    "two_light_level": "lumped.two_light_level",
    "view": "viewer.plugin.launch",
    "weighted_mean": "lumped.judging",
    "write_lumped_results": "viewer.lumped_report",
    "write_measurement": "imaging.measurement_file",
    "write_plan": "lumped.plan_file",
    "write_report": "viewer.report",
    "write_sample": "samples.builtin",
}

__version__ = VERSION
__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'lrrs' has no attribute {name!r}")
    return getattr(importlib.import_module(f"lrrs.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
