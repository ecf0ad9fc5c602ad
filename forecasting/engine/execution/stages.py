"""The stages of a forecast as tasks, each on a batch of whole products.

`train` and `combine` return each batch's work as a chain of calls. They start only what all batches depend on: the
training across series, and the sample that weights and calibration are learnt from. They wait for nothing but a GPU.
`reconcile` sends the chains and waits for them. `apply` does all three for further products, with what was learnt.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from forecasting.engine.ensemble import attempt
from forecasting.engine.ensemble.backtest import Fitted, MemberForecasts, add_global_members, run_local_members
from forecasting.engine.ensemble.combine import Pooled, combine_batch, learn_from_sample
from forecasting.engine.ensemble.finish.reconcile import Outcome, reconcile_batch
from forecasting.engine.ensemble.spec import Ensemble, rows_by_model, specify
from forecasting.engine.execution.batching import BATCH_SERIES, batch_rows, pooled_sample, training_sample
from forecasting.engine.execution.workers import Chain, Future, Workers
from forecasting.engine.prepare.history import SeriesSet
from forecasting.models.catalogue import MODELS
from forecasting.models.interface import Forecaster, Options
from forecasting.panel import Panel
from forecasting.settings.forecast import ForecastSettings

# Dask runs the higher priority first. Every batch waits for these two, and training takes the longest.
TRAINING_PRIORITY, SAMPLE_PRIORITY = 3, 2


@dataclass(frozen=True)
class Work:
    """The batches that one ensemble forecasts, on their way through the stages."""

    ensemble: Ensemble
    batches: list[Chain]
    sample: Sequence[Future | MemberForecasts]  # of the batches that weights and calibration are learnt from
    started: list[Future]  # tasks under way, which count toward the progress
    trained: dict[str, tuple[Future, Future]] = field(default_factory=dict)
    pooled: Future = None


@dataclass(frozen=True)
class Learnt:
    """All that an ensemble needs to forecast further products."""

    ensemble: Ensemble
    trained: Mapping[str, Fitted]
    pooled: Pooled


def train(series: SeriesSet, settings: ForecastSettings, workers: Workers) -> list[Work]:
    """Fit every member at each backtest's origin and at the real one. Settings may give products their own model."""
    cutoffs = tuple(vintage.panel.periods for vintage in series.vintages[:-1])
    # Models that learn across series do so twice: at the first backtest's origin, and at the real one.
    training = [training_sample(vintage.panel) for vintage in (*series.vintages[:-1][:1], series.vintages[-1])]
    work = []
    for model, rows in rows_by_model(series.panel, settings).items():
        own = series if len(rows) == len(series.panel) else series.take(rows)
        ensemble = specify(model, own.panel, cutoffs, settings)
        if not ensemble.cutoffs:
            own = replace(own, vintages=own.vintages[-1:])
        work.append(_train_ensemble(ensemble, own, training, workers))
    return work


def combine(members: Sequence[Work], workers: Workers) -> list[Work]:
    """Learn weights and calibration from the sample's backtests, then blend each batch's members with them."""
    blends = []
    for work in members:
        pooled = workers.submit(learn_from_sample, work.sample, priority=SAMPLE_PRIORITY)
        batches = [batch.then(combine_batch, pooled) for batch in work.batches]
        blends.append(replace(work, batches=batches, pooled=pooled))
    return blends


def reconcile(blends: Sequence[Work], workers: Workers) -> list[Outcome]:
    """Make wholesalers add up to their totals, and wait for every batch."""
    futures = [workers.submit_chain(batch.then(reconcile_batch)) for work in blends for batch in work.batches]
    return workers.gather("Forecasting", futures, also=[task for work in blends for task in work.started])


def learnt_by(work: Work, workers: Workers) -> Learnt:
    trained: dict[str, Any] = {name: tuple(workers.gather(None, pair)) for name, pair in work.trained.items()}
    return Learnt(work.ensemble, trained, *workers.gather(None, [work.pooled]))


def apply(series: SeriesSet, learnt: Learnt) -> list[Outcome]:
    outcomes = []
    for rows in batch_rows(series.panel, BATCH_SERIES):
        members = add_global_members(run_local_members(series.take(rows), learnt.ensemble), learnt.trained)
        outcomes.append(reconcile_batch(combine_batch(members, learnt.pooled)))
    return outcomes


def _train_ensemble(ensemble: Ensemble, series: SeriesSet, training: Sequence[Panel], workers: Workers) -> Work:
    size = 1 if ensemble.slow and not ensemble.spreads else BATCH_SERIES  # seconds a series: share them out singly
    batches = [series.take(rows) for rows in batch_rows(series.panel, size)]
    sampled = pooled_sample([len(batch.panel) for batch in batches])
    if ensemble.spreads:
        return _train_beside_client(ensemble, batches, workers)
    if ensemble.fits_on_gpu:
        fitted = workers.start_training(_fit_on_device, [(batch, ensemble) for batch in batches])()
        return Work(ensemble, list(map(Chain, fitted)), [fitted[index] for index in sampled], started=fitted)

    global_members = [name for name in ensemble.members if MODELS[name].learns_across_series]
    under_way = {name: _start_global_member(name, ensemble, training, workers) for name in global_members}
    # The sample's local members are tasks of their own, so that they run while the global ones are still training.
    local = [workers.submit(run_local_members, batches[index], ensemble, priority=SAMPLE_PRIORITY) for index in sampled]
    tasks = {name: futures() for name, futures in under_way.items()}
    trained = {name: (own[-1], own[0]) for name, own in tasks.items()}

    chains = [Chain(batch).then(run_local_members, ensemble).then(add_global_members, trained) for batch in batches]
    sample = [workers.submit(add_global_members, members, trained, priority=SAMPLE_PRIORITY) for members in local]
    for index, members in zip(sampled, sample, strict=True):
        chains[index] = Chain(members)
    return Work(ensemble, chains, sample, [*local, *(task for own in tasks.values() for task in own)], trained)


def _start_global_member(
    name: str, ensemble: Ensemble, training: Sequence[Panel], workers: Workers
) -> Callable[[], list[Future]]:
    rough = replace(ensemble, options=replace(ensemble.options, for_backtests=True))
    calls = [
        (name, panel, ensemble if panel is training[-1] else rough) for panel in reversed(training)
    ]  # longest first
    if MODELS[name].gpu:
        return workers.start_training(_train_on_device, calls, TRAINING_PRIORITY)
    futures = [workers.submit(_train_on_device, *call, "cpu", priority=TRAINING_PRIORITY) for call in calls]
    return lambda: futures


def _train_on_device(name: str, panel: Panel, ensemble: Ensemble, device: str) -> Forecaster | attempt.Untrained:
    return attempt.train(name, panel, ensemble.horizon, replace(ensemble.options, device=device))


def _fit_on_device(batch: SeriesSet, ensemble: Ensemble, device: str) -> MemberForecasts:
    return _fit_with(batch, ensemble, replace(ensemble.options, device=device))


def _fit_with(batch: SeriesSet, ensemble: Ensemble, options: Options) -> MemberForecasts:
    """The later stages run elsewhere, so they get the ensemble's own options back."""
    return replace(run_local_members(batch, replace(ensemble, options=options)), ensemble=ensemble)


def _train_beside_client(ensemble: Ensemble, batches: Sequence[SeriesSet], workers: Workers) -> Work:
    """For a model that runs in this process and hands the parts of each series to the workers."""
    parallel = replace(ensemble.options, map=workers.map, map_training=workers.map_training)
    done = [_fit_with(batch, ensemble, parallel) for batch in batches]
    return Work(ensemble, [Chain(members) for members in done], sample=done, started=[])
