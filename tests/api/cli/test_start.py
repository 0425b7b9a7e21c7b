import subprocess
import sys

import pytest

COMMAND = """
import atexit, importlib.util
from lrrs.cli.main import main

atexit.register(lambda: print([n for n in ("distributed", "pint") if importlib.util.find_spec(n)]))
main()
"""


@pytest.mark.parametrize(
    ("arguments", "loadable"),
    [
        (["map"], []),
        (["map", "--scheduler=somewhere"], ["distributed"]),
        (["view"], ["distributed", "pint"]),
    ],
)
def test_only_commands_that_need_them_can_load_slow_libraries(arguments, loadable):
    for name in loadable:
        pytest.importorskip(name)
    command = [sys.executable, "-c", COMMAND, *arguments, "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == str(loadable)
