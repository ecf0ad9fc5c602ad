"""Synthetic stock and open orders for the sample: mostly enough, with a shortage, an expiry and a withdrawal."""

from __future__ import annotations

from datetime import date

import polars as pl

from forecasting.periods import Freq
from forecasting.pipeline.demo.sample import MEDICINES, Medicine, month_end

# Of each batch: the months of demand that it holds, and the months until it expires.
USUAL_BATCHES = ((0.8, 14), (1.2, 22))
BATCHES = {
    "shortage": ((0.2, 20),),
    "replaced": (),
    "planned": (),
    "withdrawn": ((6, 18),),
    "intermittent": ((16, 9),),
    "generic entry": ((2.5, 5), (1, 16)),
    "rise": ((1.3, 20),),
}
ON_ORDER = {"": 0.7, "spike": 1.0, "successor": 0.8, "launch": 1.4, "tender": 0.6, "rise": 0.5}  # months of demand
AT_WHOLESALER = {"wholesaler": "North", "product": "AZIT-250", "batch": "AZIT-250-N", "quantity": 1_500}


def stock(last_month: date) -> pl.DataFrame:
    """wholesaler, product, batch, expiry, quantity."""
    rows = [
        {
            "wholesaler": None,
            "product": medicine.product,
            "batch": f"{medicine.product}-{number}",
            "expiry": month_end(last_month, life),
            "quantity": _packs(medicine, months, last_month),
        }
        for medicine in MEDICINES
        for number, (months, life) in enumerate(BATCHES.get(medicine.event, USUAL_BATCHES), 1)
    ]
    empty = [
        {"product": medicine.product, "quantity": 0} for medicine in MEDICINES if BATCHES.get(medicine.event) == ()
    ]
    return pl.DataFrame([*rows, *empty, AT_WHOLESALER | {"expiry": month_end(last_month, 12)}])


def open_orders(last_month: date) -> pl.DataFrame:
    """order, product, quantity, due."""
    ordered = [medicine for medicine in MEDICINES if medicine.event in ON_ORDER]
    return pl.DataFrame(
        {
            "order": f"PO-{number}",
            "product": medicine.product,
            "quantity": _packs(medicine, ON_ORDER[medicine.event], last_month),
            "due": Freq.MONTH.shift(last_month, 2),
        }
        for number, medicine in enumerate(ordered, 101)
    )


def _packs(medicine: Medicine, months: float, last_month: date) -> int:
    """At the level of the coming season, in tens."""
    return 10 * round(months * medicine.level * float(medicine.season(last_month.month + 2)) / 10)
