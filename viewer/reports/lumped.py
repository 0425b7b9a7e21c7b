"""The files of `lrrs lumped --out`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lrrs.core.errors import InputError
from lrrs.core.files.safe_write import write_csv, write_text
from lrrs.core.files.strict_json import to_json
from lrrs.lumped.judging.method_result import MethodResult
from lrrs.lumped.methods import HEADLINE, METHODS
from lrrs.lumped.result.lumped_result import LumpedResult
from lrrs.lumped.result.summary import lumped_summary
from lrrs.viewer.figures import lumped_charts as lumped_figures
from lrrs.viewer.reports.pages import render_page
from lrrs.viewer.wording.lumped import TESTS, lumped_tables

_METHOD_COLUMNS = ("rs_ohm", "sigma_ohm", "rs_ohm_cm2", "sigma_ohm_cm2", "caution", "reason")
_CURVE_COLUMNS = (
    *("file", "name", "kind", "area_cm2", "temperature_c", "added_ohm"),
    *("isc_a", "jsc_ma_cm2", "voc_v", "ff", "vmp_v", "imp_a", "pmax_w", "pmax_mw_cm2"),
)
_SLOPE_COLUMNS = (
    *("dark_current_a", "dark_current_ma_cm2", "voltage_v"),
    *("slope_ohm", "sigma_ohm", "slope_ohm_cm2", "sigma_ohm_cm2"),
)


def write_lumped_results(result: LumpedResult, folder: str | os.PathLike[str]) -> Path:
    """Write the tables, the summary and the report. Returns the report's path.

    The names start with `lumped`, so the folder may also hold the results of `lrrs map`.
    """
    folder = Path(folder)
    summary = lumped_summary(result)
    methods = [
        {"method": name, **each, **_grades(each)} for name, each in summary["methods"].items()
    ]
    tables = {
        folder / "lumped-methods.csv": (("method", *_METHOD_COLUMNS, *TESTS), methods),
        folder / "lumped-curves.csv": (_CURVE_COLUMNS, summary["curves"]),
        folder / "lumped-slopes.csv": (_SLOPE_COLUMNS, summary["slopes"]),
    }
    summary_file, report = folder / "lumped-summary.json", folder / "lumped-report.html"
    _refuse_to_replace_inputs(result, [*tables, summary_file])
    page = lumped_report(result)
    for path, (columns, entries) in tables.items():
        write_csv(path, columns, ([entry[key] for key in columns] for entry in entries))
    write_text(summary_file, to_json(summary) + "\n")
    write_text(report, page)
    return report


def lumped_report(result: LumpedResult) -> str:
    """The report as one HTML page that works offline."""
    with_slopes = result.slopes or result.table_slopes
    return render_page(
        "lumped_report.html",
        result=result,
        summary=lumped_summary(result),
        tables=lumped_tables(result),
        verdict=_banner(result.methods[HEADLINE]),
        applied=[
            METHODS[name] for name, each in result.methods.items() if each.rs_ohm or each.rs_ohm_cm2
        ],
        curves_figure=lumped_figures.curves_figure(result) if result.curves else None,
        slopes_figure=lumped_figures.slopes_figure(result) if with_slopes else None,
        methods_figure=lumped_figures.methods_figure(result),
    )


def _banner(headline: MethodResult) -> str:
    if headline.rs_ohm is None:
        return "not-checked" if headline.withheld_ohm is None else "fail"
    rough = (headline.sigma_ohm or 0.0) > 0.1 * headline.rs_ohm
    return "warning" if rough or headline.judgement.is_inadequate else "pass"


def _grades(entry: dict[str, Any]) -> dict[str, str | None]:
    return {test: (entry["judgement"][test] or {}).get("grade") for test in TESTS}


def _refuse_to_replace_inputs(result: LumpedResult, outputs: Sequence[Path]) -> None:
    files = [each.trial.curve.file for each in result.curves]
    files += [fault.file for fault in result.skipped]
    inputs = {os.path.realpath(file) for file in files}
    for path in outputs:
        if os.path.realpath(path) in inputs:
            raise InputError(path, "this input would be overwritten", "Choose another --out folder")
