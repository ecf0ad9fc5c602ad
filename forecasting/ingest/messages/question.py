"""A doubt that only the user can settle. It is data, so that a terminal, a page or a program can put it."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from forecasting.errors import InputError
from forecasting.ingest.messages.wording import listed, placed, printable

Choices = Mapping[str, str | int | tuple[str, ...]]  # keys of `[reading]` -> their values


@dataclass(frozen=True)
class Answer:
    label: str  # the candidate, such as a column
    settings: Choices  # what makes the reader take it
    samples: tuple[str, ...] = ()  # a few of its values

    def __str__(self) -> str:
        return f"{self.label} ({listed(self.samples)})" if self.samples else self.label


@dataclass(frozen=True)
class Question:
    source: str
    doubt: str
    answers: tuple[Answer, ...]  # the likeliest first
    column: str | None = None
    wholesaler: str | None = None  # whose settings could keep the answer

    @property
    def heading(self) -> str:
        return placed(self.source, self.doubt, column=self.column)

    def with_advice(self, spell: Callable[[Choices], str]) -> str:
        """The doubt, and a line for each answer with its settings as `spell` writes them."""
        return "\n".join([self.heading, *(f"  {answer}: {spell(answer.settings)}" for answer in self.answers)])


class OpenQuestion(InputError):
    """The file can be read in several ways, or only in one that the user has to ask for."""

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.question = question

    def __str__(self) -> str:
        keys = dict.fromkeys(key for answer in self.question.answers for key in answer.settings)
        advice = f"Pass the flags of the line that is right ({', '.join(keys)} in rxforecast.toml)."
        return f"{self.question.with_advice(as_flags)}\n{advice}"


def as_flags(settings: Choices) -> str:
    """Ready to paste into a shell."""
    flags = []
    for key, given in settings.items():
        for value in given if isinstance(given, tuple) else (str(given),):
            joiner = "=" if value.startswith("-") else " "  # or it would pass for a flag itself
            flags.append(f"--{key.replace('_', '-')}{joiner}{shlex.quote(printable(value))}")
    return " ".join(flags)
