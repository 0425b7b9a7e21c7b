"""The lumped result as rows of text, for the terminal and the report alike."""

from dataclasses import dataclass
from typing import Any

from lrrs.core.formatting import NO_VALUE, format_number
from lrrs.lumped.methods import HEADLINE
from lrrs.lumped.result.lumped_result import LumpedResult
from lrrs.lumped.result.summary import lumped_summary

TESTS = {"convergence": "Light levels", "precision": "Repeats", "added_resistor": "Added resistor"}


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class LumpedTables:
    """`statements` are the findings in words. `unused` lists methods by why they do not apply."""

    statements: list[str]
    curves: Table
    methods: Table
    withheld: Table
    unused: Table


def lumped_tables(result: LumpedResult) -> LumpedTables:
    summary = lumped_summary(result)
    methods = summary["methods"]
    withheld = {name for name, each in result.methods.items() if each.withheld_ohm is not None}
    valued = {name: each for name, each in methods.items() if each["rs_ohm"] or each["rs_ohm_cm2"]}
    return LumpedTables(
        _statements(summary),
        _curves(summary["curves"]),
        _methods(valued),
        _by_reason({name: each for name, each in methods.items() if name in withheld}, "Flagged"),
        _by_reason(
            {name: each for name, each in methods.items() if name not in {*withheld, *valued}},
            "Not applied",
        ),
    )


def with_error(value: float | None, sigma: float | None) -> str:
    """A value and its standard error, to the error's second digit but at most four of its own."""
    if value is None:
        return NO_VALUE
    if sigma is None:
        return format_number(value, 4)
    decimals = min(_decimals(value, 4), _decimals(max(sigma, 1e-300), 2))
    return f"{value:.{decimals}f} ± {max(sigma, 10**-decimals):.{decimals}f}"


def resistance_text(entry: dict[str, Any]) -> str:
    """An entry's Rs and its error in the units that it has."""
    return " = ".join(
        f"{with_error(entry['rs_' + key], entry['sigma_' + key])} {unit}"
        for key, unit in (("ohm", "Ω"), ("ohm_cm2", "Ω·cm²"))
        if entry["rs_" + key] is not None
    )


def _decimals(value: float, digits: int) -> int:
    return max(digits - 1 - int(f"{value:e}".split("e")[1]), 0)


def _statements(summary: dict[str, Any]) -> list[str]:
    headline = summary["methods"][HEADLINE]
    if text := resistance_text(headline):
        current_a, density = summary["dark_current_a"], summary["dark_current_ma_cm2"]
        current = f"{current_a:.4g} A" if current_a else f"{density:.4g} mA/cm²"
        statements = [
            f"Two-light-level Rs: {text}, at a dark current of {current}.",
            f"It is from {', '.join(headline['curves'])}.",
        ]
    else:
        statements = [f"No two-light-level Rs: {headline['reason']}."]
    if (best := summary["best"]) and best["methods"] != [HEADLINE]:
        statements.append(
            f"Weighted best value: {resistance_text(best)}, from {', '.join(best['methods'])}."
        )
    if circuit := summary["circuit"]:
        statements.append(
            f"The modified circuit fits the sweeps to {1e3 * circuit['circuit_rms_v']:.2f} mV rms, "
            f"and a constant Rs to {1e3 * circuit['constant_rms_v']:.2f} mV."
        )
    if heating := summary["heating"]:
        for name, entry in heating["methods"].items():
            statements.append(f"Corrected for heating, {name}: {resistance_text(entry) or 'none'}.")
        if heating["rise_k"] is not None:
            rise = with_error(heating["rise_k"], heating["rise_sigma_k"])
            statements.append(f"The brightest light heats the cell by {rise} K.")
    return statements


def _curves(curves: list[dict[str, Any]]) -> Table:
    columns = {"isc_a": "Isc (A)", "jsc_ma_cm2": "Jsc (mA/cm²)", "voc_v": "Voc (V)", "ff": "FF"}
    rows = [
        [
            curve["name"],
            curve["kind"] + (f", +{curve['added_ohm']:g} Ω" if curve["added_ohm"] else ""),
            *(format_number(curve[key] or None, 4) for key in columns),
        ]
        for curve in curves
    ]
    return _without_empty_columns(["Curve", "Kind", *columns.values()], rows)


def _methods(methods: dict[str, Any]) -> Table:
    rows = [
        [
            name,
            with_error(each["rs_ohm"], each["sigma_ohm"]),
            with_error(each["rs_ohm_cm2"], each["sigma_ohm_cm2"]),
            *((each["judgement"][test] or {}).get("grade", NO_VALUE) for test in TESTS),
            each["caution"] or "",
        ]
        for name, each in methods.items()
    ]
    header = ["Method", "Rs (Ω)", "Rs (Ω·cm²)", *TESTS.values(), "Caution"]
    return _without_empty_columns(header, rows)


def _by_reason(methods: dict[str, Any], title: str) -> Table:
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
