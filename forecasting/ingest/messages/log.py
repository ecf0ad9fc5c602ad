"""The decisions and notices of one delivery."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from forecasting.errors import InputError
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
    notices: list[str] = field(default_factory=list)

    def about(self, source: str) -> Log:
        """A log that names another source and adds to the same lists."""
        return replace(self, source=source)

    def decide(self, topic: str, choice: str, why: str) -> None:
        self.decisions.append(Decision(self.source, topic, choice, why))

    def notice(self, text: str) -> None:
        self.notices.append(f"{self.source}: {text}")

    def refusal(self, text: str, *, line: int | None = None, column: str | None = None) -> InputError:
        return InputError(placed(self.source, text, line, column))
