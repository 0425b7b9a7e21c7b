import pytest

from lrrs.core.formatting import cell_title, count_of, format_interval, some_of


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


@pytest.mark.parametrize(
    ("value", "u95", "text"),
    [
        (0.3591, 0.0523, "0.36 ± 0.05"),
        (0.3591, 0.0123, "0.359 ± 0.012"),
        (1234.0, 56.0, "1230 ± 60"),
        (-0.001, 0.4, "0.0 ± 0.4"),
        (0.3591, None, "0.359"),
    ],
)
def test_a_value_ends_where_its_interval_does(value, u95, text):
    assert format_interval(value, u95) == text
