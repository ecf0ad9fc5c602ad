"""The covariates of a large table, which wait as text until it is known which rows are sales."""

from __future__ import annotations

import polars as pl

from forecasting.ingest.layout.table import Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.parts.spool import Spool
from forecasting.ingest.parts.tally import NumberTally
from forecasting.ingest.records.covariate_columns import COVARIATE, notice_unknown, read_covariate
from forecasting.ingest.request import Request
from forecasting.ingest.values.column import Parsed


class Covariates:
    def __init__(self, table: Table, sales: Spool, request: Request, log: Log) -> None:
        self._table, self._request = table, request
        tallies = {name: NumberTally(table.layout.names[index]) for name, index in table.layout.covariates.items()}
        for records in sales if tallies else ():
            for name, tally in tallies.items():
                tally.add(records[COVARIATE + name])
        self._tallies: dict[str, NumberTally] = {}  # of those that have some value
        for name, tally in tallies.items():
            if (parsed := read_covariate(name, tally.column(), table, request, log)) is None:
                continue
            self._tallies[name] = tally
            if parsed.bad().any():
                self._notice_unknown(name, sales, log)
            if pl.Series(parsed.values).is_nan().all():
                del self._tallies[name]

    def read(self, records: pl.DataFrame) -> pl.DataFrame:
        numbers = [
            pl.Series(COVARIATE + name, self._parse(name, records).per_row(), nan_to_null=True)
            for name in self._tallies
        ]
        return records.drop(COVARIATE + name for name in self._table.layout.covariates).hstack(numbers)

    def _parse(self, name: str, records: pl.DataFrame) -> Parsed:
        column = self._tallies[name].beside(records[COVARIATE + name])
        parsed = read_covariate(name, column, self._table, self._request, Log(""))
        assert parsed is not None  # it was decided from the same counts
        return parsed

    def _notice_unknown(self, name: str, sales: Spool, log: Log) -> None:
        firsts, count = [], 0
        for records in (heap.sort("row") for heap in sales):
            parsed = self._parse(name, records)
            if (bad := parsed.bad()).any():
                first = int(bad.argmax())
                firsts.append((records["line"][first], parsed.problem_at(first)))
                count += int(bad.sum())
        line, problem = min(firsts)
        notice_unknown(self._tallies[name].name, line, problem, count, log)
