"""Recognises a table with products running down and a column of quantities for each period."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

from forecasting.ingest.columns.choice import stated
from forecasting.ingest.columns.date_parts import year_column
from forecasting.ingest.columns.measure import choose_measure, mixes_kinds
from forecasting.ingest.columns.series import ask_for_product, choose_product, choose_wholesaler, weigh_products
from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.header_years import with_years
from forecasting.ingest.layout.roles import candidates, free_columns, ignored_columns, likeliest
from forecasting.ingest.layout.table import Choice, Layout, Shape
from forecasting.ingest.messages.log import Log
from forecasting.ingest.request import Request
from forecasting.ingest.values.date_forms import LONGEST_DATE, is_date, is_plainly_date, may_be_in_date, month_number
from forecasting.ingest.values.date_languages import translations
from forecasting.ingest.values.numbers import looks_like_number
from forecasting.ingest.vocabulary.measures import Measure, measure_of
from forecasting.ingest.vocabulary.spelling import name_key
from forecasting.ingest.vocabulary.total_labels import may_be_total

SEPARATOR = re.compile(r"[\s_:|()\[\]]+")
LONGEST_DATE_PARTS = 3  # as in "31 Jan 2024"
FEWEST_TO_TRANSLATE = 3  # headers above numbers

Labels = dict[int, tuple[str, str]]  # column -> its date, and what else its header says


def periods_across(header: Header, request: Request, log: Log) -> Layout | None:
    labels = _labels(header, request)
    if labels and (measures := _measures_below(header, labels)):
        first = min(labels)
        names = [lower or upper for upper, lower in zip(header.cells[:first], header.below[0], strict=False)]
        labels, names = measures, names + [" ".join(measures.get(at, ("",))) for at in range(first, len(header.cells))]
        header = replace(header, cells=names, below=header.below[1:], height=2)
    if not labels or (len(labels) == 1 and candidates(header.cells, "period", request)):
        return None
    ignored = ignored_columns(header.cells, request)
    layout = Layout(Shape.PERIODS_ACROSS, header.cells, {}, header_rows=header.height, ignored=ignored)
    if (year := year_column(header, request)) is not None and year not in labels:
        layout = layout.with_role("year", Choice(year, "by its name"))
    if not (found := _with_series(layout, header, labels, request, log)):
        return None
    dates = _of_one_measure(labels, header, request, log)
    found = replace(found, months_are_bare=any(map(month_number, dates.values())))
    dates, year_title = (dates, None) if "year" in found.roles else with_years(dates, header, request.options.year, log)
    totals = {
        column: name
        for column, name in enumerate(header.cells)
        if column > found.roles.get("product", -1)
        and column not in (*found.roles.values(), *labels)
        and may_be_total(name)
    }
    across = dict(sorted((totals | dates).items()))
    return replace(found, across=across, year_title=year_title, explained=frozenset(labels))


def _labels(header: Header, request: Request) -> Labels:
    names, free = header.cells, free_columns(header.cells, request)
    named_dates = any(header.mostly(column, is_date) for column in candidates(names, "period", request))
    has_dates_down = named_dates or header.mostly(0, is_plainly_date)
    labels = {column: label for column in free if (label := _label(names[column]))}
    if not has_dates_down and likeliest(names, "quantity", request) is None:
        labels |= _in_another_language(header, labels, free)
    rests = Counter(rest for _, rest in labels.values())

    def is_period(column: int, rest: str) -> bool:
        """Words beside a date must name a measure or recur, as "Lot 03-24" may be a product."""
        is_measure = measure_of(rest) is not Measure.UNKNOWN or (rests[rest] > 1 and not has_dates_down)
        return (not rest or is_measure) and not header.mostly(column, is_plainly_date)

    return {column: labels[column] for column in sorted(labels) if is_period(column, labels[column][1])}


def _in_another_language(header: Header, labels: Labels, free: list[int]) -> Labels:
    names = header.cells
    unknown = [at for at in free if at not in labels and names[at] and measure_of(names[at]) is Measure.UNKNOWN]
    unread = [column for column in unknown if header.mostly(column, looks_like_number)]
    if not unread or len(unread) + len(labels) < FEWEST_TO_TRANSLATE:
        return {}
    translated = translations([names[column] for column in [*unread, *labels]], bare=True)
    return {column: (translated[names[column]], "") for column in free if names[column] in translated}


def _label(cell: str) -> tuple[str, str] | None:
    """The date in a header such as "Jan-24" or "Boxes sold 2024-01", and the rest."""
    if is_date(cell) or month_number(cell):
        return cell, ""
    parts = [part for part in SEPARATOR.split(cell[: 2 * LONGEST_DATE]) if part.strip("-–")]
    for size in range(min(LONGEST_DATE_PARTS, len(parts) - 1), 0, -1):
        for date, rest in ((parts[-size:], parts[:-size]), (parts[:size], parts[size:])):
            if not all(map(may_be_in_date, date)):
                continue
            text, words = " ".join(date), " ".join(rest)
            is_sure = is_plainly_date(text) or measure_of(words) is not Measure.UNKNOWN
            if is_sure and (is_date(text) or month_number(text)) and not may_be_total(words):
                return text, words
    return None


def _measures_below(header: Header, labels: Labels) -> Labels:
    """Each period may span a quantity and a value, which the next row names."""
    lower, first = header.below[0] if header.below else [], min(labels)
    if all(measure_of(cell) is Measure.UNKNOWN for cell in lower[first:]) or any(map(looks_like_number, lower[first:])):
        return {}
    found, date = {}, None
    for column in range(first, len(lower)):
        if header.cells[column]:
            date = labels[column][0] if column in labels else None
        if date and lower[column]:
            found[column] = date, lower[column]
    return found


def _of_one_measure(labels: Labels, header: Header, request: Request, log: Log) -> dict[int, str]:
    samples = {rest: header.sample[column].samples for column, (_, rest) in reversed(labels.items())}
    kept = choose_measure(dict(reversed(samples.items())), request, log)
    return {column: date for column, (date, rest) in labels.items() if name_key(rest) in kept}


def _with_series(layout: Layout, header: Header, labels: Labels, request: Request, log: Log) -> Layout | None:
    """Without a known name, the product comes before plain dates that have numbers below."""
    names, keys = header.cells, list(layout.roles.values())
    given = stated("product", header, request)
    ranked = weigh_products(header, [*keys, *labels], request)
    is_named = given is not None or any(each.points > 0 for each in ranked)
    plain_dates = sum(bool(is_plainly_date(date) or month_number(date)) for date, _ in labels.values())
    if not is_named and (plain_dates < 2 or not any(header.mostly(column, looks_like_number) for column in labels)):
        return None
    wholesaler = choose_wholesaler(
        header, [*keys, *labels, *(each.column for each in ranked[:1] if each.points > 0)], request
    )
    layout = layout.with_role("wholesaler", wholesaler)
    if request.options.single_product:
        return replace(layout, product=request.options.single_product)
    keys = list(layout.roles.values())
    ranked = [each for each in ranked if each.column not in keys and (is_named or each.column < min(labels))]
    product = given or choose_product(ranked, header, keys, log)
    before = [at for at in free_columns(names, request, keys) if at < min(labels) and not header.is_empty(at)]
    if product is None and len(before) == 1 and not mixes_kinds(header.sample[before[0]].distinct):
        product = Choice(before[0], "by its place")
    if product is None and (ranked or wholesaler):
        raise ask_for_product(ranked, header, "", log)
    return layout.with_role("product", product) if product else None
