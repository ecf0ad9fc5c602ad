"""Runs the suite on a delivery, and says whether it is held back."""

from __future__ import annotations

import gc
import importlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, Protocol

import polars as pl

from forecasting.periods import Freq
from forecasting.settings.validation import ValidationSettings
from forecasting.validation.volume import compare_volumes, describe_volumes


class ReadDelivery(Protocol):
    """What validation needs of a delivery that has been read. The warehouse's `Arrival` has it."""

    @property
    def name(self) -> str: ...
    @property
    def received(self) -> date: ...
    @property
    def freq(self) -> Freq: ...
    @property
    def rows(self) -> pl.DataFrame: ...
    @property
    def rows_stored(self) -> int: ...
    @property
    def rows_quarantined(self) -> int: ...


@dataclass(frozen=True)
class Verdict:
    causes: list[str]  # why the delivery is held
    notices: list[str]  # what is odd, but no reason to hold it
    results: list[dict[str, Any]]  # for each expectation: check, expectation, column, success, observed
    page: str  # the Data Docs, in HTML

    @property
    def held(self) -> bool:
        return bool(self.causes)


def validate(
    delivery: ReadDelivery,
    history: pl.DataFrame,
    settings: ValidationSettings,
    *,
    changes: Mapping[int, list[str]] | None = None,
) -> Verdict:
    """`history` holds the stored totals by wholesaler and period.

    `changes` has the earlier deliveries of its wholesalers that were read otherwise: number -> what differs.
    """
    _import_great_expectations()
    from forecasting.validation import datadocs, suite

    shape = suite.check_shape(delivery.rows)
    checks = shape + suite.check_bad_share(delivery.rows_stored, delivery.rows_quarantined, settings.max_bad_share)
    if changes is not None:
        checks += suite.check_reading(changes)
    notices: list[str] = []
    if all(check.passed for check in shape):
        volumes = compare_volumes(delivery.rows, history, delivery.freq, settings.volume_factor)
        checks += suite.check_values(delivery.rows, delivery.received) + suite.check_volumes(volumes)
        notices = describe_volumes(volumes.filter(pl.col("unusual") & ~pl.col("suspect")))
    causes = [check.cause for check in checks if not check.passed]
    page = datadocs.render_page(delivery.name, checks, causes, notices)
    return Verdict(causes, notices, [check.record() for check in checks], page)


def _import_great_expectations() -> None:
    """The import takes seconds, so it waits until it is needed, and the garbage collector pauses meanwhile."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        importlib.import_module("great_expectations")
    finally:
        if was_collecting:
            gc.enable()
