"""Which of several measures is the sales, where units and money stand in rows, tables or columns of their own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.question import Answer
from forecasting.ingest.messages.wording import listed, quoted, setting
from forecasting.ingest.request import Request
from forecasting.ingest.vocabulary.measures import Measure, is_plain_label, measure_of
from forecasting.ingest.vocabulary.spelling import name_key

MARGIN = 0.5  # by which the best label must lead
UNLABELLED_POINTS = Measure.SALES.points  # bare dates, beside others that say "value"
LABELS_SHOWN, MOST_LABELS = 12, 30
NOT_SALES = frozenset({Measure.MONEY, Measure.STOCK, Measure.NOT_SOLD})


def choose_measure(
    samples: Mapping[str, tuple[str, ...]], request: Request, log: Log, *, otherwise: Sequence[Answer] = ()
) -> set[str]:
    """The keys of the labels to read. `samples` has a few figures of each.

    With `otherwise`, further answers, the labels may not be measures at all, and so nothing is chosen unasked.
    """
    if stated := stated_measures(samples, request):
        log.decide("Measure", listed(label for label in samples if name_key(label) in stated), "as set")
        log.remember("measure", *stated)
        return stated

    def points(label: str) -> float:
        return measure_of(label).points if label else UNLABELLED_POINTS

    best, *others = sorted(samples, key=lambda label: -points(label))
    others = [label for label in others if name_key(label) != name_key(best)]
    is_clear = points(best) > 0 and all(points(label) <= points(best) - MARGIN for label in others)
    if otherwise or not (is_clear or (not others and points(best) == 0)):
        answers = [Answer(quoted(label), {"measure": (label,)}, samples[label]) for label in [best, *others] if label]
        doubt = "it holds several measures, which must not be added up." if others else "its figures may not be sales."
        raise log.question(f"{doubt} Which is the units sold?", [*answers[:LABELS_SHOWN], *otherwise])
    if others:
        log.remember("measure", name_key(best))
        log.notice(
            f"{quoted(best) if best else 'what has no label'} is read as the sales, and {listed(others)} left out. "
            f"To choose another, pass {setting('measure', 'NAME')}."
        )
    return {name_key(best)}


def kind_of(label: str) -> Measure:
    """Among labels, "Value" is money."""
    measure = measure_of(label)
    return Measure.MONEY if measure is Measure.AMOUNT else measure


def mixes_kinds(labels: Sequence[str]) -> bool:
    """Whether some plainly name sales, and some something else."""
    kinds = {kind_of(label) for label in labels[:MOST_LABELS] if is_plain_label(label)}
    return bool(kinds & NOT_SALES) and any(kind.points > 0 for kind in kinds)


def stated_measures(labels: Mapping[str, object], request: Request) -> set[str]:
    return set(map(name_key, request.options.measure or ())) & set(map(name_key, labels))
