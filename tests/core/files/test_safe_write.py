import csv
import json
import pickle

import numpy as np
import pytest

from lrrs.core.errors import Fault, InputError
from lrrs.core.files.safe_write import atomic_file, write_csv
from lrrs.core.files.strict_json import to_json


def test_failed_write_leaves_the_earlier_file(tmp_path):
    def fill_disk():
        with atomic_file(tmp_path / "a.txt") as partial:
            partial.write_text("half")
            raise OSError(28, "No space left on device")

    (tmp_path / "a.txt").write_text("whole")
    with pytest.raises(InputError, match="No space left"):
        fill_disk()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["whole"]


def test_text_does_not_become_a_formula(tmp_path):
    write_csv(tmp_path / "a.csv", ["cell", "rs"], [["=1+1", -0.5], [" @x", np.nan], ["Ä", None]])
    rows = list(csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert rows[1:] == [["'=1+1", "-0.5"], ["' @x", ""], ["Ä", ""]]


def test_json_has_null_for_what_is_not_finite():
    assert json.loads(to_json({"a": np.array([1, np.nan]), "b": -np.inf})) == {
        "a": [1, None],
        "b": None,
    }


def test_error_keeps_its_faults_on_the_way_from_a_worker():
    error = InputError.from_faults([Fault("a", "b", "c"), Fault("d", "e", "f")])
    assert pickle.loads(pickle.dumps(error)).faults == error.faults
