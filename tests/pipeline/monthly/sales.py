"""Forty months of the synthetic sample, to December 2024."""

import polars as pl

from forecasting.pipeline.demo import sample
from tests.warehouse.loading import month

LAST = 12
SALES = sample.sales(last_month=month(LAST), months=40, products=4)


def up_to(number):
    return SALES.filter(pl.col("period") <= month(number))


def of(number, *wholesalers):
    return SALES.filter(pl.col("period") == month(number), pl.col("wholesaler").is_in(wholesalers))
