"""Finds the main members that a run had to do without. Its numbers are then valid, but not those of its model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from forecasting.engine.ensemble.combine import DECLINED
from forecasting.engine.ensemble.finish.reconcile import Outcome
from forecasting.engine.ensemble.members import REGULAR

MAIN_WEIGHT = 0.15  # least prior weight of a main member; a model chosen by name has all of it
LOST_SHARE = 0.5  # of the series that it was to forecast; failures on fewer are those series' own
LEAST_SHARE_OF_RUN = 0.1  # a model that the settings give to a few products decides nothing about the run


def lost_members(outcomes: Sequence[Outcome]) -> tuple[str, ...]:
    """A sentence for each. `outcomes` are those of each ensemble's batches, in order."""
    least = LEAST_SHARE_OF_RUN * _count_series(outcomes)
    ensembles = (list(own) for _, own in groupby(outcomes, lambda outcome: outcome.ensemble.name))
    return tuple(sentence for own in ensembles if _count_series(own) >= least for sentence in _lost_from(own))


def _lost_from(outcomes: Sequence[Outcome]) -> list[str]:
    ensemble, series = outcomes[0].ensemble, _count_series(outcomes)
    failures = [failure for one in outcomes for failure in one.diagnostics.failures if failure.cause != DECLINED]
    lost = []
    for name, weight in zip(ensemble.members, ensemble.prior[REGULAR], strict=True):
        causes = Counter(failure.cause for failure in failures if failure.model == name)
        if weight >= MAIN_WEIGHT and causes.total() > LOST_SHARE * series:
            ((cause, _),) = causes.most_common(1)
            lost.append(f"The model {name} failed for {causes.total():,} of {series:,} series ({cause}).")
    return lost


def _count_series(outcomes: Sequence[Outcome]) -> int:
    return sum(len(outcome.products) for outcome in outcomes)
