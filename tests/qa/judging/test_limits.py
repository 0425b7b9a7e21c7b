import pytest

from lrrs.core.errors import InputError
from lrrs.qa.judging.limits import read_limits


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "limits.toml").write_text(text, encoding=encoding)
    return read_limits(tmp_path / "limits.toml")


def test_a_file_gives_its_bounds_and_comes_back_from_its_content(tmp_path):
    text = """format = 1
    checks = ["Linear-Response"]
    [limits]
    rs_mean_ohm_cm2 = [{ min = 0.2, max = 0.9 }, { max = 0.7, dark_current_a = 2.5 }]
    defects = { max = 0 }  # keine Schäden
    """
    limits = read(tmp_path, text, "utf-16")
    assert limits.checks == ("linear_response",)
    assert [(name, each.min, each.max, each.dark_current_a) for name, each in limits.bounds()] == [
        ("rs_mean_ohm_cm2", 0.2, 0.9, None),
        ("rs_mean_ohm_cm2", None, 0.7, 2.5),
        ("defects", None, 0, None),
    ]
    assert read_limits(limits.content()) == limits


def test_the_working_point_may_be_named_above_or_among_the_limits(tmp_path):
    limit = "defects = { max = 0 }"
    assert read(tmp_path, f"dark_current_a = 2\n[limits]\n{limit}").dark_current_a == 2
    assert read(tmp_path, f"[limits]\ndark_current_a = 2\n{limit}").dark_current_a == 2
    limited = read(tmp_path, "[limits]\ndark_current_a = { min = 2 }")
    assert limited.dark_current_a is None
    assert limited.bounds()[0][0] == "dark_current_a"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[limits]\nrs_maen_ohm_cm2 = { max = 1 }", "Write rs_mean_ohm_cm2"),
        ("[limits]\ndefects = { maxx = 1 }", "limits, defects, maxx is not a known name"),
        ("[limit]\ndefects = { max = 1 }", "Write limits"),
        ('checks = ["linearty"]', "'linearity'"),
        ("[limits]\ndefects = 0", "is written as"),
        ("[limits]\ndefects = []", "is written as"),
        ("[limits]\ndefects = {}", "needs min, max or both"),
        ("[limits]\ndefects = { max = nan }", "finite"),
        ("[limits]\ndefects = { max = true }", "a number is needed"),
        ("[limits]\ndefects = { min = 2, max = 1 }", "min lies above max"),
        ("[limits]\ndefects = { max = 1, dark_current_a = 1 }", "no one working point"),
        ("dark_current_a = 1\n[limits]\ndark_current_a = 2", "given twice"),
        ("format = 1\n[limits]", "every cell would pass"),
        ("format = 2\n[limits]\ndefects = { max = 1 }", "Upgrade"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(tmp_path, text, said):
    with pytest.raises(InputError) as raised:
        read(tmp_path, text)
    assert said in str(raised.value)
    assert "limits.toml" in str(raised.value)
