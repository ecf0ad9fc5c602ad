"""The phrases that messages share."""

from __future__ import annotations

from collections.abc import Iterable

QUOTED_LENGTH = 60


def placed(source: str, text: str, line: int | None = None, column: str | None = None) -> str:
    place = [source, f"line {line}" if line else "", f"column {quoted(column)}" if column else ""]
    return f"{', '.join(filter(None, place))}: {text}"


def printable(text: str) -> str:
    """Without control characters, which a terminal would obey, and without the grid's mark of an exact number."""
    return "".join(char if char.isprintable() else " " for char in text.replace("\u2060", ""))


def quoted(text: str) -> str:
    return f'"{printable(text[:QUOTED_LENGTH]).strip()}{"..." if len(text) > QUOTED_LENGTH else ""}"'


def listed(texts: Iterable[str], most: int = 8) -> str:
    every = list(texts)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(quoted, every[:most])) + rest


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def amount(number: float) -> str:
    return f"{number:,.3f}".rstrip("0").rstrip(".")


def setting(key: str, *values: str) -> str:
    """The remedy for an ambiguity, as a flag and as a setting."""
    flags = " or ".join(f"--{key.replace('_', '-')} {value}" for value in values)
    return f"{flags} ({key} in rxforecast.toml)"
