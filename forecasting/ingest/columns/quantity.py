"""The quantity: units sold, and not a running balance, a code, a part of the date, or money."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from forecasting.ingest.columns import relations
from forecasting.ingest.columns.choice import Candidate, answers_for, best_first, chosen
from forecasting.ingest.columns.period import days_of_rows
from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.roles import candidates, free_columns, likeliest
from forecasting.ingest.layout.table import Choice, Roles
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.question import OpenQuestion
from forecasting.ingest.request import Request
from forecasting.ingest.vocabulary import terms as t
from forecasting.ingest.vocabulary.column_names import KNOWN_COVARIATES, covariate_name, exact_rank
from forecasting.ingest.vocabulary.headers import is_calendar
from forecasting.ingest.vocabulary.measures import Measure, is_plain_label, measure_of
from forecasting.ingest.vocabulary.spelling import header_key
from forecasting.ingest.vocabulary.terms import terms
from forecasting.panel import Array

AUTOGLUON = {"itemid", "timestamp", "target"}  # anywhere else, a target is a plan
LEAST_POINTS = Measure.AMOUNT.points
# By which the best must lead: more where its header does not say that it counts units.
MARGIN, WEAK_MARGIN = 0.5, 1.5
DERIVED_PENALTY = 6.0  # outweighs any header
FIXED_PENALTY, CENTS_PENALTY, GAP_PENALTY = 2.0, 1.5, 1.0
MOST_CANDIDATES = 40  # with products across, every column is one
FACTOR_BONUS = 3.0
FEWEST_REPEATS = 10  # of products, to see that a column never changes for any of them


def weigh_quantities(header: Header, roles: Roles, request: Request) -> list[Candidate]:
    """Every column of numbers without a role, the likeliest first."""
    names, sample = header.cells, header.sample
    free = sorted(free_columns(names, request, roles.values()), key=lambda at: _measure(at, header) is Measure.UNKNOWN)
    numeric = sorted(
        islice((at for at in free if not is_calendar(names[at]) and sample[at].is_numeric), MOST_CANDIDATES)
    )
    found = {at: _by_name(at, header) for at in numeric if not _is_key_or_covariate(at, header, request)}
    # A column without numbers counts under our own name, or for want of any other. Its rows will say what is wrong.
    for column in candidates(names, "quantity", request, [*roles.values(), *numeric])[:1]:
        if _measure(column, header) is Measure.QUANTITY or all(each.points < LEAST_POINTS for each in found.values()):
            found[column] = _by_name(column, header)
    named = (likeliest(names, role, request, found) for role in ("product", "wholesaler"))
    series = [column for column in named if column is not None]
    if len(found) > 1:
        found = _by_products(found, numeric, header)
        found = _without_helpers(found, header, roles, request)
    return best_first(_by_own_values(candidate, found, header, series) for candidate in found.values())


def choose_quantity(ranked: Sequence[Candidate], header: Header) -> Choice | None:
    """None if no candidate stands out."""
    if not ranked or ranked[0].points < LEAST_POINTS:
        return None
    best, sample = ranked[0], header.sample
    measure = _measure(best.column, header)
    rivals = [rival for rival in ranked[1:] if rival.points > best.points - _margin(best, header)]
    if any(sample[rival.column].cells != sample[best.column].cells for rival in rivals):
        return None
    may_be_money = measure in (Measure.SALES, Measure.AMOUNT)
    doubt = "If it is money" if may_be_money else "If it is not the sales"
    return replace(chosen(ranked, header), doubt=doubt if measure.points <= Measure.ORDERED.points else None)


def _margin(best: Candidate, header: Header) -> float:
    """The lead that settles it, which is larger where a header may as well mean something else."""
    measure = _measure(best.column, header)
    if best.against or measure is Measure.COUNT:  # any column that may be sales is a rival
        return best.points + MARGIN
    # "Shelf qty" may be a stock, "Points used" no goods and "Delivered" a flag, while "Sales" is the units.
    is_vague = not is_plain_label(header.cells[best.column]) or _is_flag(header.sample[best.column].numbers)
    if measure is Measure.SOME_UNITS or (measure is Measure.SOLD and is_vague):
        return best.points - Measure.SALES.points + MARGIN
    return MARGIN if best.points > Measure.ORDERED.points else WEAK_MARGIN


def ask_for_quantity(ranked: Sequence[Candidate], header: Header, log: Log) -> OpenQuestion:
    plausible = [candidate for candidate in ranked if candidate.points >= 0]
    doubt = "several columns could each be the quantity." if len(plausible) > 1 else "no quantity column was found."
    remedy = "" if plausible else " If none does, ask for a file that has them."
    return log.question(f"{doubt} Which holds the units sold?{remedy}", answers_for("quantity", ranked, header))


def _measure(column: int, header: Header) -> Measure:
    name = header.cells[column]
    is_target = header_key(name) == "target" and set(map(header_key, header.cells)) >= AUTOGLUON
    return Measure.QUANTITY if is_target else measure_of(name)


def _by_name(column: int, header: Header) -> Candidate:
    measure = _measure(column, header)
    return Candidate(column, measure.points, measure.wording if measure.points < 0 else None)


def _is_key_or_covariate(column: int, header: Header, request: Request) -> bool:
    name = header.cells[column]
    is_key = any(exact_rank(name, role) is not None for role in ("product", "wholesaler", "invoice"))
    covariates = {*KNOWN_COVARIATES, *map(covariate_name, request.covariates)}
    return _measure(column, header).points <= 0 and (is_key or covariate_name(name) in covariates)


def _by_products(found: dict[int, Candidate], numeric: list[int], header: Header) -> dict[int, Candidate]:
    """Units times a price are money. A quantity for each item, times the items, is the whole quantity."""
    found, sample = dict(found), header.sample
    plausible = [column for column, candidate in found.items() if candidate.points >= Measure.MONEY.points]
    for column in plausible[: relations.MOST_COLUMNS]:
        if not (pair := relations.factors_of(sample, column, numeric)):
            continue
        own = _measure(column, header)
        factor, other = sorted(pair, key=lambda at: (-_measure(at, header).points, not sample[at].is_whole))
        is_price = _measure(other, header) is Measure.MONEY or not sample[other].is_whole
        if own.points >= Measure.SOME_UNITS.points:
            if factor in found and not is_price and terms(header.cells[other]) & (t.COUNTS | t.COUNTING):
                found[factor] = found[factor].less(DERIVED_PENALTY, "for each item, not in all")
                found[column] = replace(found[column], points=Measure.QUANTITY.points)
        elif is_price and own is not Measure.COUNT:
            found[column] = found[column].less(DERIVED_PENALTY, "money: units times a price")
            if factor in found and found[factor].points == 0 and sample[factor].is_whole and not sample[other].is_whole:
                found[factor] = replace(found[factor], points=FACTOR_BONUS)
    return found


def _without_helpers(
    found: dict[int, Candidate], header: Header, roles: Roles, request: Request
) -> dict[int, Candidate]:
    """Only a header that says little is doubted so: sales may well be all 0 or 1."""
    if all(candidate.points < LEAST_POINTS for candidate in found.values()):
        return found
    unsure = [column for column, candidate in found.items() if 0 <= candidate.points < Measure.SALES.points]
    is_dated = unsure and "period" in roles
    days = days_of_rows(roles, header, request) if is_dated else [None] * len(header.sample.rows)
    of_date = relations.parts_of_dates(days)

    def is_helper(values: Array) -> bool:
        return _is_flag(values) or relations.is_row_number(values) or relations.is_among(values, of_date)

    helpers = [column for column in unsure if is_helper(header.sample[column].numbers)]
    against = "a flag, a row number or a part of the date"
    return found | {column: found[column].less(DERIVED_PENALTY, against) for column in helpers}


def _by_own_values(candidate: Candidate, found: dict[int, Candidate], header: Header, series: list[int]) -> Candidate:
    """A fault counts only against a candidate that has a rival. A lone running total is found among the records."""
    sample, column = header.sample, candidate.column
    if candidate.points < 0:
        return candidate
    if candidate.points and len(found) > 1 and relations.is_running_balance(sample, column, list(found), series):
        return candidate.less(DERIVED_PENALTY, "a running balance")
    if _measure(column, header) is Measure.QUANTITY:  # it may still be the size of a pack, beside the packs sold
        named = [other for other, rival in found.items() if other != column and rival.points >= Measure.SALES.points]
        is_size = named and len(sample[column].distinct) > 1 and _is_fixed(column, header, series)
        is_outdone = is_size and not all(_is_fixed(at, header, series) for at in named)
        return candidate.less(FIXED_PENALTY, "fixed for each product") if is_outdone else candidate
    if candidate.points and len(found) > 1 and series and relations.is_running_total(sample, column, series):
        return candidate.less(DERIVED_PENALTY, "a running total")
    rivals = [other for other, rival in found.items() if other != column and rival.points >= 0]
    contents = sample[column]
    is_fixed = bool(rivals) and len(contents.distinct) > 1 and _is_fixed(column, header, series)
    is_charged = _measure(column, header) is Measure.SOLD and bool(terms(header.cells[column]) & t.CHARGED)
    may_be_money = candidate.points <= Measure.SALES.points or is_charged
    has_cents = may_be_money and not contents.is_whole
    unlike = [at for at in rivals if found[at].points != candidate.points]  # two kinds of sales stay a question
    is_priced = (
        may_be_money and candidate.points and any(relations.is_multiple(sample, column, at, series) for at in unlike)
    )
    faults = (
        (is_fixed and not all(_is_fixed(at, header, series) for at in rivals), FIXED_PENALTY, "fixed for each product"),
        (has_cents and any(sample[at].is_whole for at in rivals), CENTS_PENALTY, "it has decimals, like money"),
        (is_priced, CENTS_PENALTY, "another column times a fixed price, like money"),
        (any(contents.fill < sample[at].fill / 2 for at in rivals), GAP_PENALTY, "often empty"),
    )
    return next((candidate.less(penalty, against) for is_so, penalty, against in faults if is_so), candidate)


def _is_flag(values: Array) -> bool:
    return len(values) >= FEWEST_REPEATS and bool(np.isin(values, (0, 1)).all())


def _is_fixed(column: int, header: Header, series: list[int]) -> bool:
    repeats = header.sample.repeats(series) if series else 0
    return repeats >= FEWEST_REPEATS and header.sample.repeats([*series, column]) == repeats
