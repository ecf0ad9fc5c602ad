"""The rules that need nothing but the delivery, and the users' own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time

import polars as pl

from forecasting.settings.validation import EXPECTATIONS, OwnExpectation, ValidationSettings
from forecasting.validation.case import Case, Rule, about
from forecasting.validation.parts import Parts, standing_for

COLUMNS = ["period", "wholesaler", "product", "quantity"]
EARLIEST_PERIOD = date(1950, 1, 1)
LARGEST_QUANTITY = 10**18
CHANGES_SHOWN = 3


def shape(case: Case) -> Iterator[Rule]:
    """Without these two, the other rules have nothing to look at."""
    lacking = ", ".join(name for name in COLUMNS if name not in case.rows.columns)
    header, columns = case.rows.clear(), {"column_set": COLUMNS, "exact_match": False}
    yield Rule("schema", header, "expect_table_columns_to_match_set", columns, f"Columns are missing: {lacking}.")
    yield Rule(
        "not empty",
        _lines(case.rows),
        "expect_table_row_count_to_be_between",
        {"min_value": 1},
        "It holds no usable row.",
    )


def reading(case: Case, settings: ValidationSettings) -> Iterator[Rule]:
    bad, rows, limit = case.rows_quarantined, case.rows_stored + case.rows_quarantined, settings.max_bad_share
    share = bad / max(rows, 1)
    finding = (
        f"{bad:,} of its {rows:,} rows ({share:.1%}) are quarantined, "
        f"past the limit of {limit * 100:g}% (validation.max_bad_share)."
    )
    shares = pl.Series("share of rows quarantined", [share])
    yield about("bad rows", shares, "expect_column_max_to_be_between", finding, max_value=limit)
    if case.accepted_before:
        return
    changes = case.read_otherwise
    found = [f"It is read otherwise than delivery {number}: {'; '.join(what)}." for number, what in changes.items()]
    finding = " ".join([*found[:CHANGES_SHOWN], "Compare the two with `rxforecast check`."])
    counts = pl.Series("differences from how the last delivery was read", [0, *map(len, changes.values())])
    yield about("read as before", counts, "expect_column_sum_to_be_between", finding, max_value=0)


def values(case: Case) -> Iterator[Rule]:
    rows = case.rows
    for key in COLUMNS:
        if key != "wholesaler" or rows[key].null_count() < len(rows):
            # Great Expectations is faster on categories than on text.
            column = rows[key].replace("", None).cast(pl.Categorical) if rows[key].dtype == pl.String else rows[key]
            yield about(f"{key} present", column, "expect_column_values_to_not_be_null", f"Some rows have no {key}.")
    yield about(
        "finite quantities",
        rows["quantity"],
        "expect_column_values_to_be_between",
        "Some quantities are infinite, or too large to be sales.",
        min_value=-LARGEST_QUANTITY,
        max_value=LARGEST_QUANTITY,
    )
    yield about(
        "not too early",
        rows["period"],
        "expect_column_min_to_be_between",
        f"It holds sales of {rows['period'].min()!s}, before {EARLIEST_PERIOD.year}. Check its dates.",
        min_value=_midnight(EARLIEST_PERIOD),
    )
    yield about(
        "not in the future",
        rows["period"],
        "expect_column_max_to_be_between",
        f"It holds sales of {rows['period'].max()!s}, but was received on {case.received}. Check both dates.",
        max_value=_midnight(case.received),
    )


def own(case: Case, settings: ValidationSettings) -> Iterator[Rule]:
    """Those for every delivery see all of its rows, and a wholesaler's only its own."""
    for expectation in settings.expectations:
        yield _over_parts(_own_rule(expectation, case.rows, None), expectation, case.parts, None)
    for wholesaler, expectations in case.own.items():
        rows = case.rows.filter(wholesaler=wholesaler)
        for expectation in expectations:
            yield _over_parts(_own_rule(expectation, rows, wholesaler), expectation, case.parts, wholesaler)


def _own_rule(expectation: OwnExpectation, rows: pl.DataFrame, wholesaler: str | None) -> Rule:
    given, column = expectation.arguments, expectation.column
    written = ", ".join(f"{key} = {value}" for key, value in given.items() if key != "value_set")
    finding = " ".join(filter(None, [expectation.type, column and f'on "{column}"', written and f"({written})"]))
    finding = f"{finding}, set for {wholesaler or 'every delivery'}, is not met"
    holds = expectation.severity == "critical"
    if column is None:
        return Rule("own", _lines(rows), expectation.type, given, finding, holds, quotes_result=True)
    if column not in rows.columns:
        columns = {"column_set": [column], "exact_match": False}
        finding = f'{finding}: the delivery has no column "{column}".'
        return Rule("own", rows.clear(), "expect_table_columns_to_match_set", columns, finding, holds)
    name = f"{wholesaler}: {column}" if wholesaler else column
    arguments = {key: _midnight(value) if isinstance(value, date) else value for key, value in given.items()}
    table = rows.select(pl.col(column).alias(name))
    return Rule("own", table, expectation.type, {"column": name, **arguments}, finding, holds, quotes_result=True)


def _over_parts(rule: Rule, expectation: OwnExpectation, parts: Parts | None, wholesaler: str | None) -> Rule:
    """The same rule for all rows of a delivery in parts. One that misses its column needs none."""
    if parts is None or rule.expectation != expectation.type:
        return rule

    def theirs() -> Iterator[pl.DataFrame]:
        return (rows.filter(wholesaler=wholesaler) if wholesaler else rows for rows in parts.rows())

    if (column := expectation.column) is None:
        count, arguments = pl.DataFrame({"rows": [sum(map(len, theirs()))]}), {"column": "rows", **rule.arguments}
        return replace(rule, table=count, expectation="expect_column_max_to_be_between", arguments=arguments)
    name = rule.arguments["column"]
    if "mostly" in EXPECTATIONS[expectation.type][1]:
        return replace(rule, parts=lambda: (rows[column].to_frame(name) for rows in theirs()))
    return replace(rule, table=standing_for((rows[column] for rows in theirs()), expectation.type).to_frame(name))


def _lines(rows: pl.DataFrame) -> pl.DataFrame:
    """Enough to count them by: turning their names into pandas would take a second a million."""
    return rows.select(pl.int_range(pl.len()))


def _midnight(day: date) -> datetime:
    """pandas has no dates without a time."""
    return datetime.combine(day, time.min)
