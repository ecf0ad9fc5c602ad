"""The inbox's three steps: look, ingest, validate. Nothing in the inbox is changed.

All that they know is in the warehouse, so they may run on different machines, overlap, and be repeated after a crash.
"""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from forecasting.ingest import name_key
from forecasting.periods import Freq
from forecasting.pipeline.intake.account import Account, Waiting, held_alert
from forecasting.pipeline.intake.arrivals import ROOT, File
from forecasting.pipeline.intake.judging import judge_pending
from forecasting.pipeline.intake.ledger import Ledger, came_from
from forecasting.pipeline.intake.survey import address as address
from forecasting.pipeline.intake.survey import opened, require_unchanged, survey
from forecasting.pipeline.monthly import sales_months
from forecasting.settings import Settings
from forecasting.warehouse import Warehouse, deliveries, wholesalers
from forecasting.warehouse.deliveries import Delivery


def expected(settings: Settings) -> list[str]:
    """Whom to wait for. Where nobody is named, anybody's sales will do."""
    named = list(settings.schedule.expected or ())
    if settings.schedule.expected is None:
        with suppress(OSError), opened(settings) as place:  # `look` and `ingest` tell of an inbox that cannot be read
            named = sorted(place.entries(ROOT)[0])
    return list(dict.fromkeys(named)) or [ROOT]


def look(warehouse: Warehouse, settings: Settings, wholesaler: str | None = None) -> Waiting:
    """What has come to a wholesaler's folder, or to all of them, and to the inbox itself. Fetches nothing."""
    with opened(settings) as place:
        found = survey(place, Ledger(warehouse, settings), settings, wholesaler)
    return Waiting([file.name for file in found.new], found.copying, found.alerts)


def ingest(warehouse: Warehouse, settings: Settings, wholesaler: str | None = None) -> Account:
    """Read the files that `look` finds, and store them as pending. The account has all that are pending."""
    ledger = Ledger(warehouse, settings)
    with opened(settings) as place:
        found = survey(place, ledger, settings, wholesaler)
        paths: dict[File, Path] = {}
        for file in found.new:
            with found.minding(place, file):
                paths[file] = ledger.fetch(place, file)
        for file, receipt in ledger.receipts(paths, found.gone).items():
            with found.minding(place, file):
                ledger.take(file, paths[file], receipt, check=partial(require_unchanged, place, file))
    if not found.copying:  # else a file that was moved may yet turn up under its new name
        ledger.forget(found.gone)
    pending = warehouse.attempt(lambda db: [deliveries.get(db, number) for number in deliveries.pending(db)])
    return Account(pending, found.alerts, found.copying)


def validate(warehouse: Warehouse, settings: Settings, numbers: Collection[int] = ()) -> Account:
    """Accept or hold each pending delivery. The account also has `numbers`, whoever has validated those."""
    judged = {delivery.id: delivery for delivery in judge_pending(warehouse, settings)}
    known = warehouse.attempt(deliveries.listing)
    return Account(
        [judged.get(delivery.id, delivery) for delivery in known if delivery.id in judged or delivery.id in numbers],
        [held_alert(delivery) for delivery in held(warehouse)],
    )


def held(warehouse: Warehouse) -> list[Delivery]:
    """The held deliveries that no good one has replaced."""
    return Account(warehouse.attempt(deliveries.listing), []).held


def scan(warehouse: Warehouse, settings: Settings, wholesaler: str | None = None) -> Account:
    """Ingest, then validate."""
    ingested = ingest(warehouse, settings, wholesaler)
    validated = validate(warehouse, settings, ingested.numbers)
    return replace(validated, alerts=ingested.alerts + validated.alerts, copying=ingested.copying)


def has_reported(warehouse: Warehouse, settings: Settings, wholesaler: str, month: date) -> bool:
    """Whether its sales in force reach the end of `month`, or none are due since it has ended or merged."""
    reports = warehouse.attempt(deliveries.reports)
    if wholesaler != ROOT:
        names = _wholesalers_of(warehouse, reports, wholesaler)
        if names and set(names) <= set(warehouse.attempt(lambda db: wholesalers.ended_before(db, month))):
            return True
        reports = reports.filter(pl.col("wholesaler").is_in(names))
    freq = settings.forecast.freq
    first, last = sales_months.periods_of(month, freq)
    periods = reports["period"].unique().to_list()
    within = [period for period in periods if first <= period <= last]
    if not within:
        return False
    while freq is Freq.DAY and last.weekday() not in {day.weekday() for day in within}:
        last = freq.shift(last, -1)  # the month may end on a weekday on which it never sells
    return bool(max(periods) >= last)


def _wholesalers_of(warehouse: Warehouse, reports: pl.DataFrame, folder: str) -> list[str]:
    """The wholesaler with the folder's name, or else those that the folder's files name."""
    if same := [name for name in reports["wholesaler"].drop_nulls().unique() if name_key(name) == name_key(folder)]:
        return same
    sent = [delivery for delivery in warehouse.attempt(deliveries.listing) if came_from(delivery, folder)]
    return [name for delivery in sent for name in delivery.wholesalers]
