"""Total rows and columns. "Total" is one by its name; "Total North", or a row without a name, if it adds up."""

from __future__ import annotations

import numpy as np
import polars as pl

from forecasting.ingest.formats.grid import Array, Column
from forecasting.ingest.layout.blocks import Table
from forecasting.ingest.layout.cells import Cells
from forecasting.ingest.notes import Notes, amount, listed
from forecasting.ingest.values.names import name_key
from forecasting.ingest.vocabulary import EVERYTHING, TOTAL_WORDS, is_total, may_be_total, words

# A quick sieve before the exact tests.
ANY_WORD = f"(?i)total|gesamt|إجمال|^\\W*({'|'.join(sorted(EVERYTHING))})\\b|{'|'.join(sorted(TOTAL_WORDS))}"
# What a total may be the sum of. A block is the run of rows since the last total.
GROUPS = [
    ("block", "day"),
    ("block",),
    ("day", "wholesaler"),
    ("day", "product"),
    ("day", "wholesaler", "product"),
    ("day",),
    ("wholesaler",),
    ("product",),
    ("all",),
]


def total_labels(column: Column) -> tuple[Array, Array]:
    """For each distinct text, whether it is a total's name and whether it may be."""
    sure, maybe = np.zeros((2, len(column.texts)), bool)
    for index in column.texts.str.contains(ANY_WORD).arg_true():
        sure[index], maybe[index] = is_total(column.texts[index]), may_be_total(column.texts[index])
    return sure, maybe


def find_totals(table: Table, cells: Cells, bad: Array, notes: Notes) -> Array:
    """Which figures are totals. `bad` marks those with a fault, which most totals have: they lack a date or a name."""
    total = np.zeros(len(bad), bool)
    if (dated := total_labels(cells.dates.column)[1]).any():
        total |= cells.dates.column.spread(dated)
    unnamed = np.zeros(len(bad), bool)
    if bad.any():
        unnamed = bad & (
            cells.dates.column.blank()
            | cells.products.column.blank()
            | (cells.wholesalers.bad() & cells.wholesalers.column.blank())
        )
    suspects = np.full(len(bad), -1, np.int32)  # figures that stand or fall together share a number
    suspect_names: list[str] = []
    derived: list[bool] = []
    for column in (cells.wholesalers.column, cells.products.column, *_other_labels(table, cells, unnamed)):
        sure, maybe = total_labels(column)
        if not maybe.any():
            continue
        is_key = column is cells.wholesalers.column or column is cells.products.column
        only_unnamed = maybe & (column.counts(~unnamed) == 0)
        certain = only_unnamed | (sure & is_key)
        total |= column.spread(certain) | (column.spread(sure) & unnamed)
        known = {words(text) for part in (cells.wholesalers, cells.products) for text in part.column.texts}
        numbers = np.full(len(maybe), -1, np.int32)
        for index in np.flatnonzero(maybe & ~certain).tolist():
            text = column.texts[index]
            numbers[index] = len(suspect_names)
            suspect_names.append(text if is_key else "")
            derived.append(not is_key or tuple(word for word in words(text) if word not in TOTAL_WORDS) in known - {()})
        suspects = np.maximum(suspects, column.spread(numbers))
    suspects = np.where(unnamed, len(suspect_names) + cells.rows.astype(np.int32), suspects)
    suspects[total | cells.quantities.bad()] = -1
    if (suspects >= 0).any():
        confirmed = _add_up(cells, suspects, total, np.flatnonzero(derived))
        total |= np.isin(suspects, confirmed)
        present = set(np.unique(suspects).tolist()) - set(confirmed.tolist())
        kept = [name for number, name in enumerate(suspect_names) if name and number in present]
        if kept and (suspects < 0).any():
            notes.notice(f"read as names, since their figures are not sums of other rows: {listed(kept)}.")
    if total.any():
        _compare(cells, total, notes)
    return total


def _other_labels(table: Table, cells: Cells, unnamed: Array) -> list[Column]:
    """A total may be named in a column that is not read, such as that of the invoice or the region."""
    layout, found = table.layout, []
    for index in [*layout.unread, *(layout.roles[role] for role in ("invoice",) if role in layout.roles)][:50]:
        texts = table.body.column(index)
        # Among millions of invoice lines, only those that lack a key are worth the search.
        searched = texts.gather(cells.rows[unnamed]) if "invoice" in layout.roles else texts.unique()
        hits = searched.filter(searched.str.contains(ANY_WORD)).unique()
        if len(hits):
            found.append(Column.of("", texts.set(~texts.is_in(hits.implode()).fill_null(False), None)).take(cells.rows))
    return found


def _add_up(cells: Cells, suspects: Array, total: Array, derived: Array) -> Array:
    """The suspects of which most figures are sums of other rows. A sum of one row needs a name derived from another."""

    def identity(names: Array) -> Array:
        return np.unique([name_key(name) for name in names], return_inverse=True)[1].astype(np.int32)

    apart = total | (suspects >= 0)
    row_apart = np.bincount(cells.rows, ~apart) == 0
    frame = pl.DataFrame(
        {
            "suspect": suspects,
            "block": (np.cumsum(row_apart) - row_apart)[cells.rows].astype(np.int32),
            "day": np.where(cells.dates.bad(), np.iinfo(np.int32).min, cells.dates.per_row()),
            "wholesaler": cells.wholesalers.column.spread(identity(cells.wholesalers.values)),
            "product": cells.products.column.spread(identity(cells.products.values)),
            "all": np.zeros(len(apart), np.int8),
            "quantity": np.nan_to_num(cells.quantities.per_row()),
        }
    )
    plain = frame.filter(~apart).lazy()
    tested = frame.filter(pl.col("suspect") >= 0, pl.col("quantity") != 0).lazy().with_columns(adds_up=False)
    fewest = pl.when(pl.col("suspect").is_in(derived.tolist())).then(1).otherwise(2)
    for keys in GROUPS:
        sums = plain.group_by(keys).agg(sum=pl.col("quantity").sum(), rows=pl.len())
        equal = pl.col("quantity").is_close(pl.col("sum"), rel_tol=1e-9, abs_tol=0.011) & (pl.col("rows") >= fewest)
        tested = (
            tested.join(sums, on=keys, how="left")
            .with_columns(pl.col("adds_up") | equal.fill_null(False))
            .drop("sum", "rows")
        )
    return (
        tested.group_by("suspect")
        .agg(pl.col("adds_up").mean())
        .filter(pl.col("adds_up") > 0.5)
        .collect()["suspect"]
        .to_numpy()
    )


def _compare(cells: Cells, total: Array, notes: Notes) -> None:
    """Hold the file's own totals against its rows."""
    quantities = np.nan_to_num(cells.quantities.per_row())
    ours, stated = float(quantities[~total].sum()), quantities[total]
    if not stated.any():
        return
    # The grand total, a row or column of totals, or several layers of subtotals.
    by_label = [np.bincount(part.column.codes[total], stated) for part in cells.parts[:3]]
    claims = np.concatenate([stated, *by_label, stated.sum() / np.arange(1, 7)])
    if np.isclose(claims, ours, rtol=1e-9, atol=0.51).any():
        notes.decide("Totals", "not read as sales", f"they agree with the rows, at {amount(ours)}")
    else:
        nearest = claims[np.abs(claims[: len(claims) - 5] - ours).argmin()]
        notes.notice(
            f"its own totals come to {amount(nearest)}, but its rows to {amount(ours)}. Ask the sender which is right."
        )
