"""The README and the tutorial, followed from top to bottom in a shell."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.docs import pages
from tests.docs.reader import PRODUCTS, write_sales

NUMBER = re.compile(r"[-+]?\d[\d,]*(\.\d+)?")
OMITTED = "..."


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    write_sales(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(pages.ROOT))
    monkeypatch.setenv("RXFORECAST_WORKERS", "1")  # spares each command the start of worker processes


@pytest.mark.usefixtures("readers_folder")
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_every_command_works_and_prints_what_the_page_shows(page):
    for block in pages.blocks(page):
        assert block.language in ("sh", "console", "python", "text"), f"cannot run:\n{block.text}"
        if block.language == "python":
            assert next(iter(PRODUCTS)) in succeed([sys.executable, "-c", block.text])
        for command in pages.commands(block):
            printed = follow(command.line)
            assert not command.shown or has_shape(printed, command.shown), f"{command.line} printed:\n{printed}"


@pytest.mark.parametrize(
    ("shown", "fits"),
    [
        (["Read  9 rows", "Bias -0.5%"], True),
        (["...", "Bias +2.0%"], True),
        (["Read 9 rows"], False),
        (["Read 9 lines", "..."], False),
        (["...", "Bias +2.0%", "Read 9 rows", "..."], False),
    ],
)
def test_shown_output_may_differ_only_in_numbers_spacing_and_marked_omissions(shown, fits):
    assert has_shape("Read 1,203 rows\nBias +1.8%\n", shown) is fits


def follow(line):
    """Run a command and return its output. One that installs or tests is only held against the Makefile."""
    match shlex.split(line, comments=True):
        case ["make", target]:  # tests/cli/test_demo.py runs the command behind `make demo`
            assert re.search(rf"^{target}:", pages.read("Makefile"), re.MULTILINE), line
            return ""
        case ["source", script]:
            assert f"-m venv {script.removesuffix('/bin/activate')}\n" in pages.read("Makefile"), line
            return ""
        case ["rxforecast", "serve", *_] as words:
            return serve_and_fetch(words)
        case _:
            return succeed(["bash", "-c", line])


def succeed(words):
    done = subprocess.run(words, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=600)
    assert done.returncode == 0, f"{shlex.join(words)}\n{done.stdout}{done.stderr}"
    return done.stdout


def serve_and_fetch(words):
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            printed = server.stdout.readline()
            address = re.search(r"http://127\.0\.0\.1:\d+/", printed)
            assert address, printed
            with build_opener(ProxyHandler({})).open(f"{address[0]}products", timeout=60) as response:
                assert next(iter(PRODUCTS)) in response.read().decode()
        finally:
            server.terminate()
    assert server.returncode == 0
    return printed


def has_shape(printed, shown):
    """Whether the lines are those shown, whatever their numbers and spacing. `...` stands for any lines."""
    pattern = "".join(r"(.*\n)*" if line == OMITTED else re.escape(shape(line)) for line in shown)
    return re.fullmatch(pattern, "".join(shape(line) for line in printed.splitlines())) is not None


def shape(line):
    return " ".join(re.sub("─+", "─", NUMBER.sub("0", line)).split()) + "\n"
