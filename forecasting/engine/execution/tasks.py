"""The Dask graph: trainings and batches go out, and their results come back in order."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from distributed import Client, Future, KilledWorker, as_completed
from distributed.client import FutureCancelledError
from distributed.comm import CommClosedError

from forecasting.engine.ensemble.attempt import quiet, train
from forecasting.engine.ensemble.backtest import Batch, Trained, Trial, try_local_members, try_members
from forecasting.engine.ensemble.finish import Outcome, Pool, finish, learn_pool
from forecasting.engine.ensemble.plan import Plan
from forecasting.engine.execution.cluster import worker_device
from forecasting.errors import RxError
from forecasting.models.catalogue import MODELS
from forecasting.panel import Panel
from forecasting.runtime.progress import Progress, silent

POOL_SERIES = 1_600  # the backtests of about this many series teach the pooled weights and the calibration


@dataclass(frozen=True)
class Workers:
    client: Client
    progress: Progress = silent

    def submit(self, function: Callable[..., Any], *arguments: Any, priority: int = 0) -> Future:
        # Arguments travel inside the task, not by `scatter`, so Dask can redo any task when a worker dies.
        key = f"{getattr(function, '__name__', 'part').strip('_')}-{uuid.uuid4().hex}"
        return self.client.submit(_quietly, function, *arguments, key=key, priority=priority)

    def gather(self, stage: str, futures: Sequence[Future], also: Sequence[Future] = ()) -> list[Any]:
        """The results of `futures`; `also` only count toward the progress."""
        total, results = len(futures) + len(also), {future.key: None for future in futures}
        self.progress(stage, 0, total)
        try:
            for done, future in enumerate(as_completed([*futures, *also], loop=self.client.loop), 1):
                if future.key in results or future.status != "finished":
                    results[future.key] = future.result()
                self.progress(stage, done, total)
        except (KilledWorker, FutureCancelledError, CommClosedError) as error:
            raise RxError(
                f"Dask lost its workers or its scheduler ({type(error).__name__}), most often for lack of memory. "
                "Check the cluster's logs, then run the same command again."
            ) from error
        return [results[future.key] for future in futures]

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        return self.gather("Model parts", [self.submit(function, item) for item in items])


def forecast_batches(workers: Workers, plan: Plan, sample: Panel, batches: Sequence[Batch]) -> list[Outcome]:
    """`sample` is what the members that learn across series are trained on."""
    if any(MODELS[name].spreads for name in plan.members):
        return [_spread(workers, plan, batch) for batch in batches]
    trained = {}
    for name in plan.members:
        if MODELS[name].learns_across_series:
            cuts = [*plan.cutoffs[:1], sample.periods]
            runs = [workers.submit(train, name, sample, cut, plan.horizon, plan.options, priority=3) for cut in cuts]
            trained[name] = (runs[0], runs[-1])

    count = max(round(len(batches) * POOL_SERIES / sum(len(batch.panel) for batch in batches)), 1)
    pooled = np.unique(np.linspace(0, len(batches) - 1, min(count, len(batches))).astype(int)).tolist()
    local = {index: workers.submit(try_local_members, batches[index], plan, priority=2) for index in pooled}
    trials = {
        index: workers.submit(_all_members, batches[index], plan, trained, local[index], priority=2) for index in pooled
    }
    pool = workers.submit(learn_pool, plan, [batches[index] for index in pooled], list(trials.values()), priority=2)
    # Other batches go through in one task each, so their trials never pile up in memory.
    outcomes = [
        workers.submit(finish, batch, plan, trials[index], pool)
        if index in trials
        else workers.submit(_forecast_batch, batch, plan, trained, pool)
        for index, batch in enumerate(batches)
    ]
    return workers.gather(
        "Forecasting", outcomes, [*local.values(), *{run for runs in trained.values() for run in runs}]
    )


def _all_members(
    batch: Batch, plan: Plan, trained: Mapping[str, Trained], local: Mapping[str, Trial]
) -> dict[str, Trial]:
    return {**local, **try_members(batch, plan, trained)}


def _forecast_batch(batch: Batch, plan: Plan, trained: Mapping[str, Trained], pool: Pool) -> Outcome:
    return finish(batch, plan, _all_members(batch, plan, trained, try_local_members(batch, plan)), pool)


def _spread(workers: Workers, plan: Plan, batch: Batch) -> Outcome:
    """The model runs here and hands its parts to the workers."""
    device = workers.gather("Model parts", [workers.submit(worker_device)])[0]
    trials = try_local_members(batch, replace(plan, options=replace(plan.options, map=workers.map, device=device)))
    return finish(batch, plan, trials, learn_pool(plan, [batch], [trials]))


def _quietly(function: Callable[..., Any], *arguments: Any) -> Any:
    with quiet():
        return function(*arguments)
