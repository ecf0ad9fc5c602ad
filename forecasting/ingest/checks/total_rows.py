"""Total rows and columns. "Total" is one by its label; "Total North", or a row without a name, if it adds up."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
import polars as pl

from forecasting.ingest.layout.table import Layout, Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import amount, listed
from forecasting.ingest.records.parse import Records
from forecasting.ingest.values.column import Column
from forecasting.ingest.values.names import key_numbers
from forecasting.ingest.vocabulary.spelling import words
from forecasting.ingest.vocabulary.total_labels import ROUGH_PATTERN, TOTAL_WORDS, is_total, may_be_total
from forecasting.panel import Array

# What a total may be the sum of. A block is the run of rows since the last total.
GROUPINGS: list[tuple[str, ...]] = [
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
NOT_SUSPECT = -1
NO_DAY = np.iinfo(np.int32).min
LABEL_COLUMNS = 50  # the most that are searched besides the wholesaler and the product
MOST_LAYERS = 6  # of subtotals, each of which adds up to the whole
# A sender's totals may be rounded: a subtotal to two decimals, the grand total to a unit.
SUBTOTAL_TOLERANCE = 0.011
GRAND_TOTAL_TOLERANCE = 0.51
RELATIVE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class SuspectLabel:
    """A label such as "Total North", whose records are totals if most of them add up."""

    text: str
    is_name: bool  # it stands as the wholesaler or the product
    may_sum_one_row: bool  # otherwise, equalling one other row is taken for chance


@dataclass(frozen=True)
class Suspects:
    """The records that may be totals. Those that stand or fall together share a number."""

    labels: list[SuspectLabel]  # they have the first numbers; each row without a name has one after them
    numbers: Array  # for each record, or NOT_SUSPECT


@dataclass(frozen=True)
class Rest:
    """Where only some rows of a table are in memory: the others, which are all plain sales."""

    records: Callable[[], Iterator[pl.DataFrame]]  # row, day, quantity; wholesaler and code as indices of their texts
    quantity: float  # of them all
    places: Array  # of the rows in memory, among all


def total_labels(column: Column) -> tuple[Array, Array]:
    """For each distinct text, whether it is a total's label and whether it may be."""
    sure, maybe = np.zeros((2, len(column.texts)), bool)
    for index in column.texts.str.contains(ROUGH_PATTERN).arg_true():
        sure[index], maybe[index] = is_total(column.texts[index]), may_be_total(column.texts[index])
    return sure, maybe


def find_totals(table: Table, records: Records, bad: Array, log: Log, rest: Rest | None) -> Array:
    """Which records are totals. `bad` marks those with a fault, which most totals have: they lack a date or a name."""
    total, suspects = _by_label(table, records, _lack_a_key(records, bad))
    if (suspects.numbers != NOT_SUSPECT).any():
        confirmed = _that_add_up(suspects, records, total, rest)
        total |= np.isin(suspects.numbers, confirmed)
        _notice_cleared_names(suspects, confirmed, log)
    if total.any():
        _compare_with_rows(records, total, rest.quantity if rest else 0, log)
    return total


def _lack_a_key(records: Records, bad: Array) -> Array:
    if not bad.any():
        return np.zeros(len(bad), bool)
    no_wholesaler = records.wholesalers.bad() & records.wholesalers.column.blank()
    return bad & (records.dates.column.blank() | records.products.column.blank() | no_wholesaler)


def _by_label(table: Table, records: Records, lacks_key: Array) -> tuple[Array, Suspects]:
    """The records that are totals for certain, and those that may be."""
    _, in_place_of_date = total_labels(records.dates.column)
    total = records.dates.column.spread(in_place_of_date)
    labels: list[SuspectLabel] = []
    numbers = np.full(len(total), NOT_SUSPECT, np.int32)
    names = [records.wholesalers.column, records.products.column]
    for place, column in enumerate([*names, *_other_label_columns(table, records, lacks_key)]):
        sure, maybe = total_labels(column)
        if not maybe.any():
            continue
        holds_names = place < len(names)
        never_with_keys = column.counts(among=~lacks_key) == 0
        certain = (maybe & never_with_keys) | (sure & holds_names)
        total |= column.spread(certain) | (column.spread(sure) & lacks_key)
        doubtful = np.flatnonzero(maybe & ~certain)
        number_of_text = np.full(len(maybe), NOT_SUSPECT, np.int32)
        number_of_text[doubtful] = len(labels) + np.arange(len(doubtful))
        numbers = np.maximum(numbers, column.spread(number_of_text))
        labels += _suspect_labels(column.texts.gather(doubtful), holds_names, names)
    numbers = np.where(lacks_key, len(labels) + records.rows.astype(np.int32), numbers)
    numbers[total | records.quantities.bad()] = NOT_SUSPECT
    return total, Suspects(labels, numbers)


def label_columns(layout: Layout) -> list[int]:
    """Those in which a total may be labelled, besides its date, wholesaler and product."""
    invoice = [layout.roles["invoice"]] if "invoice" in layout.roles else []
    return [*layout.unused_columns, *invoice][:LABEL_COLUMNS]


def _other_label_columns(table: Table, records: Records, lacks_key: Array) -> list[Column]:
    """The other columns, such as the invoice or the region, in which a total is labelled; blank but for that."""
    invoice = table.layout.roles.get("invoice")
    found = []
    for index in label_columns(table.layout):
        cells = table.body.column(index)
        # Among millions of invoice lines, only those that lack a key are worth the search.
        searched = cells.unique() if invoice is None else cells.gather(records.rows[lacks_key])
        labels = searched.filter(searched.str.contains(ROUGH_PATTERN)).unique()
        if len(labels):
            is_label = cells.is_in(labels.implode()).fill_null(False)
            found.append(Column.of("", cells.set(~is_label, None)).take(records.rows))
    return found


def _suspect_labels(texts: pl.Series, are_names: bool, names: list[Column]) -> list[SuspectLabel]:
    """ "Total North" beside "North" may be the sum of one row; "Total Care paste" may not."""
    known = {words(text) for column in names for text in column.texts} - {()}

    def is_total_of_known_name(text: str) -> bool:
        return tuple(word for word in words(text) if word not in TOTAL_WORDS) in known

    return [SuspectLabel(text, are_names, not are_names or is_total_of_known_name(text)) for text in texts]


def _that_add_up(suspects: Suspects, records: Records, total: Array, rest: Rest | None) -> Array:
    """The numbers of the suspects of which most quantities are sums of other records."""
    is_plain = ~total & (suspects.numbers == NOT_SUSPECT)
    ends_block = np.bincount(records.rows, is_plain) == 0  # for each row: it has no plain record
    frame = _with_groups(records, ends_block).with_columns(suspect=suspects.numbers)
    suspect, quantity = pl.col("suspect"), pl.col("quantity")
    doubtful = frame.filter(suspect != NOT_SUSPECT, quantity != 0)
    plain = chain([frame.filter(is_plain)], _rest_with_groups(rest, records, ends_block) if rest else [])
    tested = doubtful.lazy().with_columns(adds_up=False)
    one_row_will_do = [number for number, label in enumerate(suspects.labels) if label.may_sum_one_row]
    enough_rows = pl.col("rows") >= pl.when(suspect.is_in(one_row_will_do)).then(1).otherwise(2)
    is_sum = quantity.is_close(pl.col("sum"), rel_tol=RELATIVE_TOLERANCE, abs_tol=SUBTOTAL_TOLERANCE) & enough_rows
    for keys, sums in _sums(plain, doubtful).items():
        tested = tested.join(sums.lazy(), on=keys, how="left")
        # A nameless row with a date of its own may be a line like any other, so it must sum up that date.
        may_apply = pl.lit("day" in keys) | (suspect < len(suspects.labels)) | (pl.col("day") == NO_DAY)
        tested = tested.with_columns(pl.col("adds_up") | (is_sum & may_apply).fill_null(False)).drop("sum", "rows")
    shares = tested.group_by("suspect").agg(share=pl.col("adds_up").mean())
    return shares.filter(pl.col("share") > 0.5).collect()["suspect"].to_numpy()


def _sums(plain: Iterator[pl.DataFrame], doubtful: pl.DataFrame) -> dict[tuple[str, ...], pl.DataFrame]:
    """For each grouping, the sum and the number of the plain records in each group that has a doubtful one."""
    sums: dict[tuple[str, ...], pl.DataFrame] = {}
    for records in plain:
        for keys in GROUPINGS:
            theirs = records.lazy().join(doubtful.lazy(), on=keys, how="semi")
            found = theirs.group_by(keys).agg(sum=pl.sum("quantity"), rows=pl.len()).collect()
            sums[keys] = pl.concat([sums[keys], found]).group_by(keys).sum() if keys in sums else found
    return sums


def _with_groups(records: Records, ends_block: Array) -> pl.DataFrame:
    """Each record's quantity, and its group under each key of GROUPINGS."""
    return pl.DataFrame(
        {
            "block": (np.cumsum(ends_block) - ends_block)[records.rows].astype(np.int32),
            "day": np.where(records.dates.bad(), NO_DAY, records.dates.per_row()),
            "wholesaler": records.wholesalers.column.spread(key_numbers(records.wholesalers)),
            "product": records.products.column.spread(key_numbers(records.products)),
            "all": np.zeros(len(records.rows), np.int8),
            "quantity": np.nan_to_num(records.quantities.per_row()),
        }
    )


def _rest_with_groups(rest: Rest, records: Records, ends_block: Array) -> Iterator[pl.DataFrame]:
    wholesalers, products = pl.Series(key_numbers(records.wholesalers)), pl.Series(key_numbers(records.products))
    for part in rest.records():
        yield part.select(
            "day",
            "quantity",
            block=np.searchsorted(rest.places[ends_block], part["row"].to_numpy()).astype(np.int32),
            wholesaler=wholesalers.gather(part["wholesaler"]),
            product=products.gather(part["code"]),
            all=pl.lit(0, pl.Int8),
        )


def _notice_cleared_names(suspects: Suspects, confirmed: Array, log: Log) -> None:
    cleared = set(np.unique(suspects.numbers).tolist()) - set(confirmed.tolist())
    names = [label.text for number, label in enumerate(suspects.labels) if label.is_name and number in cleared]
    if names and (suspects.numbers == NOT_SUSPECT).any():
        log.notice(f"read as names, since their figures are not sums of other rows: {listed(names)}.")


def _compare_with_rows(records: Records, total: Array, of_rest: float, log: Log) -> None:
    quantities = np.nan_to_num(records.quantities.per_row())
    of_rows, totals = float(quantities[~total].sum()) + of_rest, quantities[total]
    if not totals.any():
        return
    # The whole may be stated by one total, by a row or column of them, by all together, or by each of several layers.
    by_label = [np.bincount(key.column.indices[total], totals) for key in records.keys]
    stated = np.concatenate([totals, *by_label, [totals.sum()]])
    by_layer = totals.sum() / np.arange(2, MOST_LAYERS + 1)
    if np.isclose(np.append(stated, by_layer), of_rows, rtol=RELATIVE_TOLERANCE, atol=GRAND_TOTAL_TOLERANCE).any():
        log.decide("Totals", "not read as sales", f"they agree with the rows, at {amount(of_rows)}")
    else:
        nearest = stated[np.abs(stated - of_rows).argmin()]
        log.notice(
            f"its own totals come to {amount(nearest)}, but its rows to {amount(of_rows)}. "
            "Ask the sender which is right."
        )
