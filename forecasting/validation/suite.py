"""Puts rules to Great Expectations."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import great_expectations as gx
import numpy as np
import polars as pl
from great_expectations.core import ExpectationValidationResult
from great_expectations.data_context.types.base import DataContextConfig, InMemoryStoreBackendDefaults
from great_expectations.expectations.registry import get_expectation_impl

from forecasting.validation.case import Rule

EXAMPLES = 5  # of unexpected values


@dataclass(frozen=True)
class Check:
    """A rule with its result."""

    rule: Rule
    result: ExpectationValidationResult

    @property
    def passed(self) -> bool:
        return bool(self.result.success)

    @property
    def finding(self) -> str:
        if not self.rule.quotes_result:
            return self.rule.finding
        found = self.result.result
        if "unexpected_count" in found:
            examples = ", ".join(dict.fromkeys(map(str, found.get("partial_unexpected_list") or [])))
            seen = f"{found['unexpected_count']:,} of {found['element_count']:,} values are unexpected ({examples})"
        else:
            seen = f"found {found.get('observed_value', 'nothing that it can judge')}"
        return f"{self.rule.finding}: {seen}."

    def record(self) -> dict[str, Any]:
        found: dict[str, Any] = self.result.to_json_dict()
        given = found["expectation_config"]["kwargs"]
        return {
            "check": self.rule.check,
            "expectation": self.rule.expectation,
            "column": given.get("column"),
            **{key: given[key] for key in ("min_value", "max_value", "mostly") if key in self.rule.arguments},
            "success": self.passed,
            "observed": found["result"].get("observed_value", found["result"].get("unexpected_count")),
        }


class Judge:
    """A context of Great Expectations that keeps nothing and reports to nobody."""

    def __init__(self) -> None:
        config = DataContextConfig(
            store_backend_defaults=InMemoryStoreBackendDefaults(),
            progress_bars={"globally": False},  # type: ignore[arg-type]
            analytics_enabled=False,
        )
        source = gx.get_context(config, mode="ephemeral").data_sources.add_pandas("rxforecast")
        self._batches = source.add_dataframe_asset("delivery").add_batch_definition_whole_dataframe("whole")

    def check(self, rule: Rule) -> Check:
        if rule.parts is None:
            return Check(rule, self._result(rule, rule.table))
        return Check(rule, _added_up([self._result(rule, part) for part in rule.parts()], rule))

    def _result(self, rule: Rule, table: pl.DataFrame) -> ExpectationValidationResult:
        expectation = get_expectation_impl(rule.expectation)(**rule.arguments)
        batch = self._batches.get_batch({"dataframe": table.to_pandas()})
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* has match groups")  # pandas, on a user's regex with brackets
            result = batch.validate(
                expectation, result_format={"result_format": "BASIC", "partial_unexpected_count": EXAMPLES}
            )
        if isinstance(observed := result.result.get("observed_value"), np.generic):
            result.result["observed_value"] = observed.item()  # its own renderer fails on numpy's numbers
        return result


def _added_up(results: list[ExpectationValidationResult], rule: Rule) -> ExpectationValidationResult:
    """From those of each part, for an expectation that judges value by value."""
    whole, found = results[0], [each.result for each in results]
    values, missing, unexpected = (
        sum(each.get(key) or 0 for each in found) for key in ("element_count", "missing_count", "unexpected_count")
    )
    judged = values - missing
    whole.success = not judged or (judged - unexpected) / judged >= rule.arguments.get("mostly", 1)
    whole.result = {
        "element_count": values,
        "unexpected_count": unexpected,
        "unexpected_percent": 100 * unexpected / max(judged, 1),
        "partial_unexpected_list": [value for each in found for value in each["partial_unexpected_list"]][:EXAMPLES],
    }
    return whole
