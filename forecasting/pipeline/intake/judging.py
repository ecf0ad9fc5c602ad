"""Validates the pending deliveries, each against the sales that were accepted before it."""

from __future__ import annotations

from functools import partial
from types import SimpleNamespace

from forecasting.ingest import differences
from forecasting.periods import Freq
from forecasting.settings import Settings
from forecasting.validation import validate
from forecasting.warehouse import Database, Warehouse, deliveries
from forecasting.warehouse.deliveries import Delivery, Outcome


def judge_pending(warehouse: Warehouse, settings: Settings) -> list[Delivery]:
    judged = []
    while first := warehouse.attempt(partial(_first_pending, settings=settings)):
        number, judge = first
        verdict = judge()
        outcome = Outcome(verdict.causes, verdict.notices, verdict.results, verdict.page)
        judged.append(warehouse.attempt(partial(deliveries.store_verdict, number=number, outcome=outcome), write=True))
    return judged


def _first_pending(db: Database, settings: Settings):  # type: ignore[no-untyped-def]
    if not (numbers := deliveries.pending(db)):
        return None
    delivery = deliveries.get(db, numbers[0])
    form, earlier = deliveries.forms(db, delivery)
    changes = {number: found for number, other in earlier.items() if (found := differences(other, form))}
    read = SimpleNamespace(
        **vars(delivery) | {"freq": Freq(delivery.freq)}, rows=deliveries.pending_rows(db, delivery.id)
    )
    return delivery.id, partial(validate, read, deliveries.reports(db), settings.validation, changes=changes)
