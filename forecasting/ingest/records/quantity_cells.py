"""The cells of a table that hold quantities, as one column."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecasting.ingest.layout.table import Shape, Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import counted, listed
from forecasting.ingest.values.column import Column
from forecasting.ingest.values.numbers import ONLY_DASHES, is_absent
from forecasting.panel import Array


@dataclass(frozen=True)
class QuantityCells:
    quantities: Column
    rows: Array  # of each, in the table's body
    headers: Column  # above each


def quantity_cells(table: Table, log: Log) -> QuantityCells:
    if table.layout.across:
        return _unpivot(table, log)
    quantities, height = table.column(table.layout.roles["quantity"]), len(table.body)
    return QuantityCells(quantities, np.arange(height, dtype=np.uint32), Column.constant("", quantities.name, height))


def _unpivot(table: Table, log: Log) -> QuantityCells:
    """With periods or products across, an empty cell is no quantity."""
    layout = table.layout
    labels = list(layout.across.values())
    stacked = Column.of("", pl.concat([table.body.column(index).alias("") for index in layout.across]))
    indices = stacked.indices.reshape(len(labels), len(table.body)).T  # (rows, columns across)
    absent = is_absent(stacked.texts)
    marked_absent = absent & (stacked.texts.str.strip_chars() != "").to_numpy()
    if marked := int(stacked.counts()[marked_absent].sum()):
        log.notice(f"read as empty: {counted(marked, 'cell')} marked as not available.")
    present = ~absent[indices]
    if layout.shape is Shape.PERIODS_ACROSS and "year" not in layout.roles:
        dashes = stacked.texts.str.contains(ONLY_DASHES).to_numpy()[indices]
        present = _without_months_to_come(present, dashes, labels, log)
    rows, columns = np.nonzero(present)
    headers = Column("", pl.Series(labels, dtype=pl.String), columns)
    return QuantityCells(replace(stacked, indices=indices[present]), rows.astype(np.uint32), headers)


def _without_months_to_come(present: Array, dashes: Array, labels: list[str], log: Log) -> Array:
    """A year's template has dashes under the months still to come, which are not zeros."""
    only_dashes = present.any(axis=0) & (dashes | ~present).all(axis=0)
    if not only_dashes.any() or only_dashes.all():
        return present
    shown = listed(labels[column] for column in np.flatnonzero(only_dashes))
    log.notice(f"taken as not reported, since they hold only dashes: the columns {shown}.")
    return present & ~only_dashes
