import os
import subprocess
import sys

import pytest

from lrrs.cli.streams import printable

# Both streams and a table, as any command uses them.
COMMAND = """
import sys, typer
from lrrs.cli.console import print_table, print_warnings
from lrrs.cli.main import app, main

@app.command()
def show(text: str):
    typer.echo(text)
    print_warnings([text])
    print_table(["Name"], [[text]])

main()
"""


def printed(text, encoding):
    settings = {"PYTHONIOENCODING": encoding, "PYTHONUTF8": "1"}
    command = [sys.executable, "-c", COMMAND, "show", text]
    run = subprocess.run(command, capture_output=True, env=os.environ | settings, check=True)
    return (run.stdout + run.stderr).decode(encoding)


def test_a_name_cannot_steer_the_terminal():
    shown = printed("A\x1b]0;title\x07\x9b2J\rB\x1b[31m", "utf-8")
    assert shown.count(r"A\x1b]0;title\x07\x9b2J\rB\x1b[31m") == 3


@pytest.mark.parametrize(("encoding", "unit"), [("cp1252", "ohm·cm²"), ("ascii", "ohm*cm2")])
def test_a_legacy_console_spells_out_its_symbols(encoding, unit):
    assert printed("0.5 Ω·cm²", encoding).count(f"0.5 {unit}") == 3


def test_ordinary_text_stays_as_it_is():
    assert printable("Zelle ä\t0.5 Ω\r\n电池\n", "utf-8") == "Zelle ä\t0.5 Ω\r\n电池\n"
    assert printable("电\udce4", "cp1252") == r"\u7535\udce4"
