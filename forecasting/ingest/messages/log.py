"""The decisions and notices of one delivery."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from forecasting.errors import InputError
from forecasting.ingest.messages.question import Answer, OpenQuestion, Question
from forecasting.ingest.messages.wording import placed


@dataclass(frozen=True)
class Decision:
    """One choice that the reader made, as `check` shows it."""

    source: str
    topic: str
    choice: str
    why: str


@dataclass(frozen=True)
class Log:
    source: str  # the delivery, file, sheet or table that its messages name
    decisions: list[Decision] = field(default_factory=list)
    noticed: dict[str, list[str]] = field(default_factory=dict)  # text -> the sources that gave it
    form: dict[str, set[str]] = field(default_factory=dict)  # topic -> choices; see delivery/form.py

    def about(self, source: str) -> Log:
        """A log that names another source and adds to the same lists."""
        return replace(self, source=source)

    def decide(self, topic: str, choice: str, why: str) -> None:
        self.decisions.append(Decision(self.source, topic, choice, why))

    def remember(self, topic: str, *choices: str) -> None:
        """Choices to which the wholesaler's next delivery should keep."""
        self.form.setdefault(topic, set()).update(choices)

    def notice(self, text: str) -> None:
        self.noticed.setdefault(text, []).append(self.source)

    def pass_over(self, error: InputError, consequence: str) -> None:
        """A refusal that costs only a part of the delivery. It names its own place."""
        self.about("").notice(consequence.format(error))

    @property
    def notices(self) -> list[str]:
        """Equal ones once, with a count."""
        lines = []
        for text, sources in self.noticed.items():
            first, *others = dict.fromkeys(sources)
            place = f"{first} and {len(others):,} more ({len(others) + 1:,} in all)" if others else first
            lines.append(f"{place}: {text}" if place else text)
        return lines

    def refusal(self, text: str, *, line: int | None = None, column: str | None = None) -> InputError:
        return InputError(placed(self.source, text, line, column))

    def question(self, doubt: str, answers: Iterable[Answer], *, column: str | None = None) -> OpenQuestion:
        return OpenQuestion(Question(self.source, doubt, tuple(answers), column))
