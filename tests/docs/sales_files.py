"""Synthetic files that stand for the reader's own in the README and the tutorial."""

from datetime import date

import numpy as np
import polars as pl

PRODUCTS = {"AMOX-500": 1500, "IBUP-400": 2400, "PARA-500": 4000, "SALB-100": 800}  # units in a usual month
WHOLESALERS = {"North": 1.0, "South": 0.7, "West": 0.4}  # relative size
MONTHS = pl.date_range(date(2022, 1, 1), date(2025, 7, 1), "1mo", eager=True)
SPIKE = (date(2024, 9, 1), "South", "PARA-500")


def write_sales(folder):
    """sales.csv ends in June 2025 and has one spike; july.csv is the next delivery."""
    random = np.random.default_rng(0)
    rows = []
    for month in MONTHS:
        season = 1 + 0.25 * np.cos(2 * np.pi * (month.month - 1) / 12)
        for wholesaler, size in WHOLESALERS.items():
            for product, usual in PRODUCTS.items():
                spike = 8 if (month, wholesaler, product) == SPIKE else 1
                rows.append((month, wholesaler, product, round(usual * size * season * spike * random.normal(1, 0.06))))
    sales = pl.DataFrame(rows, schema=["month", "wholesaler", "product", "units"], orient="row")
    sales.filter(pl.col("month") < MONTHS[-1]).write_csv(folder / "sales.csv")
    sales.filter(pl.col("month") == MONTHS[-1]).write_csv(folder / "july.csv")
