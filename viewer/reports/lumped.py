"""The files of `lrrs lumped --out`."""

import os
from pathlib import Path
from typing import Any

from lrrs.core.files.safe_write import write_csv, write_text
from lrrs.core.files.staging import staged_folder
from lrrs.core.files.strict_json import to_json
from lrrs.core.formatting import some_of
from lrrs.lumped.methods import METHODS
from lrrs.lumped.result.lumped_result import LumpedResult
from lrrs.lumped.result.summary import lumped_summary
from lrrs.viewer.figures import lumped_charts
from lrrs.viewer.reports.pages import render_page
from lrrs.viewer.wording.lumped import TESTS, lumped_wording

_REPORT, _SUMMARY, _CELLS = "lumped-report.html", "lumped-summary.json", "lumped-cells.csv"
_MOST_DOUBTS_ON_TOP = 2
_BEST_COLUMNS = ("rs_ohm", "u95_ohm", "rs_ohm_cm2", "u95_ohm_cm2")
_CELL_COLUMNS = (
    *("file", "name", "kind", "area_cm2", "isc_a", "jsc_ma_cm2", "voc_v", "ff"),
    *("pmax_w", "pmax_mw_cm2", *_BEST_COLUMNS, "best_reason"),
)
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
    """Write the tables, the summary and the report, all or none of them.

    Args:
        result: That of `analyse_curves`.
        folder: It is made if need be. The names start with `lumped`, so it may also hold the
            results of `lrrs map`.

    Returns:
        The report's path.

    Raises:
        InputError: A file that lrrs did not write is in the way, or the folder cannot be written.
    """
    summary = lumped_summary(result)
    methods = [
        {"method": name, **each, **_grades(each)} for name, each in summary["methods"].items()
    ]
    cells = [
        each
        | {key: (each["best"] or {}).get(key) for key in _BEST_COLUMNS}
        | {"kind": "module" if (each["cells_in_series"] or 1) > 1 else "cell"}
        for each in summary["cells"]
    ]
    tables = {
        "lumped-methods.csv": (("method", *_METHOD_COLUMNS, *TESTS), methods),
        "lumped-curves.csv": (_CURVE_COLUMNS, summary["curves"]),
        "lumped-slopes.csv": (_SLOPE_COLUMNS, summary["slopes"]),
        _CELLS: (_CELL_COLUMNS, cells),
    }
    files = [
        *(each.trial.curve.file for each in result.curves),
        *(each.file for each in result.skipped),
    ]
    inputs = {Path(file) for file in files if file}
    with staged_folder(Path(folder), (*tables, _REPORT, _SUMMARY), inputs=inputs) as staging:
        for name, (columns, entries) in tables.items():
            if entries or name != _CELLS:
                write_csv(
                    staging / name, columns, ([entry[key] for key in columns] for entry in entries)
                )
        write_text(staging / _REPORT, lumped_report(result))
        write_text(staging / _SUMMARY, to_json(summary) + "\n")
    return Path(folder) / _REPORT


def lumped_report(result: LumpedResult) -> str:
    """The report as one HTML page that works offline."""
    doubts = [note for note in result.notes if note.severity == "doubt"]
    on_top = doubts[:_MOST_DOUBTS_ON_TOP] if result.best else []
    return render_page(
        "lumped_report.html",
        result=result,
        summary=lumped_summary(result),
        words=lumped_wording(result),
        subtitle=_subtitle(result),
        doubts=on_top or doubts,
        other_notes=[
            note for note in result.notes if note not in on_top and note.text != result.best_reason
        ],
        applied=[
            METHODS[name] for name, each in result.methods.items() if each.rs_ohm or each.rs_ohm_cm2
        ],
        curves_chart=lumped_charts.curves_chart(result),
        shifted_chart=lumped_charts.shifted_chart(result),
        slopes_chart=lumped_charts.slopes_chart(result),
        methods_figure=lumped_charts.methods_figure(result),
    )


def _subtitle(result: LumpedResult) -> str:
    files = dict.fromkeys(
        Path(each.trial.curve.file).name for each in result.curves if each.trial.curve.file
    )
    parts = (
        some_of(list(files)),
        f"{result.cells} cells in series" if (result.cells or 1) > 1 else "",
        f"{result.area_cm2:.4g} cm²" if result.area_cm2 else "",
        f"{result.temperature_c:.1f} °C",
    )
    return " · ".join(filter(None, parts))


def _grades(entry: dict[str, Any]) -> dict[str, str | None]:
    return {test: (entry["judgement"][test] or {}).get("grade") for test in TESTS}
