"""The last stage of the monthly job: how the earlier forecasts fared on the month's sales."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from typing import Any

from forecasting.ingest.messages.wording import counted
from forecasting.periods import Freq
from forecasting.pipeline.monthly import sales_months
from forecasting.warehouse import Warehouse, runs

log = logging.getLogger(__name__)

ORIGINS_DESCRIBED = 3  # the latest; the accuracy views have them all
MEASURES = {"wape": "WAPE {:.1%}", "naive_wape": "seasonal naive {:.1%}", "bias": "bias {:+.1%}"}


def score_month(warehouse: Warehouse, run: runs.Run) -> None:
    """Record the scores with the run. Those of the accuracy views move on with every restatement; these stay."""
    first, _ = sales_months.periods_of(run.month, Freq(run.freq))
    scores = warehouse.attempt(lambda db: runs.score(db, run, first), write=True)
    log.info("Scored %s against the sales of %s.", counted(len(scores), "earlier forecast"), f"{run.month:%Y-%m}")
    for sentence in describe_scores(scores):
        log.info("Scored %s.", sentence)


def describe_scores(scores: Sequence[Mapping[str, Any]]) -> list[str]:
    sentences = []
    for row in scores[:ORIGINS_DESCRIBED]:
        figures = [text.format(row[name]) for name, text in MEASURES.items() if row[name] is not None]
        figures.append(f"{row['coverage']:.0%} within the 80% interval")
        sentences.append(
            f"the forecast from {row['origin']}, on {counted(row['points'], 'point')}: {', '.join(figures)}"
        )
    return sentences
