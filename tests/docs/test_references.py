"""What the pages name exists, and so do the pages that the source names."""

import argparse
import re
import shlex
import tomllib
from importlib.util import find_spec
from itertools import takewhile
from unittest import mock

import pytest

from forecasting import cli
from forecasting.settings import Settings
from forecasting.settings.section import Section
from tests.docs import pages
from tests.docs.pages import PAGES, ROOT

FOLDERS = (".ci", "benchmarks", "dags", "docker", "docs", "forecasting", "plugins", "sql", "tests")
PROJECT_PATH = re.compile(rf"(?<![\w/.-])(?:{'|'.join(map(re.escape, FOLDERS))})/[\w./*-]*")
GENERATED = {"benchmarks/results/"}
SOURCE_SUFFIXES = {"", ".html", ".py", ".sql", ".toml", ".yml"}

every_page = pytest.mark.parametrize("page", PAGES)


def links(page):
    """The file and the anchor of each relative link."""
    for target in re.findall(r"\]\((?!https?://)([^)]+)\)", pages.prose(page)):
        path, _, anchor = target.partition("#")
        yield ((ROOT / page).parent / path).resolve() if path else ROOT / page, anchor


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", pages.prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def named(page, pattern):
    return [found for text in pages.code(page) for found in re.findall(pattern, text)]


@every_page
def test_links_lead_to_a_file_and_a_heading(page):
    assert [file for file, _ in links(page) if not file.exists()] == []
    assert [(file, anchor) for file, anchor in links(page) if anchor and anchor not in anchors(file)] == []


def test_the_readme_links_to_every_page():
    linked = {file for file, _ in links("README.md")}
    assert [page for page in PAGES if ROOT / page not in linked] == ["README.md"]


@every_page
def test_paths_and_modules_exist(page):
    paths = {path.replace("NAME", "*") for path in named(page, PROJECT_PATH)} - GENERATED
    assert [path for path in paths if not any(ROOT.glob(path))] == []
    assert [module for module in named(page, r"python -m ([\w.]+)") if not find_spec(module)] == []


@every_page
def test_make_targets_and_extras_exist(page):
    targets = re.findall(r"^([\w-]+):", pages.read("Makefile"), re.MULTILINE)
    extras = tomllib.loads(pages.read("pyproject.toml"))["project"]["optional-dependencies"]
    assert set(named(page, r"^make ([\w-]+)")) <= set(targets)
    assert set(named(page, r'pip install "\.\[(\w+)\]"')) <= set(extras)


@every_page
def test_commands_parse(page):
    assert [line for line in named(page, r"(?<![\w/.-])rxforecast (.+)") if not parses(arguments(line))] == []


def test_a_wrong_command_does_not_parse():
    wrong = ["predict", "run --moth 2026-01", "backfill --from 2026-01", "demo serve --prot 1"]
    assert [line for line in wrong if parses(arguments(line))] == []


def arguments(line):
    """Up to a comment, a redirection or the end of a substitution. The placeholder N stands for a number."""
    lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    return ["1" if word == "N" else word for word in takewhile(lambda word: word not in ("<", ">", "|", ")"), lexer)]


def parses(words):
    """Whether the real parser accepts them. A command's name alone is a mention, and may lack required arguments."""
    if words[0] == "demo" and words[1:]:
        return parses(words[1:])
    parse_args = argparse.ArgumentParser.parse_args

    def parse_and_exit(parser, args):
        parse_args(parser, args)
        parser.exit(0)

    with mock.patch.object(argparse.ArgumentParser, "parse_args", parse_and_exit), pytest.raises(SystemExit) as stop:
        cli.main(words if words[1:] else [*words, "--help"])
    return stop.value.code == 0


def test_the_settings_page_lists_every_key():
    keys = set()
    for name, field in Settings.model_fields.items():
        fields = type(field.default).model_fields if isinstance(field.default, Section) else {name: field}
        keys |= {key for key, each in fields.items() if not each.exclude}
    assert keys - set(pages.code("docs/reference/settings.md")) == {"wholesalers"}  # a table with the keys of `reading`


def test_pages_named_in_the_source_exist():
    files = [*ROOT.glob("*"), *(file for folder in FOLDERS for file in (ROOT / folder).rglob("*"))]
    sources = [file for file in files if file.is_file() and file.suffix in SOURCE_SUFFIXES]
    mentions = {
        (str(file.relative_to(ROOT)), page)
        for file in sources
        for page in re.findall(r"\bdocs/[\w/-]+\.md", file.read_text(encoding="utf-8", errors="replace"))
    }
    assert mentions
    assert [(file, page) for file, page in sorted(mentions) if page not in PAGES] == []
