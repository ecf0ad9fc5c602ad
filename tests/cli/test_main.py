"""What holds for every command: its help, and how it prints."""

import subprocess
import sys

import pytest

from forecasting.cli import COMMANDS, main
from tests import synthetic


def help_of(capsys, *words):
    with pytest.raises(SystemExit):
        main([*words, "--help"])
    return capsys.readouterr().out


def test_help_lists_each_command_under_the_readers_task(capsys):
    sections = [section.splitlines() for section in help_of(capsys).split("\n\n")]
    listed = {title: [line.split()[0] for line in lines] for title, *lines in sections if lines and title != "options:"}
    assert list(listed.items()) == [
        ("Try it:", ["demo"]),
        ("Forecast from a file:", ["check", "clean", "forecast"]),
        ("Study your sales:", ["profile", "evaluate", "drivers", "models"]),
        ("Run the month:", ["ingest", "run", "backfill", "deliveries", "runs"]),
        ("Plan:", ["serve", "override", "approve", "plan", "products", "wholesalers", "export", "sql"]),
        ("Operate:", ["airflow", "db"]),
    ]


def test_help_fits_80_columns(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    shown = "".join([help_of(capsys), *(help_of(capsys, name) for name in COMMANDS)])
    assert [line for line in shown.splitlines() if len(line) > 80] == []


def test_help_imports_nothing_heavy():
    script = f"""
import contextlib, io, sys
from forecasting.cli import main
for words in [[], *([name] for name in {list(COMMANDS)})]:
    with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()):
        main([*words, "--help"])
print(sorted({{"torch", "pandas", "polars", "numba", "distributed", "airflow", "matplotlib"}} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_a_name_that_the_locale_cannot_spell_is_escaped_on_screen_and_kept_in_the_file(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    synthetic.rows({"Céfixime": [5, 6, 7]}).write_csv("sales.csv")
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    command = [sys.executable, "-m", "forecasting", "check", "sales.csv", "--out", "out.csv"]
    assert r"C\xe9fixime" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "Céfixime" in (tmp_path / "out.csv").read_text(encoding="utf-8")
