"""Puts rules to Great Expectations."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import great_expectations as gx
import numpy as np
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
        expectation = get_expectation_impl(rule.expectation)(**rule.arguments)
        batch = self._batches.get_batch({"dataframe": rule.table.to_pandas()})
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* has match groups")  # pandas, on a user's regex with brackets
            result = batch.validate(
                expectation, result_format={"result_format": "BASIC", "partial_unexpected_count": EXAMPLES}
            )
        if isinstance(observed := result.result.get("observed_value"), np.generic):
            result.result["observed_value"] = observed.item()  # its own renderer fails on numpy's numbers
        return Check(rule, result)
