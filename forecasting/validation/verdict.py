"""Decides whether a delivery is stored or held back, with a Great Expectations suite."""

from __future__ import annotations

import gc
import importlib
import os
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from forecasting.periods import Freq
from forecasting.settings.validation import ValidationSettings
from forecasting.validation.volume import compare_volumes, describe


@dataclass(frozen=True)
class Validation:
    causes: list[str]  # why the delivery is held
    notices: list[str]  # what is odd, but no reason to hold it
    results: list[dict[str, Any]]  # for each expectation: check, expectation, column, success, observed

    @property
    def held(self) -> bool:
        return bool(self.causes)


def validate(
    rows: pl.DataFrame,
    *,
    quarantined: int,
    rows_read: int,
    history: pl.DataFrame,
    received: date,
    settings: ValidationSettings,
    docs: Path | None,
    name: str,
    freq: Freq = Freq.MONTH,
) -> Validation:
    """`rows_read` counts the rows of sales, good and bad; `history` holds the stored totals by wholesaler and period.

    The Data Docs page goes to `docs`/index.html, under the title `name`.
    """
    _import_great_expectations()
    from forecasting.validation import datadocs, suite

    checks = suite.check_shape(rows) + suite.check_bad_share(quarantined, rows_read, settings.max_bad_share)
    notices: list[str] = []
    if all(check.passed for check in checks[:2]):
        volumes = compare_volumes(rows, history, freq, settings.volume_factor)
        checks += suite.check_values(rows, received) + suite.check_volumes(volumes)
        notices = describe(volumes.filter(pl.col("unusual") & ~pl.col("suspect")))
    causes = [cause for check in checks if not check.passed for cause in check.causes]
    if docs:
        datadocs.write_page(docs / "index.html", name, checks, causes, notices)
    return Validation(causes, notices, [check.record() for check in checks])


def _import_great_expectations() -> None:
    """Only when there is something to validate, as it takes seconds; a good part of them would go on collecting."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    collecting = gc.isenabled()
    gc.disable()
    try:
        importlib.import_module("great_expectations")
    finally:
        if collecting:
            gc.enable()
