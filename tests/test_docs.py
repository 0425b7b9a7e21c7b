"""The manual's examples, gallery and notebook run, and its links and lists are whole."""

import pkgutil
import re
import runpy
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest
from matplotlib import pyplot

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for example in examples(page):
        exec(compile(example, str(page), "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    names = [page.relative_to(ROOT).as_posix() for page in PAGES[1:] if page.parent != DOCS]
    assert [name for name in names if name not in readme] == []


def test_every_code_of_a_note_is_listed():
    listed = (DOCS / "reference/notes.md").read_text("utf-8")
    rooms = "api", "imaging", "lumped", "mapping", "qa", "samples", "viewer"
    sources = (file.read_text("utf-8") for room in rooms for file in (ROOT / room).rglob("*.py"))
    codes = {code for text in sources for code in re.findall(r'\bNote\(\s*"([^"]+)"', text)}
    assert len(codes) > 100
    assert sorted(code for code in codes if f"`{code}`" not in listed) == []


def test_the_equations_lead_to_functions():
    page = (DOCS / "explanation/architecture.md").read_text("utf-8")
    names = re.findall(r"`((?:lumped|mapping)\.[\w.]+)`", page)
    assert len(names) > 20
    for name in names:
        pkgutil.resolve_name(f"lrrs.{name}")


@pytest.fixture
def gallery(tmp_path, monkeypatch):
    """Run a script of the gallery, and give its variables."""
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")

    def run(name):
        names = runpy.run_path(str(DOCS / "gallery" / f"{name}.py"))
        assert (tmp_path / f"{name}.png").stat().st_size > 20_000
        return names

    yield run
    pyplot.close("all")


def test_the_network_meets_wagners_exact_disc(gallery):
    found = gallery("wagner")
    exact_ohm = np.interp(np.log(found["solved_a"]), np.log(found["dark_a"]), found["exact_ohm"])
    assert found["solved_ohm"] == pytest.approx(exact_ohm, rel=0.01)
    assert found["g"] == pytest.approx(1 / 3, abs=0.005)  # from the series of eq. 23


def test_katzs_fill_factor_saturates_above_a_quarter(gallery):
    assert 0.25 < gallery("katz")["least_ff"] < 0.35


def test_micards_drops_and_closed_forms(gallery):
    found = {name: list(each.values()) for name, each in gallery("micard")["figures"].items()}
    for closed_form, joule, *_ in found.values():
        assert joule == pytest.approx(closed_form, rel=0.005)
    assert [found["130 Ω/sq"][2], found["selective"][2]] == pytest.approx([22, 19], abs=1)


def test_the_notebook_runs_and_its_results_show_themselves(tmp_path):
    notebook = nbformat.read(DOCS / "tutorials/notebook.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path)
    shown = [each.get("data", {}) for cell in notebook.cells for each in cell.get("outputs", ())]
    mapped, diagnosed, lumped = (each["text/html"] for each in shown if "text/html" in each)
    assert "Mean Rs" in mapped
    assert "<svg" in mapped
    assert "Ω/sq" in diagnosed
    assert "Lumped Rs: " in lumped
