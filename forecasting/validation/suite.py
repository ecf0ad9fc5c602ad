"""The expectations that a delivery must meet, each with what to tell the operator when it does not."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

import great_expectations as gx
import great_expectations.expectations as expect
import numpy as np
import pandas as pd
import polars as pl
from great_expectations.core import ExpectationValidationResult
from great_expectations.data_context.types.base import DataContextConfig, InMemoryStoreBackendDefaults

from forecasting.validation.volume import describe_volumes

COLUMNS = ["period", "wholesaler", "product", "quantity"]
EARLIEST_PERIOD = date(1950, 1, 1)
LARGEST_QUANTITY = 1e18
CHANGES_SHOWN = 3


@dataclass(frozen=True)
class Rule:
    name: str
    expectation: expect.Expectation
    cause: str  # for holding the delivery, should the expectation fail


@dataclass(frozen=True)
class Check:
    """A rule with its result."""

    name: str
    cause: str
    result: ExpectationValidationResult

    @property
    def passed(self) -> bool:
        return bool(self.result.success)

    def record(self) -> dict[str, Any]:
        found: dict[str, Any] = self.result.to_json_dict()
        return {
            "check": self.name,
            "expectation": found["expectation_config"]["type"],
            "column": found["expectation_config"]["kwargs"].get("column"),
            "success": self.passed,
            "observed": found["result"].get("observed_value", found["result"].get("unexpected_count")),
        }


def check_shape(rows: pl.DataFrame) -> list[Check]:
    """Without these two, the checks of values have nothing to look at."""
    # Further columns bear names from the sender's file, which must stay out of the page.
    table = pd.DataFrame({name: False for name in COLUMNS if name in rows.columns}, index=range(len(rows)))
    lacking = ", ".join(name for name in COLUMNS if name not in rows.columns)
    return _run(
        table,
        Rule("schema", expect.ExpectTableColumnsToMatchSet(column_set=COLUMNS), f"Columns are missing: {lacking}."),
        Rule("not empty", expect.ExpectTableRowCountToBeBetween(min_value=1), "It holds no usable row."),
    )


def check_bad_share(stored: int, quarantined: int, limit: float) -> list[Check]:
    rows = stored + quarantined
    share = quarantined / max(rows, 1)
    cause = (
        f"{quarantined:,} of its {rows:,} rows ({share:.1%}) are quarantined, "
        f"past the limit of {limit * 100:g}% (validation.max_bad_share)."
    )
    expectation = expect.ExpectColumnMaxToBeBetween(column="share of bad rows", max_value=limit)
    return _run(pd.DataFrame({expectation.column: [share]}), Rule("bad rows", expectation, cause))


def check_reading(changes: Mapping[int, list[str]]) -> list[Check]:
    """`changes` says what differs from each earlier delivery that was read otherwise."""
    found = [f"It is read otherwise than delivery {number}: {'; '.join(what)}." for number, what in changes.items()]
    cause = " ".join([*found[:CHANGES_SHOWN], "Compare the two with `rxforecast check`."])
    expectation = expect.ExpectColumnMaxToBeBetween(column="deliveries read otherwise", max_value=0)
    return _run(pd.DataFrame({expectation.column: [len(changes)]}), Rule("read as before", expectation, cause))


def check_values(rows: pl.DataFrame, received: date) -> list[Check]:
    # Names go in as their lengths: only their presence matters, and pandas is slow on text.
    names = [pl.col(key).cast(pl.String).str.len_bytes().replace(0, None) for key in ("wholesaler", "product")]
    table = rows.select("period", *names, "quantity").to_pandas()
    has_wholesalers = rows["wholesaler"].null_count() < len(rows)
    present = [
        Rule(f"{key} present", expect.ExpectColumnValuesToNotBeNull(column=key), f"Some rows have no {key}.")
        for key in COLUMNS
        if key != "wholesaler" or has_wholesalers
    ]
    finite = Rule(
        "finite quantities",
        expect.ExpectColumnValuesToBeBetween(
            column="quantity", min_value=-LARGEST_QUANTITY, max_value=LARGEST_QUANTITY
        ),
        "Some quantities are infinite, or too large to be sales.",
    )
    not_too_early = Rule(
        "not too early",
        expect.ExpectColumnMinToBeBetween(column="period", min_value=datetime.combine(EARLIEST_PERIOD, time.min)),
        f"It holds sales of {rows['period'].min()!s}, before {EARLIEST_PERIOD.year}. Check its dates.",
    )
    not_in_the_future = Rule(
        "not in the future",
        expect.ExpectColumnMaxToBeBetween(column="period", max_value=datetime.combine(received, time.min)),
        f"It holds sales of {rows['period'].max()!s}, but was received on {received}. Check both dates.",
    )
    return _run(table, *present, finite, not_too_early, not_in_the_future)


def check_volumes(volumes: pl.DataFrame) -> list[Check]:
    advice = "Check its units and that it is complete (validation.volume_factor sets the limit)."
    cause = " ".join([*describe_volumes(volumes.filter("suspect")), advice])
    expectation = expect.ExpectColumnSumToBeBetween(column="months of implausible volume", max_value=0)
    table = pd.DataFrame({expectation.column: volumes["suspect"].cast(pl.Int64).to_numpy()})
    return _run(table, Rule("volume", expectation, cause))


def _run(table: pd.DataFrame, *rules: Rule) -> list[Check]:
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(),
        progress_bars={"globally": False},  # type: ignore[arg-type]
        analytics_enabled=False,
    )
    source = gx.get_context(config, mode="ephemeral").data_sources.add_pandas("rxforecast")
    batch = source.add_dataframe_asset("delivery").add_batch_definition_whole_dataframe("whole")
    for rule in rules:
        rule.expectation.meta = {"check": rule.name}  # to find its result again
    suite = gx.ExpectationSuite("delivery", [rule.expectation for rule in rules])
    results = batch.get_batch({"dataframe": table}).validate(suite, result_format="BASIC").results
    for result in results:
        if isinstance(observed := result.result.get("observed_value"), np.generic):
            result.result["observed_value"] = observed.item()  # its own renderer fails on numpy's numbers
    by_name = {result.expectation_config.meta["check"]: result for result in results if result.expectation_config}
    return [Check(rule.name, rule.cause, by_name[rule.name]) for rule in rules]
