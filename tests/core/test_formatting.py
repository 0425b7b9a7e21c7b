import pytest

from lrrs.core.formatting import cell_title, count_of, some_of


@pytest.mark.parametrize(
    ("name", "simulated", "title"),
    [
        ("A17", False, "A17"),
        ("A17", True, "A17 (simulated)"),
        ("Simulated cell", True, "Simulated cell"),
        ("A17 (simulated)", True, "A17 (simulated)"),
        ("not simulated", True, "not simulated (simulated)"),
    ],
)
def test_a_title_says_simulated_once(name, simulated, title):
    assert cell_title(name, simulated) == title


def test_counts_and_lists_read_as_prose():
    assert [count_of(count, "cell") for count in (0, 1, 2)] == ["0 cells", "1 cell", "2 cells"]
    assert some_of(list("ab")) == "a, b"
    assert some_of(list("abcdefgh")) == "a, b, c, d, e, f and 2 more"
