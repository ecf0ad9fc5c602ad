"""The project's Markdown pages, split into code blocks and prose."""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
PAGES = ["README.md", *sorted(str(page.relative_to(ROOT)) for page in ROOT.glob("docs/**/*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    language: str
    text: str


class Command(NamedTuple):
    line: str
    shown: list[str]  # the output that the page gives for it


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page):
    return [Block(*found) for found in FENCED.findall(read(page))]


def prose(page):
    return FENCED.sub("", read(page))


def commands(block):
    """Every line of an `sh` block. In a `console` block, the lines after `$ `, each with the output below it."""
    lines = [line for line in block.text.replace("\\\n", "").splitlines() if line]
    if block.language == "sh":
        return [Command(line, []) for line in lines]
    found = []
    if block.language == "console":
        for line in lines:
            if line.startswith("$ "):
                found.append(Command(line.removeprefix("$ "), []))
            else:
                found[-1].shown.append(line)
    return found


def code(page):
    """The page's shell commands, and whatever its prose has in backticks."""
    inline = [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]
    return [*(command.line for block in blocks(page) for command in commands(block)), *inline]
