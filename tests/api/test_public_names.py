from pathlib import Path

import pytest

import lrrs

MANUAL = (Path(__file__).parents[2] / "docs/reference/python.md").read_text("utf-8")


def test_every_public_name_loads_and_is_documented():
    names = [name for name in lrrs.__all__ if name != "__version__"]
    assert [getattr(lrrs, name).__name__ for name in names] == names
    assert [name for name in names if f"`{name}`" not in MANUAL] == []


def test_other_names_are_absent():
    with pytest.raises(AttributeError):
        _ = lrrs.assemble
