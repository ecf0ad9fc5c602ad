"""Keeps the rows of one measure. A column may label each row, or a title, heading or sheet all those under it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import polars as pl

from forecasting.ingest.columns.choice import reference
from forecasting.ingest.columns.measure import (
    MOST_LABELS,
    NOT_SALES,
    choose_measure,
    kind_of,
    mixes_kinds,
    stated_measures,
)
from forecasting.ingest.columns.sample import MOSTLY, SAMPLES_SHOWN
from forecasting.ingest.columns.series import is_place
from forecasting.ingest.layout.header import count_filled
from forecasting.ingest.layout.table import Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.question import Answer
from forecasting.ingest.messages.wording import listed, setting
from forecasting.ingest.request import Request
from forecasting.ingest.values.column import Column
from forecasting.ingest.vocabulary import terms as t
from forecasting.ingest.vocabulary.column_names import exact_rank
from forecasting.ingest.vocabulary.headers import is_calendar
from forecasting.ingest.vocabulary.measures import Measure, is_plain_label, measure_of
from forecasting.ingest.vocabulary.spelling import name_key, tidy
from forecasting.ingest.vocabulary.terms import terms
from forecasting.ingest.vocabulary.total_labels import is_total

SCALE = 3  # figures so many times larger may be of another kind

Samples = dict[str, tuple[str, ...]]  # label -> a few of its figures


def of_one_measure(tables: list[Table], request: Request, log: Log) -> list[Table]:
    """The tables of one file, without the rows of other measures."""
    tables = _by_caption([_by_column(table, request, log) for table in tables], request, log)
    if request.options.measure and "measure" not in log.form:
        wanted = listed(request.options.measure)
        raise log.refusal(f"nothing in it is labelled {wanted}. Correct {setting('measure', 'NAME')}.")
    return tables


def may_mix_measures(table: Table, request: Request) -> bool:
    """Whether `of_one_measure` has to weigh the rows of this table, the only one of its file and a long one."""
    columns = [column for column in table.layout.unused_columns if column not in table.layout.ignored]
    if request.options.measure or any(_may_label_measures(column, table) for column in columns):
        return True
    captions = _captions(table).texts
    return len(captions) > 1 and any(kind_of(tidy(text)) in NOT_SALES for text in captions)


def _by_column(table: Table, request: Request, log: Log) -> Table:
    for column in table.layout.unused_columns:
        if column in table.layout.ignored or not (request.options.measure or _may_label_measures(column, table)):
            continue
        labels = table.column(column)
        of_sales = set(map(tidy, table.header.sample[column].distinct))  # the sample has no total rows
        samples = {
            label: found
            for label, found in _samples(table, labels).items()
            if label and (label in of_sales or not is_total(label))
        }
        if stated_measures(samples, request):
            table = _keep(table, labels, choose_measure(samples, request, log))
        elif 1 < len(samples) <= MOST_LABELS and _may_label_measures(column, table):
            table = _by_labels(table, column, samples, request, log)
    return table


def _by_labels(table: Table, column: int, samples: Samples, request: Request, log: Log) -> Table:
    """Measures come together for each product and period. Stock movements do not, but their labels say so."""
    is_crossed = _crossed_share(table, column) >= MOSTLY
    if not is_crossed and not mixes_kinds(list(samples)):
        return table
    others = [label for label in samples if kind_of(label) not in NOT_SALES]
    may_be_demand = any(kind_of(label) is Measure.NOT_SOLD for label in samples)  # such as free goods
    has_units = any(kind_of(label) in (Measure.UNITS, Measure.UNITS_SOLD, Measure.QUANTITY) for label in others)
    is_sure = (is_crossed or has_units) and len(others) == 1 and not may_be_demand and all(map(is_plain_label, samples))
    ignored = (*(request.options.ignore_columns or ()), reference(column, table.header))
    sums = [Answer("add them all up", {"ignore_columns": ignored})]
    if 1 < len(others) < len(samples):
        sums.insert(0, Answer(f"add up {listed(others)}", {"measure": tuple(others)}))
    return _keep(table, table.column(column), choose_measure(samples, request, log, otherwise=() if is_sure else sums))


def _may_label_measures(column: int, table: Table) -> bool:
    """By its header or labels; or by figures that are whole under only some labels, or nameless and unlike in size."""
    name, contents = table.layout.names[column], table.header.sample[column]
    if not 1 < len(contents.distinct) <= MOST_LABELS or not contents.is_text:
        return False
    if is_calendar(name):  # a pivot table heads its measures "Data", which elsewhere is a date
        return mixes_kinds(contents.distinct)
    units = [label for label in contents.distinct if exact_rank(label, "quantity") is not None]  # "Packs" and "DDD"
    if terms(name) & t.MEASURE or len(units) > 1 or mixes_kinds(contents.distinct):
        return True
    if is_place(name) or terms(name) & (t.PEOPLE | t.GOODS):
        return False
    figures = _first_figures(table)
    numbers, labels = table.header.sample[figures].numbers, np.array(contents.cells)
    groups = [numbers[(labels == label) & np.isfinite(numbers)] for label in contents.distinct]
    fractional = [np.mean(group % 1 > 0) for group in groups if len(group)]
    sizes = [np.abs(group).mean() for group in groups if len(group)]
    is_nameless = measure_of(table.layout.names[figures]) is Measure.AMOUNT
    return bool(sizes) and (
        (min(fractional) == 0 and max(fractional) > 0.5) or (is_nameless and max(sizes) > SCALE * min(sizes))
    )


def _crossed_share(table: Table, column: int) -> float:
    """Of the periods and series, those that have several labels."""
    keys = [at for role, at in table.layout.roles.items() if role not in ("quantity", "invoice")]
    cells = table.body.cells.filter(pl.nth(column).is_not_null())
    groups = cells.select(pl.nth(keys)).hash_rows() if keys else pl.zeros(len(cells), eager=True)
    labelled = pl.DataFrame({"group": groups, "label": cells.to_series(column)})
    return float(np.mean(labelled.group_by("group").agg(pl.col("label").n_unique())["label"].to_numpy() > 1))


def _by_caption(tables: list[Table], request: Request, log: Log) -> list[Table]:
    captions = [_captions(table) for table in tables]
    if not any(any(labels.texts) for labels in captions):
        return tables
    samples: Samples = {}
    for table, labels in zip(tables, captions, strict=True):
        samples = samples | _samples(table, labels)
    if stated_measures(samples, request):
        kept = choose_measure(samples, request, log)
    elif _are_measures(tables, captions, list(samples)):
        # "Units 2023" and "Units 2024" are one measure.
        firsts = {kind_of(label): label for label in reversed(samples)}
        first = choose_measure({label: samples[label] for label in reversed(firsts.values())}, request, log)
        kept = {name_key(label) for label in samples if name_key(firsts[kind_of(label)]) in first}
    else:
        return tables
    return [_keep(table, labels, kept) for table, labels in zip(tables, captions, strict=True)]


def _are_measures(tables: list[Table], captions: list[Column], labels: list[str]) -> bool:
    """Measures list the same products again, where headings such as "Weight loss" list others."""
    others = [label for label in labels if kind_of(label) in NOT_SALES]
    if not others:
        return False
    if len(others) == len(labels):  # a header that names the quantity outweighs a title
        return all(table.layout.across for table in tables) and all(map(is_plain_label, labels))
    if "" in labels and len(tables) == 1 and not tables[0].layout.across:  # a mere remark between its rows
        return False
    keys: dict[bool, set[str]] = {True: set(), False: set()}  # by whether the caption is among `others`
    for table, caption in zip(tables, captions, strict=True):
        is_other = caption.spread([name_key(text) in set(map(name_key, others)) for text in caption.texts])
        cells = table.body.column(table.layout.roles.get("product", table.layout.roles.get("period", 0)))
        for kind, found in keys.items():
            found.update(cells.filter(is_other == kind).drop_nulls().unique())
    return len(keys[True] & keys[False]) * 2 >= max(min(map(len, keys.values())), 1)


def _captions(table: Table) -> Column:
    """For each row, the nearest title or heading above it that names a measure."""
    body = table.body
    titles = [next(filter(None, row)) for row in table.header.above if count_filled(row) == 1]
    first = next(filter(_is_caption, [*titles[::-1], body.sheet or ""]), "")
    empty = (body.column(_first_figures(table)).fill_null("") == "").arg_true().to_numpy()
    rows = empty[body.filled(empty) == 1] if len(empty) else empty
    texts = body.joined(rows).str.strip_chars(f"{body.delimiter or ''}\t ") if len(rows) else pl.Series(dtype=pl.String)
    if not (found := list(filter(_is_caption, texts.unique()))):
        return Column.constant("", first, len(body))
    is_heading = texts.is_in(found).to_numpy()
    cells = pl.repeat(None, len(body), dtype=pl.String, eager=True).scatter(rows[is_heading], texts.filter(is_heading))
    return Column.of("", cells.forward_fill().fill_null(first))


def _is_caption(text: str) -> bool:
    """One that names both, as "Sales and stock" does, says nothing of the rows under it."""
    is_mixed = not terms(text).isdisjoint({"and", "et", "und", "y"}) or "&" in text
    return not is_mixed and (kind_of(text).points > 0 or kind_of(text) in NOT_SALES)


def _first_figures(table: Table) -> int:
    return table.layout.roles.get("quantity", min(table.layout.across, default=0))


def _samples(table: Table, labels: Column) -> Samples:
    figures = table.body.column(_first_figures(table))
    if len(labels.texts) == 1:
        return {tidy(labels.texts[0]): tuple(figures.head(SAMPLES_SHOWN).drop_nulls())}
    frame = pl.DataFrame({"label": labels.cells(), "figure": figures})
    firsts = frame.group_by("label", maintain_order=True).agg(pl.col("figure").drop_nulls().head(SAMPLES_SHOWN))
    by_key = {name_key(label): (tidy(label), found) for label, found in reversed(firsts.rows()) if label or any(found)}
    return {label: tuple(filter(None, found)) for label, found in reversed(by_key.values())}


def _keep(table: Table, labels: Column, kept: set[str]) -> Table:
    keep = labels.spread([name_key(text) in kept for text in labels.texts])
    return replace(table, body=table.body.where(keep), other_measures=table.other_measures + int((~keep).sum()))
