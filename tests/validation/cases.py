"""Deliveries to validate, without a warehouse."""

from datetime import date
from itertools import islice

import polars as pl

from forecasting.periods import Freq
from forecasting.settings.validation import ValidationSettings
from forecasting.validation import Case, validate
from forecasting.validation.suite import Judge

START = date(2020, 1, 1)


def sales(quantities, first=0, wholesaler="North", freq=Freq.MONTH, product="A"):
    """Of one product, from the `first` period after START."""
    periods = [freq.shift(START, first + step) for step in range(len(quantities))]
    columns = {"period": periods, "wholesaler": wholesaler, "product": product, "quantity": quantities}
    return pl.DataFrame(columns, schema_overrides={"wholesaler": pl.String, "quantity": pl.Float64})


def table(*periods, first=0, **options):
    """From a list for each period, with a figure for each product. None is no row."""
    products = [
        sales(list(own), first, product=f"P{at}", **options) for at, own in enumerate(zip(*periods, strict=True))
    ]
    return pl.concat(products).drop_nulls("quantity")


STEADY = sales([1000] * 24)


def case(rows, history, **given):
    usual = {"name": "north.csv", "received": date(2026, 1, 5), "rows_stored": len(rows), "rows_quarantined": 0}
    reports = history.group_by("wholesaler", "period").agg(pl.sum("quantity"))
    return Case(rows=rows, reports=reports, sales=history, **usual | {"freq": Freq.MONTH} | given)


def check(rows, history=STEADY, settings=None, **given):
    return validate(case(rows, history, **given), settings or ValidationSettings())


def failed(verdict):
    return [result["check"] for result in verdict.results if not result["success"]]


def fails(compare, rows, history, freq=Freq.MONTH):
    """Whether one comparison fails for any wholesaler."""
    worst = islice(compare(case(rows, history, freq=freq), ValidationSettings()), 1)
    return any(not Judge().check(rule).passed for rule in worst)
