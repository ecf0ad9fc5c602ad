"""Decides between decimal point and decimal comma for a column, from all its values."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.question import Answer
from forecasting.ingest.messages.wording import quoted, setting
from forecasting.ingest.values.column import Column
from forecasting.panel import Array

VOTES_PER_SLIP = 10  # one row against the mark of so many others is a slip; more make the column mixed
FRACTIONS_PER_VOTE = 20  # one slip such as "1,20" must not turn a column of "1,200" into fractions
MANY_VALUES = 30
REMEDY = f"Pass {setting('decimal', 'point', 'comma')}."


@dataclass(frozen=True)
class Evidence:
    """What a column's values say about the mark. Each array has an item for each distinct text."""

    column: Column
    values: dict[str, Array]  # mark -> the value with it, or NaN
    only: dict[str, Array]  # mark -> the texts that are numbers with it alone, as "1,5" with the comma
    votes: dict[str, int]  # mark -> the rows that hold those texts
    ambiguous: Array  # the texts that are another number with each mark, as "1.200"
    has_unmarked: bool  # some value other than zero is the same with both, as "990"

    def example(self, among: Array) -> str:
        return quoted(self.column.texts[int(among.argmax())])


def decide_mark(column: Column, values: dict[str, Array], given: str | None, delimiter: str | None, log: Log) -> str:
    """ "point" or "comma". `values` has each text's value with each."""
    mark, why = (given, "as set") if given else _infer(_gather(column, values), delimiter, log)
    log.decide("Numbers", f"decimal {mark}", why)
    if ((values["point"] < values["comma"]) | (values["point"] > values["comma"])).any():
        log.remember("decimal mark", mark)
    return mark


def _gather(column: Column, values: dict[str, Array]) -> Evidence:
    counts, point, comma = column.counts(), values["point"], values["comma"]
    fits_point, fits_comma = ~np.isnan(point) & (counts > 0), ~np.isnan(comma) & (counts > 0)
    only = {"point": fits_point & ~fits_comma, "comma": fits_comma & ~fits_point}
    return Evidence(
        column,
        values,
        only,
        votes={mark: int(counts[among].sum()) for mark, among in only.items()},
        ambiguous=fits_point & fits_comma & (point != comma),
        has_unmarked=bool((fits_point & (point == comma) & (point != 0)).any()),
    )


def _infer(evidence: Evidence, delimiter: str | None, log: Log) -> tuple[str, str]:
    """The mark, and the reason for it."""
    votes, ambiguous = evidence.votes, evidence.ambiguous
    winner, loser = sorted(votes, key=lambda mark: -votes[mark])
    tied = votes[loser] == votes[winner]
    if votes[loser] and (tied or (ambiguous.any() and votes[loser] > votes[winner] / VOTES_PER_SLIP)):
        raise log.refusal(
            f"{evidence.example(evidence.only['point'])} has a decimal point and "
            f"{evidence.example(evidence.only['comma'])} a decimal comma. "
            f"Correct the file so that it keeps to one. Or: {REMEDY}",
            column=evidence.column.name,
        )
    if votes[winner] and not _votes_may_be_slips(evidence, winner, loser):
        return winner, f"{evidence.example(evidence.only[winner])} can only be read so"
    if not ambiguous.any():
        return winner, "no value depends on it"
    return _infer_from_delimiter(evidence, delimiter, log)


def _votes_may_be_slips(evidence: Evidence, winner: str, loser: str) -> bool:
    become_fractions = evidence.ambiguous & (np.abs(evidence.values[winner]) < np.abs(evidence.values[loser]))
    rows = evidence.column.counts()[become_fractions].sum()
    return bool(evidence.has_unmarked and evidence.votes[winner] < rows / FRACTIONS_PER_VOTE)


def _infer_from_delimiter(evidence: Evidence, delimiter: str | None, log: Log) -> tuple[str, str]:
    """Commas between fields go with decimal points, unless the values speak against it."""
    example, index = evidence.example(evidence.ambiguous), int(evidence.ambiguous.argmax())
    with_point, with_comma = evidence.values["point"][index], evidence.values["comma"][index]
    if delimiter != "," or evidence.votes["comma"] or _points_look_like_thousands(evidence):
        answers = [
            Answer(f"{value:g}, with a decimal {mark}", {"decimal": mark})
            for mark, value in (("point", with_point), ("comma", with_comma))
        ]
        doubt = f"{example} is ambiguous, and the other values do not settle it."
        raise log.question(doubt, answers, column=evidence.column.name)
    log.notice(
        f"{example} is read as {with_point:g}, since commas part the columns. "
        f"If it means {with_comma:g}, pass {setting('decimal', 'comma')}."
    )
    return "point", "commas part the columns"


def _points_look_like_thousands(evidence: Evidence) -> bool:
    """Beside "990", a fraction would not be padded to "1.200", nor would many need three decimals and none two."""
    texts = evidence.column.texts
    with_point = evidence.ambiguous & texts.str.contains(".", literal=True).to_numpy()
    padded = with_point & texts.str.contains(r"\.[0-9]{2}0").to_numpy()
    return evidence.has_unmarked and bool(with_point.sum() > MANY_VALUES or padded.any())
