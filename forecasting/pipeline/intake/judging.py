"""Validates the pending deliveries, each against the sales that were accepted before it."""

from __future__ import annotations

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from forecasting.ingest import differences, name_key
from forecasting.periods import Freq
from forecasting.settings import Settings
from forecasting.validation import Case, Parts, compared_span, validate
from forecasting.warehouse import Database, Warehouse, deliveries
from forecasting.warehouse.deliveries import Delivery, Outcome


def judge_pending(warehouse: Warehouse, settings: Settings) -> list[Delivery]:
    judged = []
    while waiting := warehouse.attempt(_waiting):
        for number, has_parts in waiting.items():
            judge = _judge_while_storing if has_parts else _judge_and_store
            judged.append(judge(warehouse, number, settings))
    return judged


def _waiting(db: Database) -> dict[int, bool]:
    return {number: deliveries.has_parts(db, number) for number in deliveries.pending(db)}


def _judge_and_store(warehouse: Warehouse, number: int, settings: Settings) -> Delivery:
    outcome = warehouse.attempt(partial(_outcome, number=number, settings=settings))
    return warehouse.attempt(partial(deliveries.store_verdict, number=number, outcome=outcome), write=True)


def _judge_while_storing(warehouse: Warehouse, number: int, settings: Settings) -> Delivery:
    """The server needs longer to take a large delivery in than we need to validate it."""
    connected = threading.Event()

    def judge(db: Database) -> Outcome:
        connected.set()
        return _outcome(db, number, settings)

    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(warehouse.attempt, judge)
        coming.add_done_callback(lambda _: connected.set())
        connected.wait()  # else the writer might take a pooler's last connection, and wait for the verdict in vain
        return warehouse.attempt(partial(deliveries.store_coming_verdict, number=number, coming=coming), write=True)


def _outcome(db: Database, number: int, settings: Settings) -> Outcome:
    """In one transaction, so that all parts are compared with the same sales."""
    delivery = deliveries.get(db, number)
    if delivery.status != "pending":  # another process was quicker, and its verdict stands
        return Outcome(delivery.causes)
    verdict = validate(_case(db, delivery, settings), settings.validation)
    return Outcome(verdict.causes, verdict.notices, verdict.results, verdict.page)


def _case(db: Database, delivery: Delivery, settings: Settings) -> Case:
    form, earlier = deliveries.forms(db, delivery)
    own = {name_key(name): theirs.expectations for name, theirs in settings.wholesalers.items()}
    first, last = compared_span(delivery.first_period or delivery.received, delivery.last_period or delivery.received)
    if deliveries.fits_in_memory(db, delivery, first, last):
        (rows,) = deliveries.pending_rows(db, delivery.id)
        sales, parts = deliveries.sales_of(db, delivery.wholesalers, first, last), None
    else:
        parts = Parts(
            rows=partial(deliveries.pending_rows, db, delivery.id),
            with_sales=lambda since: deliveries.rows_with_sales(db, delivery, max(first, since), last),
        )
        rows = parts.extremes()
        sales = rows.clear()
    return Case(
        name=delivery.name,
        received=delivery.received,
        freq=Freq(delivery.freq),
        rows=rows,
        rows_stored=delivery.rows_stored,
        rows_quarantined=delivery.rows_quarantined,
        reports=deliveries.reports(db),
        sales=sales,
        read_otherwise={number: found for number, other in earlier.items() if (found := differences(other, form))},
        own={name: own[name_key(name)] for name in delivery.wholesalers if name_key(name) in own},
        accepted_before=deliveries.accepted_before(db, delivery),
        parts=parts,
    )
