"""The product and the wholesaler: columns that name things, and so tell the rows of one period apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forecasting.ingest.columns.choice import Candidate, answers_for, best_first, chosen, stated
from forecasting.ingest.columns.measure import mixes_kinds
from forecasting.ingest.columns.sample import Contents
from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.roles import candidates, free_columns
from forecasting.ingest.layout.table import Choice
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.question import Answer, OpenQuestion
from forecasting.ingest.messages.wording import printable, quoted
from forecasting.ingest.request import Request
from forecasting.ingest.values.date_forms import is_date, is_plainly_date
from forecasting.ingest.vocabulary import terms as t
from forecasting.ingest.vocabulary.column_names import KNOWN_COVARIATES, ROLES, covariate_name, exact_rank
from forecasting.ingest.vocabulary.headers import is_calendar, is_doubtful
from forecasting.ingest.vocabulary.measures import Measure, is_plain_label, measure_of
from forecasting.ingest.vocabulary.spelling import words
from forecasting.ingest.vocabulary.terms import terms

SHOP_RANK = len(ROLES["product"]) - 1  # a shop is the product only in a file that has nothing else
BARE_GOODS_RANK, BARE_CODE_RANK, BARE_NAME_RANK = (exact_rank(word, "product") for word in ("item", "code", "name"))
# Points for a header without a rank: one that has a word for goods; one that says nothing; another thing's.
WORDED, UNNAMED, OTHER_THING = 0.5, 0.0, -1.0
DISQUALIFIED = 2 * len(ROLES["product"])
SMALL_COUNT = 1000
KEY_SHARE = 0.98  # of the rows differ in the columns of a key; the rest may be repeats or totals
LEAST_FILL = 0.9  # of its fullest rival's
MOST_COLUMNS = 100  # further to the right, only a known header counts
MOST_UNNAMED = 20  # each costs a pass over the table
FEWEST_ROWS = 12  # to see that a column never repeats


def weigh_products(header: Header, taken: Sequence[int], request: Request) -> list[Candidate]:
    """Every column that may hold names, the likeliest first."""
    names, sample = header.cells, header.sample
    free = free_columns(names, request, taken)
    free = [at for at in free if at < MOST_COLUMNS or exact_rank(names[at], "product") is not None]
    found = [each for column in free if sample[column].filled and (each := _by_name(column, header))]
    named = [each.column for each in found if _is_named(each, header)]
    if not named:  # an empty column's rows will say what they lack
        empty = [column for column in candidates(names, "product", request, taken) if not sample[column].filled]
        found += [Candidate(column, WORDED) for column in empty[:1]]
    has_dates = any(len(sample[at].samples) > 1 and all(map(is_date, sample[at].samples)) for at in taken)
    return best_first(_by_values(each, header, named, has_dates) if each.column in named else each for each in found)


def choose_product(ranked: Sequence[Candidate], header: Header, keys: Sequence[int], log: Log) -> Choice | None:
    """`keys` are the columns of the period and the wholesaler. None if no candidate stands out."""
    names = header.cells
    if not (named := [each for each in ranked if _is_named(each, header)]):
        return _choose_unnamed(ranked, header, keys)
    best = named[0]
    equals = [each for each in named[1:] if each.points == best.points and not _are_paired(best, each, header)]
    is_vague = best.points == WORDED or exact_rank(names[best.column], "product") == BARE_NAME_RANK
    if not (equals and (is_vague or words(names[equals[0].column]) == words(names[best.column]))):
        equals = _better_keys(best, ranked, header, keys)
    if equals:
        raise log.question(
            "several columns could each be the product.", answers_for("product", [best, *equals], header)
        )
    return chosen([best, *(each for each in ranked if each is not best)], header)


def ask_for_product(ranked: Sequence[Candidate], header: Header, name: str, log: Log) -> OpenQuestion:
    """`name` is proposed for the product, should there be only one."""
    name = printable(name).strip() or "product"
    single = Answer(f"it is all one product, here called {quoted(name)}", {"single_product": name})
    return log.question(
        "no product column was found. What was sold?", [*answers_for("product", ranked, header), single]
    )


def _better_keys(best: Candidate, ranked: Sequence[Candidate], header: Header, keys: Sequence[int]) -> list[Candidate]:
    """Small numbers under "Item" may be counts, if they do not tell the rows apart where a column of text does."""
    is_weak = exact_rank(header.cells[best.column], "product") == BARE_GOODS_RANK
    if not (is_weak and _are_small_numbers(header.sample[best.column])) or is_key(header, [*keys, best.column]):
        return []
    texts = [each for each in ranked if each.points == UNNAMED and header.sample[each.column].is_text][:MOST_UNNAMED]
    return [each for each in texts if is_key(header, [*keys, each.column]) and not is_key(header, [each.column])]


def _choose_unnamed(ranked: Sequence[Candidate], header: Header, keys: Sequence[int]) -> Choice | None:
    """The one column of text that completes the key of the rows; or a shop, if nothing else tells them apart."""
    sample = header.sample
    keys = [*keys, *(each.column for each in ranked if is_place(header.cells[each.column]))]
    unnamed = [each for each in ranked if each.points == UNNAMED and each.column not in keys][:MOST_UNNAMED]
    without = sample.distinct_share(keys) if unnamed and keys else 0
    shares = {each: sample.distinct_share([*keys, each.column]) for each in unnamed if without < KEY_SHARE}
    telling = [each for each, share in shares.items() if share > without]
    if not telling and (shops := [each for each in ranked if each.points > UNNAMED]):
        return chosen(shops, header)
    fitting = [each for each in telling if sample[each.column].is_text and shares[each] >= KEY_SHARE]
    fitting = [each for each in fitting if not is_key(header, [each.column])] or fitting  # not a row's own number
    if fitting and all(_are_paired(fitting[0], each, header) for each in fitting[1:]):
        return replace(chosen(fitting[:1], header, "it tells the rows apart"), doubt="If it is not")
    return None


def choose_wholesaler(header: Header, taken: Sequence[int], request: Request) -> Choice | None:
    """By its header. One that may mean something else counts only without a sender, and if it fills its column."""
    names, sample = header.cells, header.sample
    if choice := stated("wholesaler", header, request):
        return choice
    found = [
        column
        for column in candidates(names, "wholesaler", request, taken)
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
    is_other = found & (t.PLACE | t.PEOPLE | t.DOCUMENTS | t.MEASURE) and not found & t.GOODS
    if is_other or (contents.is_text and mixes_kinds(contents.distinct)):
        return Candidate(column, OTHER_THING)
    groups = t.GROUP - {"line"} if "item" in found else t.GROUP  # a line item is no product line
    is_goods = (
        found & t.GOODS
        and not found & (groups | t.PLACE | t.PEOPLE)
        and (contents.is_text or (is_code and is_plain_label(name)))
    )
    return Candidate(column, WORDED if is_goods else UNNAMED)


def _is_named(candidate: Candidate, header: Header) -> bool:
    return candidate.points > UNNAMED and exact_rank(header.cells[candidate.column], "product") != SHOP_RANK


def _by_values(candidate: Candidate, header: Header, named: list[int], has_dates: bool) -> Candidate:
    """A column is held against the others that are named as products. Our own name is beyond doubt."""
    names, sample, column = header.cells, header.sample, candidate.column
    contents, rank = sample[column], exact_rank(names[column], "product")
    if rank == 0:
        return candidate
    rivals = [other for other in named if other != column and sample[other].is_text]
    goods = [other for other in rivals if exact_rank(names[other], "product") not in (BARE_CODE_RANK, BARE_NAME_RANK)]
    is_small, is_bare = _are_small_numbers(contents), rank == BARE_CODE_RANK
    is_unrelated = (
        (is_small or is_bare or rank == BARE_NAME_RANK)
        and bool(goods)
        and not any(sample.determines([column], at) for at in goods)
    )
    may_be_reference = is_bare or (rank == BARE_NAME_RANK and bool(goods))
    is_unique = may_be_reference and has_dates and len(contents.distinct) == len(sample.rows) >= FEWEST_ROWS
    faults = (
        (not contents.is_text and measure_of(names[column]) is Measure.COUNT and (is_small or bool(rivals)), "a count"),
        (is_unrelated, "it does not go with the products' names"),
        (is_unique and is_key(header, [column]), "no value recurs"),
        (any(contents.fill < LEAST_FILL * sample[other].fill for other in goods), "often empty"),
    )
    return next((candidate.less(DISQUALIFIED, against) for is_so, against in faults if is_so), candidate)


def _are_small_numbers(contents: Contents) -> bool:
    return not contents.is_text and contents.is_whole and bool(np.nanmax(contents.numbers) < SMALL_COUNT)


def _are_paired(one: Candidate, other: Candidate, header: Header) -> bool:
    """As a code and its name are: either gives the same series."""
    return header.sample.determines([one.column], other.column) and header.sample.determines([other.column], one.column)
