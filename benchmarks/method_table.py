"""Each lumped method's bias and noise on simulated cells of known Rs, and the manual's list.

Run: python benchmarks/method_table.py           prints the figures, and rewrites the list
     python benchmarks/method_table.py --check   fails if the list is out of date

The cells are solved by pvlib: Isc = 5 A, Voc = 0.68 V and Rs = 5 mΩ. The ideal one has an ideality
of 1 and no shunt, and the real one 1.2 and 20 Ω. The added resistor has 2 mΩ. Noise is the standard
deviation with 1 mA on each of 250 points, and 0.02 % on each stated value. All are errors in per
cent, before `lrrs lumped` flags any.
"""

import argparse
import re
import sys
from pathlib import Path

import numpy as np

from lrrs.lumped.methods import METHODS
from lrrs.lumped.methods.registry import ANY_DIODE, ONE_DIODE
from lrrs.lumped.study.curve_set import NEEDS

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests" / "support"))

from diode_cell import DiodeCell  # noqa: E402

PAGE = ROOT / "docs/reference/lumped-methods.md"
ADDED_OHM = 0.002
NOISY_RUNS = 100
SHORT = {
    ANY_DIODE: "S",
    ONE_DIODE: "D",
    r" (?:et al\.|and Habyarimana|and Hahn) \d{4},": "",
    "section ": "§",
    ", which only outlines it: derived here from the diode equation": "†",
    "derived here from the diode equation": "†",
}


def percent(share):
    return f"{round(100 * share, 1) + 0.0:+.1f}" if np.isfinite(share) else "fails"


def accuracy_rows():
    ideal, real = DiodeCell(), DiodeCell(ideality=1.2, shunt_ohm=20.0)
    plain, added, shunted = (
        cell.raw_results_ohm() for cell in (ideal, ideal.plus(ADDED_OHM), real)
    )
    random = np.random.default_rng(0)
    noisy = [ideal.raw_results_ohm(random) for _ in range(NOISY_RUNS)]
    yield "method", "bias, ideal", "added resistor", "bias, real", "noise"
    for name in plain:
        yield (
            name,
            percent(plain[name] / ideal.rs_ohm - 1),
            percent((added[name] - plain[name]) / ADDED_OHM - 1),
            percent(shunted[name] / real.rs_ohm - 1),
            percent(np.nanstd([run[name] for run in noisy], ddof=1) / ideal.rs_ohm)[1:],
        )


def reference_lines():
    yield "| Method | Needs | Assumes | Source |\n| --- | --- | --- | --- |\n"
    for name, method in METHODS.items():
        needs = ", ".join(each.replace("_", " ") for each in method.inputs if each in NEEDS)
        values = ", ".join(f"`{each}`" for each in method.values)
        needs = " or ".join(filter(None, (needs, values)))
        line = f"| `{name}` | {needs} | {method.assumptions} | {method.source} |\n"
        for long, short in SHORT.items():
            line = re.sub(long, short, line)
        yield line


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    old = PAGE.read_text(encoding="utf-8")
    start, end = "<!-- generated -->\n\n", "\n<!-- end -->"
    new = old.partition(start)[0] + start + "".join(reference_lines()) + old[old.index(end) :]
    if check:
        return None if new == old else f"{PAGE.name} is out of date: run this without --check"
    PAGE.write_text(new, encoding="utf-8")
    for name, *figures in accuracy_rows():
        print(f"{name:22}", *(f"{each:>15}" for each in figures))
    return None


if __name__ == "__main__":
    sys.exit(main())
