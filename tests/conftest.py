import os
from pathlib import Path

import pytest
from typer.testing import CliRunner

REFERENCE_DATA = Path(
    os.environ.get("LRRS_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data")
)


@pytest.fixture(scope="session")
def reference_data():
    """The folder of outside reference files, which is not part of the repository."""
    if not REFERENCE_DATA.is_dir():
        pytest.skip("the reference data is absent: set LRRS_REFERENCE_DATA to its folder")
    return REFERENCE_DATA


@pytest.fixture(scope="session")
def run_lrrs():
    """Run a command in this process. The result has exit_code, stdout and stderr."""
    from lrrs.cli.main import app

    def run(*arguments):
        return CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)

    return run
