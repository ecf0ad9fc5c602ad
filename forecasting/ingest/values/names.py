"""A column of names of products or wholesalers. They are text, even where they look like numbers."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np
import polars as pl

from forecasting.ingest import limits
from forecasting.ingest.formats.grid import EXACT
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import quoted
from forecasting.ingest.values.column import Column, Parsed
from forecasting.ingest.vocabulary.spelling import name_key, tidy
from forecasting.panel import Array

ROUNDED_BY_EXCEL = (
    rf"^\s*{EXACT}?[0-9]([.,][0-9]+)?[eE]\+[0-9]{{2}}\s*$|^[0-9][.,][0-9]+E[0-9]{{2}}$|^{EXACT}[0-9]{{16,}}$"
)
SPREADSHEET_ERROR = re.compile(r"#(ERROR|N/A|NV|REF!|NAME\?|VALUE!|DIV/0!|NULL!|NUM!)")
NO_NAME = 0  # the number of the empty name
PREFERRED_WEIGHT = limits.CELLS  # in rows: as many as a table can have


def parse_names(column: Column, role: str, log: Log) -> Parsed:
    limits.require(log.source, len(column.texts), limits.NAMES, f"different {role}s")
    names = [tidy(text) for text in column.texts]
    return Parsed(column, np.array(names, object), pl.Series([_problem(name, role) for name in names], dtype=pl.String))


def _problem(name: str, role: str) -> str | None:
    if not name or (role == "product" and not name.isascii() and not name_key(name)):  # only an Arabic filler
        return f"the {role} is missing"
    if len(name) > limits.NAME_LENGTH:
        return f"the {role} is longer than {limits.NAME_LENGTH} characters"
    return f"{quoted(name)} is a spreadsheet error, not a {role}" if SPREADSHEET_ERROR.fullmatch(name) else None


def key_numbers(names: Parsed) -> Array:
    """For each distinct text, a number that it shares with the other spellings of its name."""
    return pl.Series([name_key(name) for name in names.values], dtype=pl.String).rank("dense").cast(pl.Int32).to_numpy()


def refuse_rounded_codes(column: Column, lines: Array, log: Log) -> None:
    """Different products have become one such code, so nothing in the file can be trusted."""
    rounded = column.texts.str.contains(ROUNDED_BY_EXCEL).to_numpy()
    if rounded.any() and len(rows := np.flatnonzero(column.spread(rounded))):
        code = quoted(column.text_at(rows[0]))
        raise log.refusal(
            f"{code} is a long code that Excel has rounded, as in scientific notation; its last digits are lost. "
            "Export the file again with this column formatted as text.",
            line=int(lines[rows[0]]),
            column=column.name,
        )


class Names:
    """Numbers the names of one delivery, and spells each as most of its rows do."""

    def __init__(self) -> None:
        self._numbers = {"": NO_NAME}
        self._spellings: list[Counter[str]] = [Counter({"": 1})]  # for each number, the rows of each spelling
        self._texts: dict[str, Counter[str]] = {}  # for each spelling, the rows of each text that was tidied to it

    def _add(self, name: str, rows: int) -> int:
        number = self._numbers.setdefault(name_key(name), len(self._numbers))
        if number == len(self._spellings):
            self._spellings.append(Counter())
        self._spellings[number][name] += rows
        return number

    def prefer(self, name: str) -> int:
        """A spelling from the settings outweighs any file's."""
        return self._add(tidy(name), PREFERRED_WEIGHT)

    def number(self, parsed: Parsed) -> Array:
        """Each row's number."""
        numbers = []
        for name, text, rows in zip(parsed.values, parsed.column.texts, parsed.column.counts().tolist(), strict=True):
            numbers.append(self._add(name, rows) if rows else NO_NAME)
            if rows and text != name and text.strip():
                self._texts.setdefault(name, Counter())[text.replace(EXACT, "")] += rows
        return parsed.column.spread(np.array(numbers, np.uint32))

    def spelling(self, number: int) -> str:
        return self._spellings[number].most_common(1)[0][0]

    def spellings(self) -> pl.Series:
        """Indexed by number; null for the empty name."""
        return pl.Series([self.spelling(number) or None for number in range(len(self._spellings))], dtype=pl.String)

    def as_written(self) -> dict[str, str]:
        """The spellings that most rows write otherwise, such as with two spaces, each with that text."""
        found = {}
        for name, texts in self._texts.items():
            (text, rows), *_ = texts.most_common(1)
            tidy_rows = self._spellings[self._numbers[name_key(name)]][name] % PREFERRED_WEIGHT - texts.total()
            if rows > tidy_rows:
                found[name] = text
        return found

    def variants(self) -> list[list[str]]:
        """The names that were spelt in several ways, the chosen spelling first."""
        used = (
            [name for name, rows in spellings.most_common() if rows]
            for spellings in self._spellings
            if len(spellings) > 1
        )
        return [names for names in used if len(names) > 1]
