"""What has been released keeps working: no name, parameter, attribute, command or flag may go."""

from pathlib import Path

import pytest
from released_names import offered

LISTS = sorted(Path(__file__).parent.glob("names-*.txt"))


@pytest.mark.parametrize("listed", LISTS, ids=lambda path: path.stem)
def test_nothing_that_was_released_has_gone(listed):
    released = set(listed.read_text("utf-8").splitlines())
    assert "lrrs qa --limits" in released
    assert sorted(released.difference(offered())) == []
