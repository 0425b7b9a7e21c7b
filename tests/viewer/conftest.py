import pytest
from cells import small_cell

from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.simulation import simulate


@pytest.fixture(scope="session")
def broken_cell(tmp_path_factory):
    """A luminescence measurement at three dark currents, with two broken fingers."""
    description = small_cell(
        shots={"dark_current_suns": [0.1, 0.3, 0.8]},
        defects=[{"kind": "broken-finger", "x_mm": 13, "y_mm": 9, "count": 2}],
    )
    return simulate(description, tmp_path_factory.mktemp("broken")).measurement


@pytest.fixture(scope="session")
def cello_cell(tmp_path_factory):
    description = small_cell(kind="cello", curves={"suns": []})
    return simulate(description, tmp_path_factory.mktemp("cello")).measurement


@pytest.fixture(scope="session")
def scanned_cell(tmp_path_factory):
    description = small_cell(kind="irradiation", spot={"sites_across": 2}, curves={"suns": []})
    return simulate(description, tmp_path_factory.mktemp("scan")).measurement


@pytest.fixture(scope="session")
def broken_result(broken_cell):
    return map_measurement(broken_cell)
