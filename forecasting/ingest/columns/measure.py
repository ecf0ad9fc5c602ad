"""Which of several measures is the sales, where units and money stand in rows, tables or columns of their own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.question import Answer
from forecasting.ingest.messages.wording import listed, quoted, setting
from forecasting.ingest.request import Request
from forecasting.ingest.vocabulary.measures import Measure, measure_of
from forecasting.ingest.vocabulary.spelling import name_key

MARGIN = 0.5  # by which the best label must lead
UNLABELLED_POINTS = Measure.SALES.points  # bare dates, beside others that say "value"
LABELS_SHOWN = 12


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


def stated_measures(labels: Mapping[str, object], request: Request) -> set[str]:
    return set(map(name_key, request.options.measure or ())) & set(map(name_key, labels))
