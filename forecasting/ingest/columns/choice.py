"""Candidates for a role, and the question to ask when none of them stands out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.roles import candidates
from forecasting.ingest.layout.table import Choice
from forecasting.ingest.messages.question import Answer
from forecasting.ingest.messages.wording import quoted
from forecasting.ingest.request import Request
from forecasting.ingest.vocabulary.spelling import words

CANDIDATES_SHOWN = 8


@dataclass(frozen=True)
class Candidate:
    column: int
    points: float
    against: str | None = None  # what speaks against it, as in "money"

    def less(self, points: float, against: str) -> Candidate:
        return replace(self, points=self.points - points, against=against)


def stated(role: str, header: Header, request: Request) -> Choice | None:
    return Choice(candidates(header.cells, role, request)[0], "as set") if request.column_for(role) else None


def best_first(candidates: Iterable[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: -candidate.points)


def chosen(ranked: Sequence[Candidate], header: Header, why: str = "by its name and values") -> Choice:
    """The first, with what spoke against the others."""
    rivals = [_described(rival, header) for rival in ranked[1:CANDIDATES_SHOWN] if rival.points or rival.against]
    return Choice(ranked[0].column, why + (f", rather than {', '.join(rivals)}" if rivals else ""))


def answers_for(role: str, ranked: Sequence[Candidate], header: Header) -> list[Answer]:
    return [
        Answer(
            _described(each, header),
            {f"{role}_column": reference(each.column, header)},
            header.sample[each.column].samples,
        )
        for each in ranked[:CANDIDATES_SHOWN]
    ]


def reference(column: int, header: Header) -> str:
    """What names a column in the settings: its header if no other has it, and else its position."""
    name = header.cells[column]
    is_unique = words(name) and sum(words(other) == words(name) for other in header.cells) == 1
    return name if is_unique and name.isprintable() else f"#{column + 1}"


def _described(candidate: Candidate, header: Header) -> str:
    name = header.cells[candidate.column]
    label = quoted(name) if name else f"column {candidate.column + 1}"
    return f"{label} [{candidate.against}]" if candidate.against else label
