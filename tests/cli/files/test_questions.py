"""The reader's questions, on a terminal and off it."""

import io
import shlex
import sys
import tomllib

import pytest

from forecasting.cli import main
from tests.ingest.files import write

NAME = 'Kid\'s "own" sales\\'
SALES = 'Month,Product,Retail sales,"Kid\'s ""own"" sales\\"\n2023-01,A,1,20\n2023-02,A,2,30\n'


@pytest.fixture(autouse=True)
def _sales_in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, SALES)


def type_at_a_terminal(monkeypatch, text):
    keyboard = io.StringIO(text)
    keyboard.isatty = lambda: True
    monkeypatch.setattr(sys, "stdin", keyboard)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)


def test_off_a_terminal_the_advice_can_be_pasted(capsys):
    assert main(["check", "sales.csv"]) == 2
    flags = shlex.split(capsys.readouterr().err.splitlines()[2].rpartition("): ")[2])
    assert main(["check", "sales.csv", *flags]) == 0
    assert "50 units" in capsys.readouterr().out


@pytest.mark.parametrize(
    "before",
    [
        "",
        '# ours\nworkers = 1\n[wholesalers."EST. 1"]\ndecimal = "point"\n[forecast]\nhorizon = 3\n',
        "wholesalers = {}\n",
    ],
)
def test_an_answer_is_kept_for_the_wholesaler(tmp_path, monkeypatch, capsys, before):
    file = write(tmp_path, before, "rxforecast.toml")
    type_at_a_terminal(monkeypatch, "seven\n2\ny\n")
    assert main(["check", "sales.csv", "--wholesaler", "Est. 1"]) == 0
    (kept,) = tomllib.loads(file.read_text())["wholesalers"].values()
    assert kept["quantity_column"] == NAME
    assert all(line in file.read_text() for line in before.splitlines() if "{" not in line)
    capsys.readouterr()
    assert main(["check", "sales.csv", "--wholesaler", "Est. 1"]) == 0
    assert "50 units" in capsys.readouterr().out


@pytest.mark.parametrize(("typed", "flags"), [("1\n\n", ["--wholesaler", "Est"]), ("1\n", []), ("", [])])
def test_nothing_is_kept_unasked(tmp_path, monkeypatch, capsys, typed, flags):
    type_at_a_terminal(monkeypatch, typed)
    assert main(["check", "sales.csv", *flags]) == (0 if typed else 2)
    assert "--quantity-column 'Retail sales'" in capsys.readouterr().err
    assert not (tmp_path / "rxforecast.toml").exists()
