"""The covariates beside a table's sales. A fault in one costs that value, never the sale."""

from __future__ import annotations

import polars as pl

from forecasting.errors import InputError
from forecasting.ingest.layout.table import Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import counted, quoted
from forecasting.ingest.request import Request
from forecasting.ingest.values.column import Column, Parsed
from forecasting.ingest.values.covariates import parse_covariate
from forecasting.panel import Array

COVARIATE = "+"  # begins a covariate's name among records, so that none can clash with a column such as "day"


def covariate_columns(table: Table, rows: Array, request: Request, log: Log) -> list[pl.Series]:
    """Each covariate that has a value in one of `rows`."""
    found = []
    for name, index in table.layout.covariates.items():
        column = table.column(index).take(rows)
        parsed = read_covariate(name, column, table, request, log)
        if parsed is None:
            continue
        if (bad := parsed.bad()).any():
            first = int(bad.argmax())
            notice_unknown(column.name, table.body.lines[rows[first]], parsed.problem_at(first), int(bad.sum()), log)
        values = pl.Series(COVARIATE + name, parsed.per_row(), nan_to_null=True)
        if values.null_count() < len(values):
            found.append(values)
    return found


def read_covariate(name: str, column: Column, table: Table, request: Request, log: Log) -> Parsed | None:
    try:
        return parse_covariate(name, column, request.options.decimal, table.body.delimiter, log)
    except InputError as error:
        log.pass_over(error, "{} Until then this column is not read.")
        return None


def notice_unknown(column: str, first_line: int, problem: str, count: int, log: Log) -> None:
    log.notice(
        f"line {first_line}, column {quoted(column)}: {problem}. Taken as unknown: {counted(count, 'such value')}."
    )
