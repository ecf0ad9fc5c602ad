"""What the reader has to say: decisions, notices, and the wording that its messages share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from forecasting.errors import InputError
from forecasting.ingest.result import Decision


@dataclass(frozen=True)
class Notes:
    """Collects for a whole delivery; `about` gives a view that speaks of one file or sheet."""

    source: str
    decisions: list[Decision] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def about(self, source: str) -> Notes:
        return replace(self, source=source)

    def decide(self, topic: str, choice: str, why: str) -> None:
        self.decisions.append(Decision(self.source, topic, choice, why))

    def notice(self, text: str) -> None:
        self.notices.append(f"{self.source}: {text}")

    def refusal(self, text: str, *, line: int | None = None, column: str | None = None) -> InputError:
        return InputError(placed(self.source, text, line, column))


def placed(source: str, text: str, line: int | None = None, column: str | None = None) -> str:
    place = [source, f"line {line}" if line else "", f"column {quoted(column)}" if column else ""]
    return f"{', '.join(filter(None, place))}: {text}"


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return "".join(char if char.isprintable() else " " for char in text.replace("\u2060", ""))


def quoted(text: str) -> str:
    return f'"{printable(text[:60]).strip()}{"..." if len(text) > 60 else ""}"'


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
