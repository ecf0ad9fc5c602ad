"""Names of products and wholesalers. They are text, and spaces, case and Unicode forms do not tell them apart."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter

import numpy as np
import polars as pl

from forecasting.ingest import limits
from forecasting.ingest.formats.grid import EXACT, Array, Column, Parsed
from forecasting.ingest.notes import Notes, quoted

INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u061c\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]"
)
KEPT_AS_TEXT = re.compile(r"""="(.*)"|'(\d+)""")  # the two ways to stop Excel from eating zeros
ROUNDED_BY_EXCEL = (
    rf"^\s*{EXACT}?[0-9]([.,][0-9]+)?[eE]\+[0-9]{{2}}\s*$|^[0-9][.,][0-9]+E[0-9]{{2}}$|^{EXACT}[0-9]{{16,}}$"
)
SPREADSHEET_ERROR = re.compile(r"#(ERROR|N/A|NV|REF!|NAME\?|VALUE!|DIV/0!|NULL!|NUM!)")
NOBODY = 0  # the number of the empty name


def tidy(text: str) -> str:
    """A name as it is stored."""
    text = " ".join(unicodedata.normalize("NFC", INVISIBLE.sub("", text)).split())
    wrapped = KEPT_AS_TEXT.fullmatch(text)
    return (wrapped[1] or wrapped[2] or "").strip() if wrapped else text


def name_key(text: str) -> str:
    """Two spellings with the same key are one name."""
    text = tidy(text)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).casefold())
        text = " ".join(text.replace("’", "'").replace("\u0640", "").split())  # the last only stretches Arabic letters
    return (text[:-1] if text.endswith(".") and text[-2:-1].isalpha() else text).lower()


def parse_names(column: Column, role: str, notes: Notes) -> Parsed:
    limits.require(notes.source, len(column.texts), limits.NAMES, f"different {role}s")
    names = [tidy(text) for text in column.texts]
    return Parsed(column, np.array(names, object), pl.Series([_problem(name, role) for name in names], dtype=pl.String))


def _problem(name: str, role: str) -> str | None:
    if not name:
        return f"the {role} is missing"
    if len(name) > limits.NAME_LENGTH:
        return f"the {role} is longer than {limits.NAME_LENGTH} characters"
    return f"{quoted(name)} is a spreadsheet error, not a {role}" if SPREADSHEET_ERROR.fullmatch(name) else None


def refuse_rounded_codes(column: Column, lines: Array, notes: Notes) -> None:
    """Different products have become one such code, so nothing in the file can be trusted."""
    rounded = column.texts.str.contains(ROUNDED_BY_EXCEL).to_numpy()
    if rounded.any() and len(rows := np.flatnonzero(column.spread(rounded))):
        code = quoted(column.texts[int(column.codes[rows[0]])])
        raise notes.refusal(
            f"{code} is a long code that Excel has rounded, as in scientific notation; its last digits are lost. "
            "Export the file again with this column formatted as text.",
            line=int(lines[rows[0]]),
            column=column.name,
        )


class Names:
    """Numbers the names of one delivery, and spells each as most of its rows do."""

    def __init__(self) -> None:
        self._numbers = {"": NOBODY}
        self._spellings: list[Counter[str]] = [Counter({"": 1})]

    def add(self, name: str, rows: int = 0) -> int:
        number = self._numbers.setdefault(name_key(name), len(self._numbers))
        if number == len(self._spellings):
            self._spellings.append(Counter())
        self._spellings[number][name] += rows
        return number

    def prefer(self, name: str) -> int:
        """A spelling from the settings outweighs any file's."""
        return self.add(tidy(name), limits.CELLS)

    def number(self, parsed: Parsed) -> Array:
        """Each row's number."""
        used = zip(parsed.values, parsed.column.counts().tolist(), strict=True)
        return parsed.column.spread(
            np.array([self.add(name, rows) if rows else NOBODY for name, rows in used], np.uint32)
        )

    def spelling(self, number: int) -> str:
        return self._spellings[number].most_common(1)[0][0]

    def spellings(self) -> pl.Series:
        return pl.Series([self.spelling(number) or None for number in range(len(self._spellings))], dtype=pl.String)

    def variants(self) -> list[list[str]]:
        """The names that were spelt in several ways, the chosen spelling first."""
        used = (
            [name for name, rows in spellings.most_common() if rows]
            for spellings in self._spellings
            if len(spellings) > 1
        )
        return [names for names in used if len(names) > 1]
