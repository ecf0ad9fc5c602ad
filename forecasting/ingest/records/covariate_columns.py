"""The covariates beside a table's sales. A fault in one costs that value, never the sale."""

from __future__ import annotations

import polars as pl

from forecasting.errors import InputError
from forecasting.ingest.layout.table import Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import counted, quoted
from forecasting.ingest.request import Request
from forecasting.ingest.values.covariates import parse_covariate
from forecasting.panel import Array

COVARIATE = "+"  # begins a covariate's name among records, so that none can clash with a column such as "day"


def covariate_columns(table: Table, rows: Array, request: Request, log: Log) -> list[pl.Series]:
    """Each covariate that has a value in one of `rows`."""
    found = []
    for name, index in table.layout.covariates.items():
        column = table.column(index).take(rows)
        try:
            parsed = parse_covariate(name, column, request.options.decimal, table.body.delimiter, log)
        except InputError as error:
            log.pass_over(error, "{} Until then this column is not read.")
            continue
        if (bad := parsed.bad()).any():
            first = int(bad.argmax())
            log.notice(
                f"line {table.body.lines[rows[first]]}, column {quoted(column.name)}: {parsed.problem_at(first)}. "
                f"Taken as unknown: {counted(int(bad.sum()), 'such value')}."
            )
        values = pl.Series(COVARIATE + name, parsed.per_row(), nan_to_null=True)
        if values.null_count() < len(values):
            found.append(values)
    return found
