"""Keeps the rows of one measure. A column may label each row, or a title, heading or sheet all those under it."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np
import polars as pl

from forecasting.ingest.columns.choice import reference
from forecasting.ingest.columns.measure import choose_measure, stated_measures
from forecasting.ingest.columns.sample import MOSTLY, SAMPLES_SHOWN
from forecasting.ingest.layout.header import count_filled
from forecasting.ingest.layout.table import Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.question import Answer
from forecasting.ingest.messages.wording import listed, printable, setting
from forecasting.ingest.request import Request
from forecasting.ingest.values.column import Column
from forecasting.ingest.vocabulary import terms as t
from forecasting.ingest.vocabulary.measures import Measure, is_plain_label, measure_of
from forecasting.ingest.vocabulary.spelling import name_key, words
from forecasting.ingest.vocabulary.terms import terms
from forecasting.ingest.vocabulary.total_labels import is_total

MOST_LABELS = 30
NOT_SALES = (Measure.MONEY, Measure.STOCK, Measure.NOT_SOLD)
OF_COLUMN = {Measure.AMOUNT: Measure.MONEY}  # among labels, "Value" is money


def of_one_measure(tables: list[Table], request: Request, log: Log) -> list[Table]:
    """The tables of one file, without the rows of other measures."""
    tables = [_by_column(table, request, log) for table in tables]
    captions = [_captions(table) for table in tables]
    samples: dict[str, tuple[str, ...]] = {}
    for table, labels in zip(tables, captions, strict=True):
        samples = _samples(table, labels) | samples
    kinds = {_kind(label) for label in samples} - {Measure.UNKNOWN}
    if stated_measures(samples, request) or (len(kinds) > 1 and kinds.intersection(NOT_SALES)):
        # "Units 2023" and "Units 2024" are one measure.
        kept = choose_measure(samples if request.options.measure else _one_of_each_kind(samples), request, log)
        kept_kinds = {_kind(label) for label in samples if name_key(label) in kept} - {Measure.UNKNOWN}
        kept |= {name_key(label) for label in samples if _kind(label) in kept_kinds and not request.options.measure}
        return [_keep(table, labels, kept) for table, labels in zip(tables, captions, strict=True)]
    if request.options.measure and "measure" not in log.form:
        raise log.refusal(
            f"nothing in it is labelled {listed(request.options.measure)}. Correct {setting('measure', 'NAME')}."
        )
    return tables


def _kind(label: str) -> Measure:
    measure = measure_of(label)
    return OF_COLUMN.get(measure, measure)


def _one_of_each_kind(samples: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    firsts = {_kind(label): label for label in reversed(samples)}
    return {label: samples[label] for label in samples if label in firsts.values()}


def _by_column(table: Table, request: Request, log: Log) -> Table:
    layout, sample = table.layout, table.header.sample
    for column in layout.unused_columns:
        if column in layout.ignored or not (request.options.measure or _may_label_measures(column, table)):
            continue
        labels = table.column(column)
        if len(labels.texts) > MOST_LABELS and not request.options.measure:
            continue
        found = dict.fromkeys(
            label for text in labels.texts if (label := printable(text).strip()) and not is_total(label)
        )
        if stated_measures(found, request):
            table = _keep(table, labels, choose_measure(dict.fromkeys(found, ()), request, log))
        elif _may_label_measures(column, table) and (crossed := _crossed_share(table, column)) is not None:
            is_sure = crossed >= MOSTLY and all(map(is_plain_label, found)) and len(sample[column].distinct) > 1
            is_sure &= sum(_kind(label).points >= 0 or _kind(label) is Measure.RETURNS for label in found) == 1
            add_up = Answer(
                "add them all up",
                {"ignore_columns": (*(request.options.ignore_columns or ()), reference(column, table.header))},
            )
            samples = {label: figures for label, figures in _samples(table, labels).items() if label in found}
            table = _keep(table, labels, choose_measure(samples, request, log, otherwise=None if is_sure else add_up))
    return table


def _may_label_measures(column: int, table: Table) -> bool:
    contents = table.header.sample[column]
    if not 1 < len(contents.distinct) <= MOST_LABELS or not contents.is_text:
        return False
    kinds = Counter(_kind(label) for label in contents.distinct if is_plain_label(label))
    sales = sum(number for kind, number in kinds.items() if kind.points > 0)
    is_mixed = any(kinds[kind] for kind in NOT_SALES) and (sales or kinds[Measure.MONEY])
    return bool(is_mixed or sales > 1 or terms(table.layout.names[column]) & t.MEASURE)


def _crossed_share(table: Table, column: int) -> float | None:
    """The share of periods and series that have several labels. None if that is too few for them to be measures."""
    keys = [at for role, at in table.layout.roles.items() if role not in ("quantity", "invoice")]
    series = [at for role, at in table.layout.roles.items() if role in ("product", "wholesaler")]

    def share(columns: list[int]) -> float:
        cells = table.body.cells.filter(pl.nth(column).is_not_null())
        groups = cells.select(pl.nth(columns)).hash_rows() if columns else pl.zeros(len(cells), eager=True)
        labelled = pl.DataFrame({"group": groups, "label": cells.to_series(column)})
        return float(np.mean(labelled.group_by("group").agg(pl.col("label").n_unique())["label"].to_numpy() > 1))

    crossed = share(keys)
    # Stock movements are told apart by their label, though few fall on one day. A unit of each product's own is not.
    has_other_flows = any(_kind(label) in NOT_SALES for label in table.header.sample[column].distinct)
    return crossed if crossed >= MOSTLY or (has_other_flows and share(series) > 0) else None


def _captions(table: Table) -> Column:
    """For each row, the nearest title or heading above it that names a measure."""
    body, layout = table.body, table.layout
    titles = [next(filter(None, row)) for row in table.header.above if count_filled(row) == 1]
    first = next((text for text in [*titles[::-1], body.sheet or ""] if _is_caption(text)), "")
    figures = body.column(_first_figures(table))
    empty = (figures.fill_null("") == "").arg_true().to_numpy()
    rows = empty[body.filled(empty) == 1] if len(empty) else empty
    if not len(rows) or len(layout.names) < 2:
        return Column.constant("", first, len(body))
    texts = body.joined(rows).str.strip_chars(f"{body.delimiter or ''}\t ")
    headings = texts.is_in([text for text in texts.unique() if _is_caption(text)]).to_numpy()
    cells = pl.repeat(None, len(body), dtype=pl.String, eager=True).scatter(rows[headings], texts.filter(headings))
    return Column.of("", cells.forward_fill().fill_null(first))


def _is_caption(text: str) -> bool:
    """One that names both, as "Sales and stock" does, says nothing of the rows under it."""
    found = terms(text)
    is_mixed = found & {"and", "et", "und", "y"} or "&" in text
    return _kind(text).points > 0 or (_kind(text) in NOT_SALES and not is_mixed and len(words(text)) <= 6)


def _first_figures(table: Table) -> int:
    return table.layout.roles.get("quantity", min(table.layout.across, default=0))


def _samples(table: Table, labels: Column) -> dict[str, tuple[str, ...]]:
    """A few figures under each label that has any."""
    figures = table.body.column(_first_figures(table))
    if len(labels.texts) == 1:
        return {labels.texts[0]: tuple(figures.head(SAMPLES_SHOWN).drop_nulls())}
    frame = pl.DataFrame({"label": labels.cells(), "figure": figures}).filter(pl.col("figure") != "")
    firsts = frame.group_by("label", maintain_order=True).agg(pl.col("figure").head(SAMPLES_SHOWN))
    return {printable(label).strip(): tuple(found) for label, found in firsts.rows()}


def _keep(table: Table, labels: Column, kept: set[str]) -> Table:
    keep = labels.spread([name_key(text) in kept for text in labels.texts])
    return replace(table, body=table.body.where(keep), other_measures=table.other_measures + int((~keep).sum()))
