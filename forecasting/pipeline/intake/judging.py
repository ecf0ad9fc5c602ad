"""Validates the pending deliveries, each against the sales that were accepted before it."""

from __future__ import annotations

from functools import partial

from forecasting.ingest import differences, name_key
from forecasting.periods import Freq
from forecasting.settings import Settings
from forecasting.validation import Case, compared_span, validate
from forecasting.warehouse import Database, Warehouse, deliveries
from forecasting.warehouse.deliveries import Delivery, Outcome


def judge_pending(warehouse: Warehouse, settings: Settings) -> list[Delivery]:
    judged = []
    while first := warehouse.attempt(partial(_first_pending, settings=settings)):
        number, case = first
        verdict = validate(case, settings.validation)
        outcome = Outcome(verdict.causes, verdict.notices, verdict.results, verdict.page)
        judged.append(warehouse.attempt(partial(deliveries.store_verdict, number=number, outcome=outcome), write=True))
    return judged


def _first_pending(db: Database, settings: Settings) -> tuple[int, Case] | None:
    if not (numbers := deliveries.pending(db)):
        return None
    delivery = deliveries.get(db, numbers[0])
    form, earlier = deliveries.forms(db, delivery)
    own = {name_key(name): theirs.expectations for name, theirs in settings.wholesalers.items()}
    span = compared_span(delivery.first_period or delivery.received, delivery.last_period or delivery.received)
    return delivery.id, Case(
        name=delivery.name,
        received=delivery.received,
        freq=Freq(delivery.freq),
        rows=deliveries.pending_rows(db, delivery.id),
        rows_stored=delivery.rows_stored,
        rows_quarantined=delivery.rows_quarantined,
        reports=deliveries.reports(db),
        sales=deliveries.sales_of(db, delivery.wholesalers, *span),
        read_otherwise={number: found for number, other in earlier.items() if (found := differences(other, form))},
        own={name: own[name_key(name)] for name in delivery.wholesalers if name_key(name) in own},
        accepted_before=deliveries.accepted_before(db, delivery),
    )
