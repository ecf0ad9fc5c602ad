"""Finds the main members that a run had to do without. Its numbers are then valid, but not those of its model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import polars as pl

from forecasting.engine.ensemble.combine import DECLINED
from forecasting.engine.ensemble.finish.reconcile import Outcome
from forecasting.engine.ensemble.members import REGULAR

MAIN_WEIGHT = 0.15  # least prior weight of a main member; a model chosen by name has all of it
LOST_SHARE = 0.5  # of the series that it was to forecast; failures on fewer are those series' own
LEAST_SHARE_OF_RUN = 0.1  # a model that the settings give to a few products decides nothing about the run


def count_failures(outcomes: Sequence[Outcome]) -> pl.DataFrame:
    """The series on which main members failed. A row without a model counts all of an ensemble's series."""
    counts: Counter[tuple[str, str | None, str | None]] = Counter()
    for outcome in outcomes:
        ensemble = outcome.ensemble
        weights = dict(zip(ensemble.members, ensemble.prior[REGULAR], strict=True))
        counts[ensemble.name, None, None] += len(outcome.products)
        counts.update(
            (ensemble.name, model, cause)
            for _, model, cause in outcome.diagnostics.failures
            if cause != DECLINED and weights[model] >= MAIN_WEIGHT
        )
    schema = dict.fromkeys(("ensemble", "model", "cause"), pl.String) | {"series": pl.Int64}
    return pl.DataFrame([(*key, count) for key, count in counts.items()], schema, orient="row")


def lost_members(failures: pl.DataFrame) -> tuple[str, ...]:
    """A sentence for each. `failures` are those of `count_failures`, for all parts of a run."""
    counts: Counter[tuple[str, str | None, str | None]] = Counter()
    for ensemble, model, cause, series in failures.rows():
        counts[ensemble, model, cause] += series
    sizes = {ensemble: series for (ensemble, model, _), series in counts.items() if model is None}
    lost = []
    for ensemble, model in dict.fromkeys(key[:2] for key in counts if key[1]):
        causes = Counter({key[2]: series for key, series in counts.items() if key[:2] == (ensemble, model)})
        size = sizes[ensemble]
        if size >= LEAST_SHARE_OF_RUN * sum(sizes.values()) and causes.total() > LOST_SHARE * size:
            ((cause, _),) = causes.most_common(1)
            lost.append(f"The model {model} failed for {causes.total():,} of {size:,} series ({cause}).")
    return tuple(lost)
