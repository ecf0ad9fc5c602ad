"""The product and the wholesaler: columns that name things, and so tell the rows of one period apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forecasting.ingest.columns.choice import Candidate, Choice, answers_for, best_first, chosen
from forecasting.ingest.columns.sample import Contents
from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.roles import candidates, free_columns
from forecasting.ingest.messages.log import Log
from forecasting.ingest.request import Request
from forecasting.ingest.values.date_forms import is_plainly_date
from forecasting.ingest.vocabulary import terms as t
from forecasting.ingest.vocabulary.column_names import KNOWN_COVARIATES, ROLES, covariate_name, exact_rank
from forecasting.ingest.vocabulary.headers import is_calendar, is_doubtful
from forecasting.ingest.vocabulary.measures import Measure, measure_of
from forecasting.ingest.vocabulary.spelling import words
from forecasting.ingest.vocabulary.terms import terms

SHOP_RANK = len(ROLES["product"]) - 1  # a shop is the product only in a file that has nothing else
BARE_NAME_RANK = exact_rank("name", "product")
# Points for a header without a rank: one that has a word for goods; one that says nothing; another thing's.
WORDED, UNNAMED, OTHER_THING = 0.5, 0.0, -1.0
DISQUALIFIED = 2 * len(ROLES["product"])
SMALL_COUNT = 1000
KEY_SHARE = 0.98  # of the rows differ in the columns of a key; the rest may be repeats or totals
LEAST_FILL = 0.9  # of its fullest rival's
FEWEST_ROWS = 6  # to see that a column never repeats


def weigh_products(header: Header, taken: Sequence[int], request: Request) -> list[Candidate]:
    """Every column that may hold names, the likeliest first."""
    names, sample = header.cells, header.sample
    free = free_columns(names, request, taken)
    found = [each for column in free if (each := _by_name(column, header)) and sample[column].filled]
    named = [
        each.column
        for each in found
        if each.points > UNNAMED and exact_rank(names[each.column], "product") != SHOP_RANK
    ]
    if not named:  # an empty column's rows will say what they lack
        found += [
            Candidate(column, WORDED)
            for column in candidates(names, "product", request, taken)[:1]
            if not sample[column].filled
        ]
    return best_first(_by_values(each, header, named) if each.column in named else each for each in found)


def choose_product(ranked: Sequence[Candidate], header: Header, keys: Sequence[int], log: Log) -> Choice | None:
    """`keys` are the columns of the period and the wholesaler. None if no candidate stands out."""
    names, sample = header.cells, header.sample
    shops = [each for each in ranked if exact_rank(names[each.column], "product") == SHOP_RANK]
    named = [each for each in ranked if each.points > UNNAMED and each not in shops]
    if named:
        best = named[0]
        equals = [each for each in named[1:] if each.points == best.points and _disagree(best, each, header)]
        if equals and (best.points == WORDED or words(names[equals[0].column]) == words(names[best.column])):
            doubt = "several columns could each be the product."
            raise log.question(doubt, answers_for("product", [best, *equals], header))
        return chosen([best, *(each for each in ranked if each is not best)], header)
    places = [each.column for each in ranked if is_place(names[each.column])]
    unnamed = [
        each for each in ranked if each.points == UNNAMED and not sample.determines([*keys, *places], each.column)
    ]
    if not places and not unnamed:  # a single row for each period, or for each product with periods across
        unnamed = [each for each in ranked if each.points == UNNAMED and sample[each.column].is_text and not keys]
    if shops and not unnamed:
        return chosen(shops, header)
    fitting = [
        each for each in unnamed if sample[each.column].is_text and is_key(header, [*keys, *places, each.column])
    ]
    if fitting and not any(_disagree(fitting[0], each, header) for each in fitting[1:]):
        return replace(chosen(fitting[:1], header, "it tells the rows apart"), doubt="If it is not")
    return None


def choose_wholesaler(header: Header, taken: Sequence[int], request: Request) -> Choice | None:
    """By its header. One that may mean something else counts only without a sender, and if it fills its column."""
    names, sample = header.cells, header.sample
    found = candidates(names, "wholesaler", request, taken)
    if request.column_for("wholesaler"):
        return Choice(found[0], "as set")
    found = [
        column
        for column in found
        if not is_doubtful(names[column], "wholesaler")
        or (not request.wholesaler and sample[column].fill >= LEAST_FILL)
    ]
    if not found:
        return None
    found.sort(key=lambda column: not sample[column].filled)
    choice = chosen([Candidate(column, WORDED) for column in found], header)
    return replace(choice, doubt="If it is not one" if is_doubtful(names[choice.column], "wholesaler") else None)


def place_in_key(header: Header, keys: Sequence[int], taken: Sequence[int], request: Request) -> Choice | None:
    """A site, a region or the like, without which the rows of a period could not be told apart."""
    sample = header.sample
    places = [
        column
        for column in free_columns(header.cells, request, taken)
        if is_place(header.cells[column]) and sample[column].fill >= LEAST_FILL and len(sample[column].distinct) > 1
    ]
    if request.wholesaler or not places or is_key(header, keys):
        return None
    places.sort(key=lambda column: not terms(header.cells[column]) & t.NAME)
    column = next((column for column in places if is_key(header, [*keys, column])), None)
    return None if column is None else Choice(column, "it tells the rows of a period apart", "If it is not one")


def is_key(header: Header, columns: Sequence[int]) -> bool:
    return header.sample.distinct_share(columns) >= KEY_SHARE


def is_place(name: str) -> bool:
    return bool(terms(name) & t.PLACE) and not terms(name) & (t.GOODS | t.PEOPLE) and measure_of(name).points <= 0


def _by_name(column: int, header: Header) -> Candidate | None:
    name, contents = header.cells[column], header.sample[column]
    if (rank := exact_rank(name, "product")) is not None:
        return Candidate(column, SHOP_RANK + 1 - rank)
    found = terms(name)
    if is_calendar(name) or covariate_name(name) in KNOWN_COVARIATES or all(map(is_plainly_date, contents.samples)):
        return None
    is_code = bool(found & t.CODES) and not found & t.COUNTING - {"no", "nr", "number"}
    if not contents.is_text and not (contents.is_whole and (is_code or measure_of(name) is Measure.UNKNOWN)):
        return None
    if found & (t.PLACE | t.PEOPLE | t.DOCUMENTS | t.MEASURE) and not found & t.GOODS:
        return Candidate(column, OTHER_THING)
    is_goods = found & t.GOODS and not found & (t.GROUP | t.PLACE | t.PEOPLE) and (contents.is_text or is_code)
    return Candidate(column, WORDED if is_goods else UNNAMED)


def _by_values(candidate: Candidate, header: Header, named: list[int]) -> Candidate:
    """A fault counts only against a candidate that has a rival without it. Our own name has none."""
    names, sample, column = header.cells, header.sample, candidate.column
    contents, rank = sample[column], exact_rank(names[column], "product")
    if rank == 0:
        return candidate
    rivals = [other for other in named if other != column]
    goods = [other for other in rivals if exact_rank(names[other], "product") != BARE_NAME_RANK]
    is_small = _are_small_numbers(contents)
    is_unique = len(contents.distinct) == len(sample.rows) >= FEWEST_ROWS
    faults = (
        (is_small and measure_of(names[column]) is Measure.COUNT, "a count"),
        (is_small and any(not _are_paired(column, other, header) for other in goods), "a count or a line number"),
        (is_unique and any(len(sample[other].distinct) <= len(sample.rows) / 2 for other in goods), "never the same"),
        (any(contents.fill < LEAST_FILL * sample[other].fill for other in goods), "often empty"),
        (rank == BARE_NAME_RANK and bool(goods), "it may name anything"),
    )
    against = next((against for is_so, against in faults if is_so), None)
    return candidate if against is None else candidate.less(DISQUALIFIED, against)


def _are_small_numbers(contents: Contents) -> bool:
    return not contents.is_text and contents.is_whole and bool(np.nanmax(contents.numbers) < SMALL_COUNT)


def _are_paired(column: int, other: int, header: Header) -> bool:
    return header.sample.determines([column], other) and header.sample.determines([other], column)


def _disagree(one: Candidate, other: Candidate, header: Header) -> bool:
    """A code and its name do not: either gives the same series."""
    return not _are_paired(one.column, other.column, header)
