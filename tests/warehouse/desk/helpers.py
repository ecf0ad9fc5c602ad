"""Small warehouses whose right answers can be worked out by hand. Months count from 1, January 2024."""

from statistics import NormalDist

import polars as pl

from forecasting.ingest.tables.product_table import PRODUCT_COLUMNS
from forecasting.panel import LEVELS, QUANTILE_COLUMNS
from forecasting.pipeline import desk
from forecasting.warehouse.desk import products
from tests.warehouse import loading
from tests.warehouse.loading import month

SPREAD = 10  # the standard deviation of each period's demand, which is normal and independent of the others


def sell(warehouse, sales, first=1):
    """`sales` has a list for each (wholesaler, product), from month `first` on; None gives no row."""
    rows = [
        (first + step, *series, quantity)
        for series, path in sales.items()
        for step, quantity in enumerate(path)
        if quantity is not None
    ]
    return loading.deliver(warehouse, loading.cells(*rows))


def publish(warehouse, origin, means, spread=SPREAD, **options):
    """Publish wholesalers' means, with their totals and the cumulative demand that goes with them."""
    replay, causes = options.pop("replay", False), options.pop("causes", ())
    totals = {}
    for (_, product), path in means.items():
        totals[None, product] = [
            sum(pair) for pair in zip(totals.get((None, product), [0] * len(path)), path, strict=True)
        ]
    tables = loading.result(month(origin), means | totals, **options)
    summed = pl.col("forecast").cum_sum().over("wholesaler", "product")
    tables["cumulative"] = tables["forecasts"].with_columns(
        summed,
        **{
            name: (summed + NormalDist().inv_cdf(level) * spread * pl.col("horizon").sqrt()).clip(0)
            for name, level in zip(QUANTILE_COLUMNS, LEVELS, strict=True)
        },
    )
    number = loading.begin(warehouse, month(origin), horizon=max(map(len, means.values())), replay=replay)
    with warehouse.transaction(write=True) as db:
        return loading.finish(db, number, tables, causes=causes)


def load_products(warehouse, *rows):
    return loading.change(warehouse, products.store, "products.csv", pl.DataFrame(list(rows), schema=PRODUCT_COLUMNS))


def correct(warehouse, action, product, first, quantity=None, **details):
    """`details` may set last, wholesaler and reason."""
    last = details.pop("last", None)
    periods = {"first": str(month(first)), "last": last and str(month(last))}
    details = {"wholesaler": None, "reason": "Because", "by": "planner"} | details
    request = desk.CorrectionRequest(action, product=product, quantity=quantity, **periods, **details)
    return desk.correct(warehouse, request)[1]
