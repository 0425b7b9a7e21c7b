import contextlib
import importlib
import os
from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

# Tests run side by side, and threads of the linear algebra would only compete with them.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

# pytest-qt would end the whole run on a machine that lacks Qt's system libraries.
with contextlib.suppress(ImportError):
    importlib.import_module("PySide6.QtWidgets")
    pytest_plugins = ["pytestqt.plugin"]

# Property tests try the same cases in every run, however slow the machine.
settings.register_profile("seeded", derandomize=True, deadline=None)
settings.load_profile("seeded")

REFERENCE_DATA = Path(
    os.environ.get("LRRS_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data")
)
NO_REFERENCE_DATA = "the reference data is absent: set LRRS_REFERENCE_DATA to its folder"


def forbid_skip(report):
    """With LRRS_FORBID_SKIPS set, a missing display, browser or extra fails the test."""
    is_forbidden = report.skipped and NO_REFERENCE_DATA not in str(report.longrepr)
    if is_forbidden and os.environ.get("LRRS_FORBID_SKIPS"):
        report.outcome, report.longrepr = "failed", f"must not skip: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return forbid_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return forbid_skip((yield))


@pytest.fixture(scope="session")
def reference_data():
    """The folder of outside reference files, which is not part of the repository."""
    if not REFERENCE_DATA.is_dir():
        pytest.skip(NO_REFERENCE_DATA)
    return REFERENCE_DATA


@pytest.fixture(scope="session")
def run_lrrs():
    """Run a command in this process. The result has exit_code, stdout and stderr."""
    from lrrs.cli.main import app

    def run(*arguments):
        return CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)

    return run


@pytest.fixture(scope="session")
def solved_cell():
    """A small cell with grains, at three working points, with I–V curves."""
    from cells import small_cell

    from lrrs.samples.simulation import solve_cell

    description = small_cell(
        cell={"width_mm": 48.0, "height_mm": 40.0, "chamfer_mm": 3.0},
        grains={"strength": 0.2},
        shots={"dark_current_suns": [0.1, 0.3, 0.6]},
    )
    return solve_cell(description)


@pytest.fixture
def shoot(solved_cell, tmp_path_factory):
    """Photograph that cell into a folder that the test may change. Keywords set the camera."""
    from folders import Folder

    from lrrs.samples.simulation import photograph

    def shoot(seed=0, **camera):
        place = tmp_path_factory.mktemp("shot")
        photograph(solved_cell, place / "original", seed=seed, **camera)
        return Folder(place / "original", place / "cell")

    return shoot
