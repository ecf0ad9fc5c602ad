"""The expectations that a delivery must meet, each with what to tell the operator when it does not."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Any

import great_expectations as gx
import great_expectations.expectations as expect
import numpy as np
import pandas as pd
import polars as pl
from great_expectations.core import ExpectationValidationResult
from great_expectations.data_context.types.base import DataContextConfig, InMemoryStoreBackendDefaults

from forecasting.validation.volume import describe

COLUMNS = ["period", "wholesaler", "product", "quantity"]
EARLIEST = date(1950, 1, 1)
LARGEST = 1e18

Rule = tuple[str, expect.Expectation, list[str]]  # name, expectation, causes if it fails


@dataclass(frozen=True)
class Check:
    name: str
    result: ExpectationValidationResult
    causes: list[str]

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
        ("schema", expect.ExpectTableColumnsToMatchSet(column_set=COLUMNS), [f"Columns are missing: {lacking}."]),
        ("not empty", expect.ExpectTableRowCountToBeBetween(min_value=1), ["It holds no usable row."]),
    )


def check_bad_share(quarantined: int, rows_read: int, limit: float) -> list[Check]:
    share = quarantined / max(rows_read, 1)
    cause = (
        f"{quarantined:,} of its {rows_read:,} rows ({share:.1%}) are quarantined, "
        f"past the limit of {limit * 100:g}% (validation.max_bad_share)."
    )
    rule = expect.ExpectColumnMaxToBeBetween(column="share of bad rows", max_value=limit)
    return _run(pd.DataFrame({"share of bad rows": [share]}), ("bad rows", rule, [cause]))


def check_values(rows: pl.DataFrame, received: date) -> list[Check]:
    # Names go in as numbers: only their presence matters, and pandas is slow on text.
    names = [pl.col(key).cast(pl.String).str.len_bytes().replace(0, None) for key in ("wholesaler", "product")]
    table = rows.select("period", *names, "quantity").to_pandas()
    keys = [key for key in COLUMNS if key != "wholesaler" or rows[key].null_count() < len(rows)]
    present = [
        (f"{key} present", expect.ExpectColumnValuesToNotBeNull(column=key), [f"Some rows have no {key}."])
        for key in keys
    ]
    return _run(
        table,
        *present,
        (
            "finite quantities",
            expect.ExpectColumnValuesToBeBetween(column="quantity", min_value=-LARGEST, max_value=LARGEST),
            ["Some quantities are infinite, or too large to be sales."],
        ),
        (
            "not too early",
            expect.ExpectColumnMinToBeBetween(column="period", min_value=pd.Timestamp(EARLIEST).to_pydatetime()),
            [f"It holds sales of {rows['period'].min()!s}, before {EARLIEST.year}. Check its dates."],
        ),
        (
            "not in the future",
            expect.ExpectColumnMaxToBeBetween(column="period", max_value=pd.Timestamp(received).to_pydatetime()),
            [f"It holds sales of {rows['period'].max()!s}, but was received on {received}. Check both dates."],
        ),
    )


def check_volumes(volumes: pl.DataFrame) -> list[Check]:
    suspects = volumes.filter("suspect")
    advice = "Check its units and that it is complete (validation.volume_factor sets the limit)."
    rule = expect.ExpectColumnSumToBeBetween(column="months of implausible volume", max_value=0)
    table = pd.DataFrame({rule.column: volumes["suspect"].cast(pl.Int64).to_numpy()})
    return _run(table, ("volume", rule, [" ".join([*describe(suspects), advice])]))


def _run(table: pd.DataFrame, *rules: Rule) -> list[Check]:
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(),
        progress_bars={"globally": False},  # type: ignore[arg-type]
        analytics_enabled=False,
    )
    source = gx.get_context(config, mode="ephemeral").data_sources.add_pandas("rxforecast")
    batch = source.add_dataframe_asset("delivery").add_batch_definition_whole_dataframe("whole")
    for name, expectation, _ in rules:
        expectation.meta = {"check": name}
    suite = gx.ExpectationSuite("delivery", [expectation for _, expectation, _ in rules])
    results = batch.get_batch({"dataframe": table}).validate(suite, result_format="BASIC").results
    for result in results:
        if isinstance(observed := result.result.get("observed_value"), np.generic):
            result.result["observed_value"] = observed.item()  # its own renderer fails on numpy's numbers
    by_name = {result.expectation_config.meta["check"]: result for result in results if result.expectation_config}
    return [Check(name, by_name[name], causes) for name, _, causes in rules]
