"""The monthly job: load what was known, forecast, gate, publish and score."""

from __future__ import annotations

import hashlib
import io
from contextlib import nullcontext, suppress
from datetime import date
from typing import TYPE_CHECKING

import polars as pl

from forecasting import __version__
from forecasting.engine.execution.cluster import open_cluster
from forecasting.engine.result import Result
from forecasting.errors import InputError, RxError
from forecasting.inputs import Inputs
from forecasting.periods import Freq
from forecasting.pipeline.monthly import gate, sales_months
from forecasting.runtime.progress import Progress, silent
from forecasting.settings import Settings
from forecasting.settings.forecast import ForecastSettings
from forecasting.warehouse import Database, Warehouse, deliveries, runs
from forecasting.warehouse.desk import stock
from forecasting.warehouse.names import SERIES
from forecasting.warehouse.runs import Run
from forecasting.warehouse.snapshot import Snapshot, load_snapshot

if TYPE_CHECKING:
    from distributed import Client

WAITING = "Waiting for another run of this month"


class NoSales(InputError):
    """Nobody has reported the month, so there is nothing new to forecast from."""


def run_month(
    warehouse: Warehouse,
    settings: Settings,
    month: date | None = None,
    *,
    client: Client | None = None,
    replay: bool = False,
    as_known: bool = False,
    force: bool = False,
    progress: Progress = silent,
) -> Run:
    """Forecast from the sales up to `month`, by default the last complete one. The run is published or held.

    If the month's published run had the same inputs, that run is returned and nothing is computed, unless `force`.
    """
    settings = with_stored_freq(warehouse, settings)
    month, first, last = _window(warehouse, settings.forecast.freq, month)
    deadline = sales_months.last_day_for(month, settings)
    with warehouse.month_lock(month, on_wait=lambda: progress(WAITING, 0, 1)):
        snapshot = warehouse.attempt(lambda db: load_snapshot(db, first, last, deadline=deadline, as_known=as_known))
        if snapshot is None:
            raise NoSales(_no_sales(warehouse, month, deadline if as_known else None))
        fingerprint = _fingerprint(snapshot.inputs, settings.forecast)

        def begin(db: Database) -> Run | int:
            runs.fail_abandoned(db, month)
            stock.apply_settings(db, settings.planning)
            request = runs.RunRequest(
                month,
                snapshot.origin,
                settings.forecast,
                fingerprint=fingerprint,
                deliveries=snapshot.deliveries,
                missing=sales_months.missing_wholesalers(snapshot.inputs.sales, snapshot.origin),
                replay=replay,
                known_by=deadline if as_known else None,
            )
            return (None if force else runs.reuse(db, snapshot.origin, fingerprint)) or runs.start(db, request)

        begun = warehouse.attempt(begin, write=True)
        if isinstance(begun, Run):
            return begun
        try:
            result = _forecast(snapshot, settings, client, progress)
            progress("Publishing", 0, 1)
            run = warehouse.attempt(
                lambda db: _publish(db, begun, snapshot, result, settings, replay=replay), write=True
            )
        except BaseException as error:
            with suppress(RxError), warehouse.transaction(write=True) as db:
                runs.fail(db, begun, _cause(error))
            raise
        progress("Publishing", 1, 1)
        return run


def with_stored_freq(warehouse: Warehouse, settings: Settings) -> Settings:
    """Settings that name no frequency take the warehouse's; those that name another are refused."""
    with warehouse.transaction() as db:
        if "freq" in settings.forecast.model_fields_set:
            deliveries.check_freq(db, settings.forecast.freq)
            return settings
        freq = deliveries.stored_freq(db) or settings.forecast.freq
    return settings.model_copy(update={"forecast": settings.forecast.model_copy(update={"freq": freq})})


def _window(warehouse: Warehouse, freq: Freq, month: date | None) -> tuple[date, date, date]:
    """The sales month, and the first and last period that may be its origin."""
    if month:
        month = Freq.MONTH.floor(month)
        return month, *sales_months.periods_of(month, freq)
    reports = warehouse.attempt(deliveries.reports)
    if reports.is_empty():
        raise NoSales(_no_sales(warehouse, sales_months.today(), None))
    origin = sales_months.due_origin(reports, freq)
    if origin is None:
        raise NoSales(
            f"The warehouse's only sales are of a {freq} that has not ended. Pass --month to use them anyway."
        )
    return sales_months.month_of(origin, freq), origin, origin


def _no_sales(warehouse: Warehouse, month: date, deadline: date | None) -> str:
    periods = warehouse.attempt(deliveries.reports)["period"]
    if periods.is_empty():
        return "The warehouse holds no sales. Pass a file, or see `rxforecast deliveries` for any that are held."
    if deadline:
        return (
            f"No sales of {month:%Y-%m} had been received by {deadline}. "
            "`rxforecast ingest --received DATE` stores a delivery with the day on which it came."
        )
    return (
        f"Nobody has reported {month:%Y-%m}: the sales run from {periods.min()!s} to {periods.max()!s}. "
        "Ingest that month's deliveries, or choose another month."
    )


def _fingerprint(inputs: Inputs, settings: ForecastSettings) -> str:
    digest = hashlib.sha256(f"{__version__} {settings.model_dump_json()}".encode())
    for frame in (inputs.sales, inputs.future, inputs.attributes, inputs.products, inputs.marks):
        buffer = io.BytesIO()
        if frame is not None and not frame.is_empty():
            frame.write_csv(buffer)
        digest.update(hashlib.sha256(buffer.getbuffer()).digest())
    return digest.hexdigest()


def _forecast(snapshot: Snapshot, settings: Settings, client: Client | None, progress: Progress) -> Result:
    from forecasting.engine.run import run_forecast  # not needed to find that a month is up to date

    with nullcontext(client) if client else open_cluster(settings) as workers:
        return run_forecast(snapshot.inputs, settings.forecast, workers, origin=snapshot.origin, progress=progress)


def _publish(db: Database, number: int, snapshot: Snapshot, result: Result, settings: Settings, *, replay: bool) -> Run:
    previous = runs.displaced(db, snapshot.origin, replay=replay)
    freq = settings.forecast.freq
    causes = gate.objections(result.forecasts, snapshot.inputs.sales, previous, snapshot.origin, freq, settings.gate)
    scales = result.series.select(*SERIES, pl.col("scale"))
    tables = {
        "forecasts": result.forecasts.join(scales, on=SERIES, how="left", nulls_equal=True),
        "cumulative": result.cumulative,
        "cleaned": result.cleaned,
        "members": result.members,
        "fallbacks": result.fallbacks,
    }
    return runs.finish(db, number, tables, causes=causes)


def _cause(error: BaseException) -> str:
    if not isinstance(error, Exception):
        return "It was interrupted."
    return str(error) if isinstance(error, RxError) else f"{type(error).__name__}: {error}"
