"""Lots in real worker processes, with real signals."""

import json
import logging
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import BrokenExecutor, Future

import dask
import pytest
from lots import (
    LIMITS,
    LIMITS_TEXT,
    QUICK,
    judge_or_crash,
    made_up_row,
    note_then_sleep,
    read_table,
    verdicts,
    wait_until,
    write_lot,
)

from lrrs.core.errors import InputError
from lrrs.qa.finding.inputs import CellInput
from lrrs.qa.judging.limits import read_limits
from lrrs.qa.records.out_folder import locked
from lrrs.qa.running import cell_queue
from lrrs.qa.running.cell_job import LotSetup
from lrrs.qa.running.pools import Pool, open_pool
from lrrs.tasks.lots import judge_lot


def start_qa(folder, *options):
    (folder / "limits.toml").write_text(LIMITS_TEXT)
    arguments = ["qa", "lot", "--limits", "limits.toml", "--out", "out", "--maps=none", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-m", "lrrs", *arguments], cwd=folder, **pipes)


def test_a_rerun_after_a_kill_loses_and_doubles_no_row(tmp_path):
    kinds = {f"c{n:02}": "high" if n % 3 == 0 else "good" for n in range(12)}
    lot, out = write_lot(tmp_path / "lot", **kinds), tmp_path / "out"
    with start_qa(tmp_path, "--workers=1", "--reports=none") as process:
        wait_until((out / "c00").exists)
        with pytest.raises(InputError, match="another run"), locked(out):
            pass
        wait_until((out / "c01" / "qa.json").exists)
        process.kill()
        process.communicate(timeout=60)  # The worker holds the same pipe, so it has ended too.
    done = {path: path.stat().st_mtime_ns for path in out.glob("*/qa.json")}
    assert 2 <= len(done) < len(kinds)

    judge_lot(lot, LIMITS, out, **QUICK)
    expected = [(name, "fail" if kind == "high" else "pass") for name, kind in kinds.items()]
    assert [(row["cell"], row["verdict"]) for row in read_table(out)] == expected
    assert {path: path.stat().st_mtime_ns for path in done} == done
    assert not list(out.rglob("*partial*"))


def test_a_crash_costs_one_cell(tmp_path, monkeypatch):
    monkeypatch.setattr(cell_queue, "judge_cell", judge_or_crash)
    lot = write_lot(tmp_path / "lot", crash="good", later="good")
    summary = judge_lot(lot, LIMITS, tmp_path / "out", workers=1, maps="none")
    assert verdicts(summary) == {"crash": "error", "later": "pass"}
    assert "EXIT(9)" in summary.cells[0].reason


def test_a_cell_that_only_shared_a_crash_is_not_blamed(tmp_path):
    tried = []

    def submit(function, cell, *arguments):
        tried.append(cell.name)
        job = Future()
        if len(tried) <= 2 or cell.name == "crash":
            job.set_exception(BrokenExecutor("lost"))
        else:
            job.set_result(made_up_row(cell.name))
        return job

    pool, rows = Pool(submit, 1, (BrokenExecutor,)), {}
    queue = cell_queue.CellQueue(LotSetup(tmp_path, read_limits(LIMITS)), lambda name: False)
    queue.add(CellInput(name, tmp_path) for name in ("beside", "crash", "later"))
    while queue.is_working:
        queue.send(pool)
        rows |= {row.cell: row.verdict for row in queue.finished(pool, 0)}
    assert rows == {"beside": "pass", "crash": "error", "later": "pass"}
    assert tried == ["beside", "crash", "beside", "crash", "later"]


def test_workers_run_side_by_side_and_end_with_the_pool(tmp_path):
    notes = [tmp_path / name for name in "ab"]
    with open_pool(2, None, tmp_path, 600) as pool:
        assert pool.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"
        assert pool.submit(print, "a library's chatter").result() is None
        jobs = [pool.submit(note_then_sleep, note) for note in notes]
        wait_until(lambda: all(note.exists() and note.read_text() for note in notes))
    assert len({note.read_text() for note in notes}) == 2
    assert all(job.done() for job in jobs)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signals to send")
def test_ctrl_c_ends_a_watch_cleanly(tmp_path):
    lot, out = write_lot(tmp_path / "lot", a="good"), tmp_path / "out"
    judge_lot(lot, LIMITS, out, **QUICK)
    with start_qa(tmp_path, "--watch", "--settle=0", "--workers=0", "--json") as process:
        deadline = threading.Timer(120, process.kill)
        deadline.start()
        assert any(line.startswith(b"a: pass") for line in process.stderr)
        process.send_signal(signal.SIGINT)
        printed, errors = process.communicate()
        deadline.cancel()
    assert process.returncode == 0
    assert [line for line in errors.splitlines() if not line.startswith(b"Warning: a: ")] == []
    assert json.loads(printed)["counts"]["pass"] == 1


def test_a_cluster_gives_the_same_rows(tmp_path):
    distributed = pytest.importorskip("distributed")
    lot = write_lot(tmp_path / "lot", a="good", b="high", c="broken")
    (lot / "empty").mkdir()
    here = judge_lot(lot, LIMITS, tmp_path / "here", **QUICK)
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        address = cluster.scheduler_address
        there = judge_lot(lot, LIMITS, tmp_path / "there", reports="none", scheduler=address)
        assert cluster.scheduler.n_tasks == 4
    assert there.cells == here.cells
    assert (tmp_path / "there" / "c" / "maps.nc").exists()


@pytest.mark.parametrize(("lost", "said"), [("worker", "no worker"), ("scheduler", "was lost")])
def test_a_lot_whose_cluster_is_lost_stops_and_can_be_resumed(tmp_path, monkeypatch, lost, said):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("lrrs.core.parallel.cluster._CONNECT_TIMEOUT_S", 2)
    lot, out = write_lot(tmp_path / "lot", **dict.fromkeys("abcdef", "good")), tmp_path / "out"
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    local |= {"processes": False, "protocol": "tcp://", "silence_logs": logging.CRITICAL}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster,
        dask.config.set({"lrrs.worker-wait-s": 0.2}),
    ):

        def lose(row, judged, listed):
            if judged == 1:
                cluster.close() if lost == "scheduler" else cluster.sync(cluster.workers[0].close)

        with pytest.raises(InputError, match=said):
            judge_lot(lot, LIMITS, out, **QUICK, scheduler=cluster.scheduler_address, on_cell=lose)
    assert 1 <= len(read_table(out)) < 6
    assert judge_lot(lot, LIMITS, out, **QUICK).counts["pass"] == 6
