"""Recognises a table with dates running down and a column of quantities for each product."""

from __future__ import annotations

from dataclasses import replace

from forecasting.ingest.columns import relations
from forecasting.ingest.columns.choice import Candidate, answers_for
from forecasting.ingest.columns.period import days_of_rows
from forecasting.ingest.columns.series import place_in_key
from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.table import Layout, Shape
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.question import Answer
from forecasting.ingest.messages.wording import listed, setting
from forecasting.ingest.request import Request
from forecasting.ingest.values.date_forms import is_date
from forecasting.ingest.values.numbers import looks_like_number
from forecasting.ingest.vocabulary import terms as t
from forecasting.ingest.vocabulary.column_names import KNOWN_COVARIATES, ROW_NUMBER, covariate_name
from forecasting.ingest.vocabulary.headers import is_calendar
from forecasting.ingest.vocabulary.measures import PLAIN, Measure, is_plain_label, measure_of, names_only_a_measure
from forecasting.ingest.vocabulary.spelling import header_key
from forecasting.ingest.vocabulary.terms import terms
from forecasting.ingest.vocabulary.total_labels import is_total, may_be_total

DISTINCT_SHARE = 0.8  # of the rows must have a date of their own; the rest may be repeats
MEASURES_SHARE = 0.2  # in fewer of the headers, a word such as "used" is part of a name
SHORTEST_MONEY_WORD = 4  # "Ca" may be turnover or calcium
OUTRIGHT_UNITS = (Measure.QUANTITY, Measure.UNITS_SOLD, Measure.UNITS)


def products_across(header: Header, layout: Layout, request: Request, log: Log) -> Layout | None:
    """`layout` has a period and no product. None if the columns of numbers are not products."""
    names, is_stated = layout.names, bool(request.options.across)
    covariates = {*KNOWN_COVARIATES, *map(covariate_name, request.covariates)}
    available = [column for column in layout.available_columns if covariate_name(names[column]) not in covariates]
    numeric = [column for column in available if _may_hold_quantities(column, header, layout.roles["period"])]
    if "invoice" in layout.roles or all(header.is_empty(column) for column in numeric):
        return None
    if "wholesaler" not in layout.roles:
        keys = list(layout.roles.values())
        layout = layout.with_role("wholesaler", place_in_key(header, keys, keys + numeric, request))
    if not is_stated and not _has_a_date_for_each_row(header, layout, request):
        return None
    left_out = {} if is_stated else _not_products(numeric, header, layout, request)
    products = [column for column in numeric if column not in left_out]
    if not is_stated and not _are_products(products, numeric, header, log):
        return None
    notices = [
        f"not read as products, as they hold {what}: "
        f"the columns {listed(names[at] for at in left_out if left_out[at] == what)}. If all are products, "
        f"pass {setting('across', 'products')}."
        for what in dict.fromkeys(left_out.values())
    ]
    across = {column: names[column] for column in products}
    return replace(
        layout, shape=Shape.PRODUCTS_ACROSS, across=across, explained=frozenset(left_out), notices=tuple(notices)
    )


def _may_hold_quantities(column: int, header: Header, period_column: int) -> bool:
    name = header.cells[column]
    is_row_number = column < period_column and header_key(name) in ROW_NUMBER
    is_numeric = header.mostly(column, looks_like_number) or header.is_empty(column)
    return is_numeric and not is_row_number and not is_calendar(name)


def _not_products(numeric: list[int], header: Header, layout: Layout, request: Request) -> dict[int, str]:
    """Column -> what it holds instead. The tests are those that a quantity must pass."""
    names, sample = layout.names, header.sample
    of_date = relations.parts_of_dates(days_of_rows(layout.roles, header, request))
    by_subject: dict[frozenset[str], list[str]] = {}
    for column in numeric:
        by_subject.setdefault(terms(names[column]) - PLAIN, []).append(names[column])
    found = {}
    for column in numeric:
        name, values = names[column], sample[column].numbers
        is_row_number = column < layout.roles["period"] and relations.is_row_number(values)
        if what := _not_sales_by_name(name, by_subject[terms(name) - PLAIN]):
            found[column] = what
        elif is_row_number or relations.is_among(values, of_date):
            found[column] = "a part of the date, or the row's number"
        elif (values < 0).any() and not sample[column].is_whole and not (abs(values) > 1).any():
            found[column] = "ratios"
    rest = [column for column in numeric if column not in found and not is_total(names[column])]
    found |= dict.fromkeys(relations.priced_copies(sample, rest), "money: other columns times a price")
    rest = [column for column in rest if column not in found]
    sums = relations.row_sums(sample, rest) if sample.rows and rest else []
    return found | {column: "sums of other columns" for column in sums if not may_be_total(names[column])}


def _not_sales_by_name(name: str, twins: list[str]) -> str | None:
    """A product may be called "Hand gel". So a word counts alone, or as in "Alvexin stock" beside "Alvexin"."""
    measure, found = measure_of(name), terms(name)
    if found and found <= t.PEOPLE:
        return "counts of people"
    is_money = any(len(term) >= SHORTEST_MONEY_WORD for term in found & t.MONEY)
    is_plain = is_plain_label(name) and found.isdisjoint(t.GOODS)
    is_twin = bool(found - PLAIN) and any(terms(twin) < found or measure_of(twin).points > 0 for twin in twins)
    return measure.wording if measure.points < 0 and (is_money or is_plain or is_twin) else None


def _are_products(columns: list[int], numeric: list[int], header: Header, log: Log) -> bool:
    """Not if they are headed like measures. If only some of the numeric columns are, either may be meant."""
    names = header.cells
    columns = [column for column in columns if not may_be_total(names[column]) or len(columns) == 1]
    if len(columns) > 1 and all(len(names[column]) == 1 for column in columns):  # "y" among "x" and "z"
        return True
    bare = {measure_of(names[at]) for at in numeric if names_only_a_measure(names[at]) and not is_total(names[at])}
    if not bare.isdisjoint(OUTRIGHT_UNITS):
        return False
    is_bare = any(names_only_a_measure(names[column]) for column in columns)
    # "Insulin vials" is a product like any other.
    measures = [
        at for at in columns if measure_of(names[at]).points > 0 and measure_of(names[at]) is not Measure.SOME_UNITS
    ]
    others = [column for column in numeric if measure_of(names[column]) is Measure.OTHER and column not in columns]
    are_stray_words = not is_bare and len(measures) < len(columns) * MEASURES_SHARE
    if are_stray_words or not measures or (len(measures) == len(columns) and not (is_bare and others)):
        return bool(columns) and not is_bare
    columns += others
    ranked = [Candidate(column, 0) for column in sorted(columns, key=lambda at: -measure_of(names[at]).points)]
    every = Answer(f"each of {listed(names[column] for column in columns)} is a product", {"across": "products"})
    doubt = "the columns of numbers may be products, or one of them the quantity of a single product."
    raise log.question(doubt, [*answers_for("quantity", ranked, header), every])


def _has_a_date_for_each_row(header: Header, layout: Layout, request: Request) -> bool:
    """Dates that repeat belong to a table with one product a row, whose headers are not known."""
    roles, period = layout.roles, layout.roles["period"]
    year_is_apart = "year" in roles or request.options.year
    is_dated = year_is_apart or header.mostly(period, lambda text: is_date(text) or may_be_total(text))
    if not is_dated and not any(days_of_rows(roles, header, request)):
        return False
    keys = [roles[role] for role in ("period", "year", "day", "wholesaler") if role in roles]
    keys += [
        column for column in layout.unused_columns if is_calendar(layout.names[column]) or column in layout.ignored
    ]
    rows = {tuple(row) for row in header.below if row[period] and not may_be_total(row[period])}
    return len({tuple(row[column] for column in keys) for row in rows}) >= DISTINCT_SHARE * len(rows)
