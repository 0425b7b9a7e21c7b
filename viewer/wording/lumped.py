"""The lumped result as sentences and rows of text, for the terminal and the report alike."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lrrs.core.formatting import NO_VALUE, format_interval, format_number, some_of
from lrrs.lumped.judging.budgets import REMEDIES
from lrrs.lumped.methods import HEADLINE, ONE_SWEEP
from lrrs.lumped.result.lumped_result import LumpedResult
from lrrs.lumped.result.summary import lumped_summary

TESTS = {"convergence": "light levels", "precision": "repeats", "added_resistor": "added resistor"}

_FIGURES = ["Isc (A)", "Jsc (mA/cm²)", "Voc (V)", "FF"]
_NO_SIGMA = {"sigma_ohm": None, "sigma_ohm_cm2": None}

Entry = dict[str, Any]


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class LumpedWording:
    """A lumped result in words.

    Attributes:
        value: The recommended Rs with its interval, in each unit that it has. Empty without one.
        answer: What goes with that value, or why there is none.
        statements: The other findings.
        cells: A row for each cell, where the curves are of several.
        methods: The methods with a value, no caution and no inadequate grade.
        cautioned, withheld, unused: The others, which most readers can do without.
    """

    value: list[str]
    answer: list[str]
    statements: list[str]
    cells: Table
    curves: Table
    budget: Table
    methods: Table
    cautioned: Table
    withheld: Table
    unused: Table


def lumped_wording(result: LumpedResult) -> LumpedWording:
    summary = lumped_summary(result)
    methods, best = summary["methods"], summary["best"]
    withheld = {name for name, each in result.methods.items() if each.withheld_ohm is not None}
    valued = {name: each for name, each in methods.items() if each["rs_ohm"] or each["rs_ohm_cm2"]}
    doubtful = {
        name
        for name, each in result.methods.items()
        if each.caution or each.judgement.is_inadequate
    }
    return LumpedWording(
        _resistances(best, "u95", summary["cells_in_series"]) if best else [],
        list(_answer(summary)),
        [] if result.rows else list(_statements(summary)),
        _cells(summary["cells"]),
        _curves(summary["curves"], summary["cells_in_series"]),
        _budget(best),
        _methods({name: each for name, each in valued.items() if name not in doubtful}, "Method"),
        _methods({name: each for name, each in valued.items() if name in doubtful}, "In doubt"),
        _by_reason({name: each for name, each in methods.items() if name in withheld}, "Flagged"),
        _by_reason(
            {name: each for name, each in methods.items() if name not in {*withheld, *valued}},
            "Not applied",
        ),
    )


def ohms_text(value_ohm: float, half_width_ohm: float | None) -> str:
    """As in "1.06 ± 0.15 mΩ"."""
    scale, unit = (1e3, "mΩ") if value_ohm < 0.1 else (1.0, "Ω")
    return f"{_rounded(scale * value_ohm, scale * (half_width_ohm or 0.0))} {unit}"


def _rounded(value: float, half_width: float | None) -> str:
    """Exact simulated curves would otherwise get a dozen digits."""
    return format_interval(value, half_width and max(half_width, 1e-3 * value))


def _resistances(entry: Entry, error: str, cells: int | None) -> list[str]:
    """An entry's Rs in the units that it has. A module's is led by its ohms."""
    whole = [ohms_text(entry["rs_ohm"], entry[f"{error}_ohm"])] if entry["rs_ohm"] else []
    per_area = [f"{_interval(entry, error, 'ohm_cm2')} Ω·cm²"] if entry["rs_ohm_cm2"] else []
    if (cells or 1) == 1:
        return [*per_area, *whole]
    if whole and cells and not per_area:
        per_area = [ohms_text(entry["rs_ohm"] / cells, (entry[f"{error}_ohm"] or 0.0) / cells)]
    return [*whole, *(f"{text} for each of {cells} cells" for text in per_area)]


def _interval(entry: Entry | None, error: str, unit: str) -> str:
    if not (entry and entry[f"rs_{unit}"]):
        return NO_VALUE
    return _rounded(entry[f"rs_{unit}"], entry[f"{error}_{unit}"])


def _dark_current(entry: Entry) -> str:
    current_a, density = entry["dark_current_a"], entry["dark_current_ma_cm2"]
    return f"{current_a:.3g} A" if current_a else f"{density:.3g} mA/cm²" if density else "zero"


def _answer(summary: Entry) -> Iterator[str]:
    if not (best := summary["best"]):
        yield summary["best_reason"]
        return
    source = (
        "the shape of one lit sweep"
        if ONE_SWEEP in best["methods"]
        else "the gap between curves in different light"
    )
    names = ", ".join(best["methods"])
    text = f"It is from {source} ({names}), at a dark current of {_dark_current(best)}"
    key = "dark_current_a" if best["dark_current_a"] else "dark_current_ma_cm2"
    moved = best[key] and best[key] > 1.5 * summary[key]
    yield text + (", where the curves' flaw matters least." if moved else ".")
    cause, remedy = REMEDIES[best["leading_term"]]
    yield f"The interval comes mostly from {cause}. {remedy}"


def _statements(summary: Entry) -> Iterator[str]:
    headline, cells = summary["methods"][HEADLINE], summary["cells_in_series"]
    if texts := _resistances(headline, "sigma", cells):
        # An error from noise alone would make a biased value look exact.
        value = (
            _resistances(headline | _NO_SIGMA, "sigma", cells)[0]
            if headline["caution"]
            else f"{texts[0]} (1σ of noise and scatter)"
        )
        caution = f" Caution: {headline['caution']}." if headline["caution"] else ""
        yield (
            f"Two-light-level Rs: {value}, at a dark current of {_dark_current(summary)}, "
            f"from {some_of(headline['curves'])}.{caution}"
        )
    else:
        yield f"No two-light-level Rs: {headline['reason']}."
    if heating := summary["heating"]:
        for name, entry in heating["methods"].items():
            texts = _resistances(entry, "sigma", cells)
            yield f"Corrected for heating, {name}: {texts[0] if texts else 'none'}."
        if heating["rise_k"] is not None:
            rise = format_interval(heating["rise_k"], heating["rise_sigma_k"])
            yield f"The brightest light heats the cell by {rise} K."


def _figures(entry: Entry) -> list[str]:
    return [format_number(entry[key] or None, 4) for key in ("isc_a", "jsc_ma_cm2", "voc_v", "ff")]


def _cells(cells: list[Entry]) -> Table:
    unit, symbol = (
        ("ohm_cm2", "Ω·cm²") if all(each["jsc_ma_cm2"] for each in cells) else ("ohm", "Ω")
    )
    rows = [
        [
            each["name"],
            *_figures(each),
            _interval(each["best"], "u95", unit),
            _first_clause(each["best_reason"] or "", each["curves"]),
        ]
        for each in cells
    ]
    return _without_empty_columns(["Cell", *_FIGURES, f"Rs ({symbol}), 95 %", "Why none"], rows)


def _first_clause(reason: str, names: list[str]) -> str:
    """The summary has the whole reason."""
    for name in sorted(names, key=len, reverse=True):
        reason = reason.replace(name, "It")
    return re.split(r"[.:,] ", re.sub(r"^mean of It and It", "It", reason))[0]


def _curves(curves: list[Entry], cells: int | None) -> Table:
    rows = [
        [
            curve["name"],
            curve["kind"] + (f", +{curve['added_ohm']:g} Ω" if curve["added_ohm"] else ""),
            *_figures(curve),
            format_number(curve["cell_voc_v"] if (cells or 1) > 1 else None, 4),
        ]
        for curve in curves
    ]
    return _without_empty_columns(["Curve", "Kind", *_FIGURES, "Cell Voc (V)"], rows)


def _budget(best: Entry | None) -> Table:
    unit = "ohm" if best and best["rs_ohm"] else "ohm_cm2"
    shares = (
        {name: term / best[f"rs_{unit}"] for name, term in best[f"budget_{unit}"].items()}
        if best
        else {}
    )
    rows = [
        [REMEDIES[name][0].capitalize(), f"{100 * share:.1f} %"]
        for name, share in sorted(shares.items(), key=lambda term: -term[1])
        if share >= 0.001
    ]
    return Table(["Standard uncertainty from", "Of Rs"], rows)


def _methods(methods: Entry, title: str) -> Table:
    """Without the errors from noise, which would make a biased method look exact."""
    rows = [
        [name, format_number(each["rs_ohm"]), format_number(each["rs_ohm_cm2"]), _remarks(each)]
        for name, each in methods.items()
    ]
    return _without_empty_columns([title, "Rs (Ω)", "Rs (Ω·cm²)", "Remarks"], rows)


def _remarks(method: Entry) -> str:
    marks = ((title, method["judgement"][test]) for test, title in TESTS.items())
    grades = (f"{title}: {mark['grade']}" for title, mark in marks if mark)
    return "; ".join(filter(None, (method["caution"], *grades)))


def _by_reason(methods: Entry, title: str) -> Table:
    names_by_reason: dict[str, list[str]] = {}
    for name, each in methods.items():
        names_by_reason.setdefault(each["reason"], []).append(name)
    return Table(
        [title, "Why"], [[", ".join(names), why] for why, names in names_by_reason.items()]
    )


def _without_empty_columns(header: list[str], rows: list[list[str]]) -> Table:
    kept = [
        index
        for index in range(len(header))
        if any(row[index] not in ("", NO_VALUE) for row in rows)
    ]
    return Table(
        [header[index] for index in kept], [[row[index] for index in kept] for row in rows]
    )
