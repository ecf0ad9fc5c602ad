"""Synthetic series for the tests of models and engine."""

from datetime import date

import numpy as np
import polars as pl

from forecasting.periods import Freq

START = date(2018, 1, 1)


def seasonal(series=6, periods=72, noise=0.05, seed=0):
    """Sales, and the same without noise."""
    random = np.random.default_rng(seed)
    time = np.arange(periods)
    phase, level = random.uniform(0, 12, (series, 1)), random.uniform(100, 1000, (series, 1))
    expected = level * (1 + 0.003 * time) * (1 + 0.35 * np.sin(2 * np.pi * (time + phase) / 12))
    return expected * (1 + noise * random.normal(size=expected.shape)), expected


def awkward(periods=48):
    random = np.random.default_rng(1)
    time = np.arange(periods)

    def launched(values):
        return np.r_[np.full(periods - len(values), np.nan), values]

    return {
        "constant": np.full(periods, 9.0),
        "never sold": np.zeros(periods),
        "sold once": np.where(time == 15, 30.0, 0),
        "new": launched([25.0]),
        "young": launched(random.normal(80, 5, 9)),
        "lumpy": random.integers(5, 60, periods) * (random.random(periods) < 0.3),
        "stopped": np.where(time < periods // 2, random.normal(150, 10, periods), 0),
        "fading": np.linspace(700, 5, periods),
        "vast": random.normal(3e13, 1e12, periods),
        "minute": random.normal(2e-6, 1e-7, periods),
    }


def rows(series, freq=Freq.MONTH):
    """Tidy sales from {product: values} or {(wholesaler, product): values}. NaN means no row."""
    records = [
        (freq.shift(START, step), *(name if isinstance(name, tuple) else (None, name)), float(value))
        for name, values in series.items()
        for step, value in enumerate(values)
        if not np.isnan(value)
    ]
    schema = {"period": pl.Date, "wholesaler": pl.String, "product": pl.String, "quantity": pl.Float64}
    return pl.DataFrame(records, schema=schema, orient="row")


def network_of(products=3, periods=60, **options):
    """Three wholesalers who sell each product."""
    sales = seasonal(3 * products, periods, **options)[0]
    return {("NSW"[row % 3], f"P{row // 3:03}"): values for row, values in enumerate(sales)}
