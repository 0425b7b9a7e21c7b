"""`lrrs map` as a real process that is stopped, killed or out of disk space."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys

import pytest
from folder_contents import contents
from tiled_stacks import in_tiles, write_stack

from lrrs.tasks.results import map_to_folder

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")

IN_TILES = """
import dask, lrrs.mapping.assembly.evidence
from lrrs.cli.main import main
lrrs.mapping.assembly.evidence._MOST_PIXELS_IN_MEMORY = 0
dask.config.set({"lrrs.tile-bytes": 2**19})
"""

# Says when the first tile is on the disk, and then crawls until its input is closed.
CRAWLING = f"""{IN_TILES}
import select, signal, sys
from lrrs.mapping.storage.planes import StoredPlanes
signal.signal(signal.SIGINT, signal.default_int_handler)  # as in a terminal
write = StoredPlanes.write

def crawl(*arguments):
    write(*arguments)
    print("writing", flush=True)
    select.select([sys.stdin], [], [], 0.3)

StoredPlanes.write = crawl
main()
"""

# The disk fills up at each of these sizes of a file in turn.
FILLING = f"""{IN_TILES}
import resource, sys
for most_pixels, limits in ((0, sys.argv.pop().split()), (2**22, ["100000"])):
    lrrs.mapping.assembly.evidence._MOST_PIXELS_IN_MEMORY = most_pixels
    for limit in limits:
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(limit), resource.RLIM_INFINITY))
        try:
            main()
        except SystemExit as end:
            print(end.code)
"""


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    folder = write_stack(tmp_path_factory.mktemp("stack"))
    map_to_folder(folder, folder / "earlier", dark_current_a=0.1, report=False)
    return folder


@pytest.fixture
def out(stack, tmp_path):
    return shutil.copytree(stack / "earlier", tmp_path / "out")


@contextlib.contextmanager
def writing(stack, out, stderr=subprocess.PIPE):
    command = [sys.executable, "-c", CRAWLING, "map", stack, "--out", out, "--no-report"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": stderr}
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, **pipes, text=True, env=environment) as process:
        try:
            assert "writing" in process.stdout.readline()
            yield process
        finally:
            process.kill()


def test_a_request_to_end_leaves_the_folder_as_it_was(stack, out):
    with writing(stack, out) as process:
        process.terminate()
        assert process.wait(120) == 143
        assert process.stderr.read() == ""
    assert contents(out) == contents(stack / "earlier")


def test_the_bar_shows_on_a_terminal_and_ctrl_c_leaves_the_folder_as_it_was(stack, out):
    terminal, line = os.openpty()
    shown = b""
    with writing(stack, out, stderr=line) as process, os.fdopen(terminal, "rb", 0) as screen:
        os.close(line)
        while b"Mapping" not in shown or b"%" not in shown:
            shown += screen.read(4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):  # how Linux ends a terminal
            while more := screen.read(4096):
                shown += more
        assert process.wait(120) == 130
    assert b"Traceback" not in shown
    assert shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l") >= 0  # the cursor is back
    assert contents(out) == contents(stack / "earlier")


def test_a_kill_keeps_the_earlier_result_and_the_next_run_tidies_up(stack, out, run_lrrs):
    with writing(stack, out) as process:
        process.send_signal(signal.SIGSTOP)
        second = run_lrrs("map", stack, "--out", out)
        assert second.exit_code == 2
        assert "another run" in second.stderr
    assert contents(out, hidden=False) == contents(stack / "earlier") != contents(out)
    assert run_lrrs("map", stack, "--out", out, "--no-report").exit_code == 0
    assert sorted(os.listdir(out)) == ["maps.nc", "rs.tif", "summary.json"]  # noqa: PTH208


def test_a_full_disk_is_status_2_at_every_stage(stack, out, tmp_path):
    with in_tiles():
        map_to_folder(stack, tmp_path / "whole", report=False)
    # In the header, in Rs and its error (1.7 MB each), in R, and in the small variables.
    limits = ["500", "2000000", "4500000", str((tmp_path / "whole/maps.nc").stat().st_size - 900)]
    command = [sys.executable, "-c", FILLING, "map", stack, "--out", out, " ".join(limits)]
    run = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (run.returncode, run.stdout.split()) == (0, ["2"] * 5)
    assert [line.split(":")[0] for line in run.stderr.splitlines()] == ["Error", "  Remedy"] * 5
    assert run.stderr.count("the output cannot be written") == 5
    assert contents(out) == contents(stack / "earlier")
