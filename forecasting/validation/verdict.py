"""Runs the rules on a delivery, and says whether it is held back."""

from __future__ import annotations

import gc
import importlib
import os
from dataclasses import dataclass
from itertools import islice
from typing import Any

from forecasting.settings.validation import ValidationSettings
from forecasting.validation import basics, products, volume
from forecasting.validation.case import Case

COMPARISONS = [
    products.negatives,
    products.copies,
    volume.volume,
    volume.restated_to_a_fraction,
    volume.odd_months,
    volume.restated,
    products.vanished,
]
NEAREST_TO_FAILING = 5  # of each comparison's wholesalers or months are judged: if these pass, all do


@dataclass(frozen=True)
class Verdict:
    causes: list[str]  # why the delivery is held
    notices: list[str]  # what is odd, but no reason to hold it
    results: list[dict[str, Any]]  # for each expectation: check, expectation, column, bounds, success, observed
    page: str  # the Data Docs, in HTML

    @property
    def held(self) -> bool:
        return bool(self.causes)


def validate(case: Case, settings: ValidationSettings) -> Verdict:
    _import_great_expectations()
    from forecasting.validation import datadocs, suite

    judge = suite.Judge()
    checks = list(map(judge.check, basics.shape(case)))
    if all(check.passed for check in checks):
        checks += map(judge.check, basics.values(case))
    if all(check.passed for check in checks):  # comparisons take sound keys, dates and numbers for granted
        for compare in [] if case.accepted_before else COMPARISONS:
            checks += map(judge.check, islice(compare(case, settings), NEAREST_TO_FAILING))
        checks += map(judge.check, basics.own(case, settings))
    checks += map(judge.check, basics.reading(case, settings))
    failed = [check for check in checks if not check.passed]
    causes = [check.finding for check in failed if check.rule.holds]
    notices = [check.finding for check in failed if not check.rule.holds]
    notices = [notice for notice in notices if not any(cause.startswith(notice) for cause in causes)]
    page = datadocs.render_page(case.name, checks, causes, notices)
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
