"""`map` and `qa`, killed at random moments. Each run is a fork of this warm process.

The runs are handed their finished maps, so that the kills fall where files are read and written.
"""

import json
import os
import random
import shutil
import signal
import time

import pytest
from folder_contents import contents
from lots import LIMITS, read_table, write_cell, write_lot

from lrrs.core.files.staging import recover
from lrrs.mapping.pipeline import map_measurement
from lrrs.tasks.lots import judge_lot, open_lot
from lrrs.tasks.results import map_to_folder

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]

KILLS = 50
CHANGES = ("mkdir", "rename", "replace", "unlink", "rmdir")


def run_in_a_fork(work, kill_after_s=None, kill_at_change=None):
    """Gives the seconds that it ran, and how often it made, moved or removed something."""
    counter, counting = os.pipe()
    began = time.monotonic()
    if not (child := os.fork()):
        try:
            signal.alarm(300)
            die_at_change(kill_at_change, counting)
            work()
        finally:
            os._exit(0)
    os.close(counting)
    if kill_after_s is not None:
        time.sleep(kill_after_s)
        os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)
    with os.fdopen(counter, "rb") as changes:
        return time.monotonic() - began, len(changes.read())


def die_at_change(last, counting):
    done = []

    def counted(change):
        def make(*arguments, **options):
            if len(done) == last:
                os.kill(os.getpid(), signal.SIGKILL)
            done.append(os.write(counting, b"."))
            return change(*arguments, **options)

        return make

    for name in CHANGES:
        setattr(os, name, counted(getattr(os, name)))


def killed_runs(work, old, out):
    """Yields after each kill. Half come by the clock, which would rarely hit the renames."""
    shutil.copytree(old, out)
    seconds, changes = run_in_a_fork(work)
    chance = random.Random(16)
    for kill in range(KILLS):
        shutil.rmtree(out)
        shutil.copytree(old, out)
        if kill % 2:
            run_in_a_fork(work, kill_after_s=chance.uniform(0, seconds))
        else:
            run_in_a_fork(work, kill_at_change=chance.randrange(changes))
        yield


def result_in(folder, mark, known):
    """Which of the `known` contents the folder holds. Until recovered, it may lack its `mark`."""
    if (folder / mark).exists():
        assert contents(folder, hidden=False) in known
    recover(folder)
    return known.index(contents(folder, hidden=False))


def hand_over_maps(monkeypatch, folder, function):
    result = map_measurement(folder)
    monkeypatch.setattr(function, lambda *_, **__: result)


def test_map_leaves_the_old_or_the_new_result(tmp_path, monkeypatch):
    lot, out = write_lot(tmp_path / "lot", old="good", new="high"), tmp_path / "out"
    for name in ("old", "new"):
        map_to_folder(lot / name, tmp_path / name, report=False)
        (tmp_path / name / "notes.txt").write_text("mine")
    known = [contents(tmp_path / name) for name in ("old", "new")]
    hand_over_maps(monkeypatch, lot / "new", "lrrs.tasks.results.map_source")

    def work():
        map_to_folder(lot / "new", out, report=False)

    found = [
        result_in(out, "summary.json", known) for _ in killed_runs(work, tmp_path / "old", out)
    ]
    assert set(found) == {0, 1}


def test_qa_leaves_old_or_new_results_that_agree_with_the_table(tmp_path, monkeypatch):
    monkeypatch.setattr("lrrs.viewer.reports.lot.write_lot_report", lambda *_: None)
    lot, out = write_lot(tmp_path / "lot", changed="good", same="good"), tmp_path / "out"

    def work(out=out):
        return judge_lot(lot, LIMITS, out, workers=0, reports="none")

    work(tmp_path / "old")
    write_cell(lot / "changed", "high")
    new = work(tmp_path / "new")
    known = {
        cell: [contents(tmp_path / name / cell, hidden=False) for name in ("old", "new")]
        for cell in ("changed", "same")
    }
    hand_over_maps(monkeypatch, lot / "changed", "lrrs.mapping.pipeline.map_source")
    tables = set()
    for _ in killed_runs(work, tmp_path / "old", out):
        rows = {row["cell"]: row["verdict"] for row in read_table(out)}
        tables.add((rows.get("changed"), rows["same"]))
        listed = open_lot(out).cells if (out / "lot.json").exists() else ()
        for cell, verdict in [*rows.items(), *((row.cell, row.verdict) for row in listed)]:
            assert json.loads((out / cell / "qa.json").read_text())["result"]["verdict"] == verdict
        for cell, versions in known.items():
            result_in(out / cell, "qa.json", versions)
    assert tables == {("pass", "pass"), (None, "pass"), ("fail", "pass")}
    assert work() == new
