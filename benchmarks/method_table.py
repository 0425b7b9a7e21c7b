"""The tables of docs/reference/lumped-methods.md: each method's source, bias and noise.

Run: python benchmarks/method_table.py           rewrites the tables
     python benchmarks/method_table.py --check   fails if they are out of date
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from lrrs.lumped.methods import METHODS
from lrrs.lumped.study.curve_set import NEEDS

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests" / "support"))

from diode_cell import DiodeCell  # noqa: E402

PAGE = ROOT / "docs/reference/lumped-methods.md"
ADDED_OHM = 0.002
NOISY_RUNS = 100


def percent(share, sign="+"):
    if not np.isfinite(share):
        return "fails"
    return f"{round(100 * share, 1) + 0.0:{sign}.1f}".replace("-", "−")


def accuracy_rows():
    ideal, real = DiodeCell(), DiodeCell(ideality=1.2, shunt_ohm=20.0)
    plain, added, shunted = (
        cell.raw_results_ohm() for cell in (ideal, ideal.plus(ADDED_OHM), real)
    )
    random = np.random.default_rng(0)
    noisy = [ideal.raw_results_ohm(random) for _ in range(NOISY_RUNS)]
    yield "Method", "Bias, ideal (%)", "Added resistor (%)", "Bias, real (%)", "Noise (%)"
    yield "---", *["---:"] * 4
    for name in plain:
        yield (
            f"`{name}`",
            percent(plain[name] / ideal.rs_ohm - 1),
            percent((added[name] - plain[name]) / ADDED_OHM - 1),
            percent(shunted[name] / real.rs_ohm - 1),
            percent(np.nanstd([run[name] for run in noisy], ddof=1) / ideal.rs_ohm, sign=""),
        )


def reference_rows():
    yield "Method", "How", "Needs", "Assumes", "Source"
    yield ["---"] * 5
    for name, method in METHODS.items():
        needs = "; ".join(NEEDS[each] for each in method.inputs if each in NEEDS)
        values = ", ".join(f"`{each}`" for each in method.values)
        also = f" Also called: {method.also_called}." if method.also_called else ""
        yield (
            f"`{name}`<br>{method.title}",
            method.description + also,
            ", or ".join(filter(None, (needs, values))),
            method.assumptions,
            method.source,
        )


def with_table(page, name, rows):
    start, end = f"<!-- generated: {name} -->\n", "<!-- end of generated -->"
    before, rest = page.split(start)
    lines = ("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |\n" for row in rows)
    return before + start + "".join(lines) + rest[rest.index(end) :]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    old = PAGE.read_text(encoding="utf-8")
    new = with_table(with_table(old, "accuracy", accuracy_rows()), "reference", reference_rows())
    if check and new != old:
        print(f"{PAGE.name} is out of date: run this script without --check")
        return 1
    if new != old:
        PAGE.write_text(new, encoding="utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(main())
