"""The README and the tutorial, followed from top to bottom."""

import re
import shlex
import subprocess
import sys
from datetime import date
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from forecasting import cli
from forecasting.pipeline.monthly import sales_months
from tests.docs import pages
from tests.docs.sales_files import write_sales

# Forecasts and their errors differ in the last digits between machines, and the port may be taken.
VARIABLE = re.compile(r"[-+]?\d[\d,]*(\.\d+%?|%)|(?<=:)\d+(?=/)")
OMITTED = "..."


@pytest.fixture
def in_a_new_folder(tmp_path, monkeypatch):
    write_sales(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(pages.ROOT))
    monkeypatch.setenv("RXFORECAST_WORKERS", "1")  # spares each command the start of worker processes


@pytest.mark.usefixtures("in_a_new_folder")
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_every_command_works_and_prints_what_the_page_shows(page, capfd):
    for block in pages.blocks(page):
        assert block.language in ("sh", "console", "text", "toml"), f"cannot run:\n{block.text}"
        if block.language == "toml":
            Path("rxforecast.toml").write_text(block.text)
        for command in pages.commands(block):
            follow(shlex.split(command.line, comments=True))
            printed = capfd.readouterr().out
            assert not command.shown or matches(printed, command.shown), f"{command.line} printed:\n{printed}"


@pytest.mark.usefixtures("in_a_new_folder")
def test_make_demo_prints_the_lines_that_the_readme_shows(monkeypatch, capfd):
    assert "\t$(BIN)/rxforecast demo\n" in pages.read("Makefile")
    monkeypatch.setattr(sales_months, "today", lambda: date(2025, 12, 20))  # the demo ends with last month
    sample = next(block.text for block in pages.blocks("README.md") if block.language == "text")
    assert cli.main(["demo"]) == 0
    printed = capfd.readouterr().out
    assert [line for line in sample.splitlines() if not matches(printed, [OMITTED, line, OMITTED])] == [], printed


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (["Read  1,203 rows", "Bias -0.5%"], True),
        (["...", "Bias +2.0%"], True),
        (["Read 1,203 rows"], False),
        (["Read 1,204 rows", "..."], False),
        (["...", "Bias +2.0%", "Read 1,203 rows", "..."], False),
    ],
)
def test_shown_output_may_differ_only_in_decimals_spacing_and_marked_omissions(shown, expected):
    assert matches("Read 1,203 rows\nBias +1.8%\n", shown) is expected


def follow(words):
    """Commands run in this process, which imports the models once. Those that install are skipped."""
    match words:
        case ["make", _] | ["source", ".venv/bin/activate"]:
            pass
        case ["rxforecast", "serve"]:
            serve_and_fetch_the_products()
        case ["rxforecast", *arguments]:
            assert cli.main(arguments) == 0
        case _:
            subprocess.run(words, check=True)


def serve_and_fetch_the_products():
    with subprocess.Popen([sys.executable, "-m", "forecasting", "serve"], stdout=subprocess.PIPE, text=True) as server:
        try:
            announcement = server.stdout.readline()
            print(announcement, end="")
            address = re.search(r"http://127\.0\.0\.1:\d+/", announcement)[0]
            with build_opener(ProxyHandler({})).open(f"{address}products", timeout=60) as response:
                assert "AMOX-500" in response.read().decode()
        finally:
            server.terminate()
    assert server.returncode == 0


def matches(printed, shown):
    """Whether the printed lines are those shown, where `...` stands for any lines."""
    pattern = "".join(r"(.*\n)*" if line == OMITTED else re.escape(normalised(line)) for line in shown)
    return re.fullmatch(pattern, "".join(map(normalised, printed.splitlines()))) is not None


def normalised(line):
    return " ".join(re.sub("─+", "─", VARIABLE.sub("#", line)).split()) + "\n"
