"""`--scheduler` against a real scheduler and worker processes on the loopback interface."""

import contextlib
import logging
import os
import shutil
import socket
import subprocess
import sys

import dask
import numpy as np
import pytest
import tifffile
import xarray as xr
from tiled_stacks import assert_same_answer, in_tiles, write_stack

from lrrs.core.errors import InputError
from lrrs.mapping.pipeline import map_measurement
from lrrs.mapping.storage.folder import open_pyramid, open_result
from lrrs.tasks.results import map_to_folder

distributed = pytest.importorskip("distributed")

# Above the side at which overviews are binned.
SHAPE = (331, 1301)

# Loaded into each worker: it notes the largest array in any task's result.
WATCHER = """
import numpy as np
from distributed import WorkerPlugin

def arrays_in(value):
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, (list, tuple, dict)):
        for each in value.values() if isinstance(value, dict) else value:
            yield from arrays_in(each)

class Watcher(WorkerPlugin):
    def setup(self, worker):
        self.worker, worker.sizes = worker, []

    def transition(self, key, start, finish, **options):
        if finish == "memory":
            arrays = arrays_in(self.worker.data[key])
            self.worker.sizes.append(sum(each.nbytes for each in arrays))

async def dask_setup(worker):
    await worker.plugin_add(Watcher(), name="watcher")
"""


class Cluster:
    def __init__(self, stack, folder):
        options = {"dashboard_address": None, "silence_logs": logging.CRITICAL}
        loopback = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
        self.scheduler = stack.enter_context(
            distributed.LocalCluster(n_workers=0, **options, **loopback)
        )
        self.address = self.scheduler.scheduler_address
        self.client = stack.enter_context(distributed.Client(self.address, set_as_default=False))
        self.workers, self._stack, self._folder = [], stack, folder

    def grow_to(self, count, preload=WATCHER):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        for _ in range(count - len(self.workers)):
            command = [sys.executable, "-m", "distributed.cli.dask_worker", self.address]
            command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0", "--preload", preload]
            worker = subprocess.Popen(command, cwd=self._folder, stderr=subprocess.DEVNULL)
            self._stack.enter_context(worker)
            self._stack.callback(worker.kill)
            self.workers.append(worker)
        self.client.wait_for_workers(count, timeout=180)
        return self


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with contextlib.ExitStack() as stack:
        yield Cluster(stack, tmp_path_factory.mktemp("workers"))


@pytest.fixture
def cluster(running):
    with in_tiles():
        yield running.grow_to(2)


@pytest.fixture
def idle(tmp_path):
    """A scheduler without workers."""
    with contextlib.ExitStack() as stack:
        yield Cluster(stack, tmp_path)


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    return write_stack(tmp_path_factory.mktemp("stack"), SHAPE)


@pytest.fixture(scope="module")
def expected(stack):
    return map_measurement(stack)


def test_two_workers_share_the_work_and_none_holds_a_frame(cluster, stack, expected, tmp_path):
    cluster.client.run(lambda dask_worker: dask_worker.sizes.clear())
    heard = []
    map_to_folder(
        stack,
        tmp_path,
        report=False,
        scheduler=cluster.address,
        progress=lambda *news: heard.append(news),
    )
    assert_same_answer(open_result(tmp_path), expected)
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "rs.tif"), expected.maps["Rs"])

    sizes = cluster.client.run(lambda dask_worker: dask_worker.sizes).values()
    assert [len(each) > 10 for each in sizes] == [True, True]
    assert 0 < max(map(max, sizes)) < (stack / "dark.tif").stat().st_size
    assert any(step == "Mapping" and 0 < share < 1 for step, share in heard)


def test_the_command_writes_a_pyramid_on_the_workers(cluster, stack, expected, tmp_path, run_lrrs):
    options = "--scheduler", cluster.address, "--zarr", "--no-report"
    assert run_lrrs("map", stack, "--out", tmp_path, *options).exit_code == 0
    assert_same_answer(open_result(tmp_path / "maps.zarr"), expected)
    means = expected.maps["Rs"].coarsen(y=8, x=8, boundary="pad").mean()
    np.testing.assert_allclose(open_pyramid(tmp_path)[3]["Rs"], means, rtol=1e-6)


def test_workers_find_an_image_that_is_named_from_here(cluster, stack, tmp_path, monkeypatch):
    monkeypatch.chdir(stack)
    map_to_folder("open_0.3.tif", tmp_path, report=False, scheduler=cluster.address)
    xr.testing.assert_equal(open_result(tmp_path).maps, map_measurement("open_0.3.tif").maps)


@pytest.mark.parametrize(
    ("harm", "cause"),
    [(lambda file: os.truncate(file, 500_000), "cut short"), (os.unlink, "does not exist")],
)
def test_a_file_that_a_worker_cannot_read_is_named(cluster, stack, tmp_path, harm, cause):
    folder = shutil.copytree(stack, tmp_path / "in")

    def progress(step, share):
        if step == "Mapping" and (folder / "load_0.6.tif").exists():
            harm(folder / "load_0.6.tif")

    with pytest.raises(InputError, match=rf"load_0\.6\.tif: on a worker.*{cause}"):
        map_to_folder(folder, tmp_path / "out", scheduler=cluster.address, progress=progress)
    assert not (tmp_path / "out").exists()


def test_a_full_disk_on_a_worker_is_status_2(cluster, stack, tmp_path, run_lrrs):
    resource = pytest.importorskip("resource")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    cluster.client.run(resource.setrlimit, resource.RLIMIT_FSIZE, (2**20, usual[1]))
    try:
        run = run_lrrs("map", stack, "--out", tmp_path / "out", "--scheduler", cluster.address)
    finally:
        cluster.client.run(resource.setrlimit, resource.RLIMIT_FSIZE, usual)
    assert run.exit_code == 2
    assert "the output cannot be written" in run.stderr
    assert not (tmp_path / "out").exists()


def test_a_worker_without_lrrs_is_named(idle, stack, tmp_path, run_lrrs):
    idle.grow_to(1, preload="import sys; sys.modules['lrrs'] = None")
    run = run_lrrs("map", stack, "--out", tmp_path / "out", "--scheduler", idle.address)
    assert run.exit_code == 2
    assert f"the worker at {min(idle.client.nthreads())} has no lrrs" in run.stderr


def test_a_worker_that_is_killed_midway_changes_nothing(cluster, stack, expected, tmp_path):
    victim = cluster.workers[0]

    def progress(step, share):
        if step == "Mapping" and share > 0 and victim.poll() is None:
            victim.kill()
            victim.wait()

    with in_tiles(2**18):
        map_to_folder(stack, tmp_path, report=False, scheduler=cluster.address, progress=progress)
    assert victim.poll() is not None
    assert_same_answer(open_result(tmp_path), expected)


def test_losing_the_last_worker_ends_the_run(running, stack, tmp_path):
    running.grow_to(1)

    def progress(step, share):
        for worker in running.workers if step == "Mapping" else ():
            worker.kill()

    with (
        in_tiles(2**20),
        dask.config.set({"lrrs.worker-wait-s": 0.2}),
        pytest.raises(InputError, match="no worker"),
    ):
        map_to_folder(stack, tmp_path, scheduler=running.address, progress=progress)


def test_a_scheduler_without_workers_is_status_2(idle, stack, tmp_path, run_lrrs):
    with dask.config.set({"lrrs.worker-wait-s": 0.2}):
        run = run_lrrs("map", stack, "--out", tmp_path / "out", "--scheduler", idle.address)
    assert run.exit_code == 2
    assert f"dask worker {idle.address}" in run.stderr


def test_an_address_without_a_scheduler_is_status_2(stack, tmp_path, run_lrrs, monkeypatch):
    monkeypatch.setattr("lrrs.core.parallel.cluster._CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        run = run_lrrs("map", stack, "--out", tmp_path, "--scheduler", address)
    assert run.exit_code == 2
    assert "no dask scheduler answers" in run.stderr


@pytest.mark.parametrize("address", ["", "tcp://127.0.0.1", "foo://127.0.0.1:1"])
def test_a_malformed_address_is_status_2_and_starts_no_client(
    stack, tmp_path, run_lrrs, monkeypatch, address
):
    monkeypatch.setattr(distributed, "Client", None)
    run = run_lrrs("map", stack, "--out", tmp_path, "--scheduler", address)
    assert run.exit_code == 2
    assert "no dask scheduler answers" in run.stderr


def test_losing_the_scheduler_ends_the_run(idle, stack, tmp_path, monkeypatch):
    monkeypatch.setattr("lrrs.core.parallel.cluster._CONNECT_TIMEOUT_S", 2)

    def progress(step, share):
        idle.client.close()
        idle.scheduler.close()

    with pytest.raises(InputError, match="the scheduler was lost"):
        map_to_folder(stack, tmp_path / "out", scheduler=idle.address, progress=progress)
