"""The period: a column of dates, or a year with its month, week or quarter. It varies, and fills its column."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import date
from statistics import median

from forecasting.ingest.columns.choice import Candidate, answers_for, chosen
from forecasting.ingest.columns.date_parts import are_parts, find_parts, rough_dates, with_year, year_column
from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.roles import candidates, free_columns, likeliest
from forecasting.ingest.layout.table import Roles
from forecasting.ingest.messages.log import Log
from forecasting.ingest.request import Request
from forecasting.ingest.values.date_forms import ORDERS, Meanings, is_plainly_date
from forecasting.ingest.values.dates import DateHints, meanings_of_all
from forecasting.ingest.vocabulary import terms as t
from forecasting.ingest.vocabulary.column_names import ROLES, exact_rank
from forecasting.ingest.vocabulary.headers import marked_end, rank
from forecasting.ingest.vocabulary.spelling import words
from forecasting.ingest.vocabulary.terms import terms

# Points for a header: our own or the sale's date; a known one; one with a word for a date; none; another event's.
SURE, KNOWN, WORDED, UNNAMED, OTHER_EVENT = 3.0, 2.0, 1.0, 0.0, -5.0
SURE_RANKS = 2
SALE_BONUS = 0.25  # "Dispensed date" goes before "Prescription date"
SAME_MONTH_SHARE = 0.75  # of the rows, for the choice between two dates to matter little
MARGIN = 0.6  # within which two candidates are equally likely
GAP_PENALTY, STEADY_PENALTY = 3.0, 1.5
FILL_TOLERANCE = 0.1  # a column may lack so many more dates than its rival
LEAST_FILL = 0.3
NEAR_DAYS = 45  # two events of one sale, such as order and delivery, lie no further apart
ROWS_READ = 60
SPAN_DAYS = {"quarter": range(89, 93), "year": range(364, 367)}


@dataclass(frozen=True)
class DateSource:
    """A candidate, with the columns that it takes and the dates that they give."""

    candidate: Candidate
    roles: Roles
    dates: list[Meanings]  # of some rows

    @property
    def fill(self) -> float:
        return sum(map(bool, self.dates)) / max(len(self.dates), 1)

    @property
    def days(self) -> list[date | None]:
        order = max(ORDERS, key=lambda order: sum(order in found for found in self.dates))
        return [found[order].day if order in found else None for found in self.dates]


@dataclass(frozen=True)
class Period:
    roles: Roles  # period, and year and day where they stand apart
    why: str
    is_named: bool
    span: str | None = None  # "quarter" or "year", where a second column has the end of each period


def choose_period(header: Header, request: Request, log: Log) -> Period | None:
    found = _sources(header, request)
    if request.column_for("period"):
        roles = found[0].roles if found else with_year(candidates(header.cells, "period", request)[0], header, request)
        return Period(roles, "as set", is_named=True)
    ranked = sorted(_weighed(found, header, request), key=lambda source: -source.candidate.points)
    if not ranked or ranked[0].candidate.points < OTHER_EVENT + SURE:
        if (column := _named_without_dates(header, request)) is not None:  # its rows will say what they lack
            return Period(with_year(column, header, request), "by its name", is_named=True)
        if not ranked or header.is_title or header.is_dated_by_sheet:
            return None
        doubt = "no period column was found: the only dates seem to be those of something else. Is one the sales'?"
        raise log.question(doubt, answers_for("period", [each.candidate for each in ranked], header))
    if whole := _with_its_end(ranked, header):
        return whole
    best = ranked[0]
    equals = [each for each in ranked[1:] if each.candidate.points > best.candidate.points - MARGIN]
    if not header.is_title and not all(_may_stand_for(best, other, header) for other in equals):
        tied = [each.candidate for each in (best, *equals)]
        raise log.question("several columns could each be the period.", answers_for("period", tied, header))
    why = chosen([each.candidate for each in ranked], header).why
    return Period(best.roles, why, is_named=_points(header.cells[best.roles["period"]]) > UNNAMED)


def _with_its_end(ranked: list[DateSource], header: Header) -> Period | None:
    """A start and an end show that figures are coarse even where there is only one period."""
    marked = {marked_end(header.cells[each.roles["period"]]): each for each in reversed(ranked[:2])}
    if not {"start", "end"} <= marked.keys():
        return None
    pairs = zip(marked["start"].days, marked["end"].days, strict=True)
    lengths = [(end - start).days + 1 for start, end in pairs if start and end]
    span = next((name for name, days in SPAN_DAYS.items() if lengths and all(each in days for each in lengths)), None)
    return Period(marked["start"].roles, "it starts each period", is_named=True, span=span) if span else None


def days_of_rows(roles: Roles, header: Header, request: Request) -> list[date | None]:
    """For each row of the sample."""
    return _source(roles, 0, header, request, step=1).days


def _sources(header: Header, request: Request) -> list[DateSource]:
    """In the order of their headers' ranks."""
    names, step = header.cells, len(header.sample.rows) // ROWS_READ + 1
    named = candidates(names, "period", request)
    others = [] if request.column_for("period") else free_columns(names, request, taken=named)
    found = []
    for column in [*named, *others]:
        points = _points(names[column])
        if column in named or _may_hold_dates(column, header, points):
            found.append(_source({"period": column}, points, header, request, step))
    found = [source for source in found if source.fill >= LEAST_FILL]
    if request.column_for("period") or not (
        roles := find_parts(header, request, [each.roles["period"] for each in found])
    ):
        return found
    is_known = "year" not in roles or exact_rank(names[roles["year"]], "year") is not None
    parts = _source(roles, KNOWN if is_known else WORDED - MARGIN, header, request, step)
    # Beside a column of the same dates, the parts are only helpers.
    is_helper = any(
        each.candidate.points >= UNNAMED and each.fill >= parts.fill - FILL_TOLERANCE and _are_near(each, parts)
        for each in found
    )
    return found if is_helper or parts.fill < LEAST_FILL else [*found, parts]


def _points(name: str) -> float:
    if (found := rank(name, "period")) is not None:
        worded = WORDED + SALE_BONUS * bool(terms(name) & t.SALE_EVENT)
        return SURE if found < SURE_RANKS else KNOWN if found < len(ROLES["period"]) else worded
    if terms(name) & t.NOT_SALE_DATE:
        return OTHER_EVENT
    is_event = bool(terms(name) & t.SOLD) and words(name)[-1] in ("on", "at", "le", "am")  # "Sold on"
    return WORDED if terms(name) & (t.DATE | t.MONTH | t.WEEK | t.QUARTER) or is_event else UNNAMED


def _may_hold_dates(column: int, header: Header, points: float) -> bool:
    """A number or a code such as "12-05" is only taken for a date under a header that says so."""
    if points == UNNAMED and any(cell.isdecimal() for cell in header.sample[column].cells[:1]):
        return False
    first = header.sample[column].distinct[:3]
    if points != UNNAMED:
        return any(map(is_plainly_date, first)) or any(re.fullmatch(r"(19|20)\d{4}(\d\d)?", text) for text in first)
    is_free = exact_rank(header.cells[column], "product") is None and not header.is_dated_by_sheet
    is_free &= not is_plainly_date(header.cells[column])
    return is_free and bool(first) and all(map(is_plainly_date, first[:2]))


def _named_without_dates(header: Header, request: Request) -> int | None:
    found = (likeliest(header.cells, role, request) for role in ("month", "week", "period"))
    return next((column for column in found if column is not None), None)


def _source(roles: Roles, points: float, header: Header, request: Request, step: int) -> DateSource:
    name, contents = header.cells[roles["period"]], header.sample[roles["period"]]
    if "year" in roles or (request.options.year and are_parts(contents) and year_column(header, request) is None):
        dates = rough_dates(roles, header, request, step)
    else:
        texts, weeks = contents.cells[::step], bool(terms(name) & t.WEEK)
        used = list(dict.fromkeys(texts))
        found = meanings_of_all(used, used, DateHints(request.options.date_order, weeks=weeks))
        dates = [{order: it for order, it in found[text].items() if it.grain != "year"} for text in texts]
    against = "another event's date" if points == OTHER_EVENT else None
    return DateSource(Candidate(roles["period"], points, against), roles, dates)


def _weighed(found: list[DateSource], header: Header, request: Request) -> list[DateSource]:
    """A fault counts only against a candidate that has a rival without it."""
    if len(found) < 2:
        return found
    product = likeliest(header.cells, "product", request)
    series = [] if product is None or header.sample.repeats([product]) < 2 else [product]

    def varies(source: DateSource) -> bool:
        return header.sample.repeats([*series, *source.roles.values()]) < header.sample.repeats(series)

    rivals = [source for source in found if source.candidate.points >= UNNAMED]
    fullest = max((source.fill for source in rivals), default=0)
    best_varying = max((source.candidate.points for source in rivals if varies(source)), default=OTHER_EVENT)
    weighed = []
    for source in found:
        candidate = source.candidate
        if source.fill < fullest - FILL_TOLERANCE:
            candidate = candidate.less(GAP_PENALTY, "often empty")
        # One month is usual for a delivery, so only a header as good speaks against it. One day is an export's.
        is_month = "year" in source.roles or any(it.grain == "month" for found in source.dates for it in found.values())
        if best_varying >= (source.candidate.points if is_month else UNNAMED) and not varies(source):
            candidate = candidate.less(STEADY_PENALTY, "one date for each product")
        weighed.append(replace(source, candidate=candidate))
    return weighed


def _may_stand_for(best: DateSource, other: DateSource, header: Header) -> bool:
    """Where only their order in the file sets two dates apart, they must mostly fall in the same month."""
    names = [header.cells[each.roles["period"]] for each in (best, other)]
    is_arbitrary = best.candidate.points == other.candidate.points < KNOWN and not any(map(marked_end, names))
    are_days = all(it.grain == "day" for found in (*best.dates, *other.dates) for it in found.values())
    if not (is_arbitrary and are_days):
        return _are_near(best, other)
    same = [a.replace(day=1) == b.replace(day=1) for a, b in zip(best.days, other.days, strict=True) if a and b]
    return sum(same) >= SAME_MONTH_SHARE * len(same)


def _are_near(one: DateSource, other: DateSource) -> bool:
    """Whether they mostly give about the same dates, or the same months of a year that is counted otherwise."""

    def distance(left: date, right: date) -> int:
        is_same_month = left.month == right.month and abs(left.year - right.year) <= 1 and "year" in other.roles
        return 0 if is_same_month else abs((left - right).days)

    distances = [
        min(distance(a.day, b.day) for a in left.values() for b in right.values())
        for left, right in zip(one.dates, other.dates, strict=True)
        if left and right
    ]
    is_quarter = any(it.grain == "quarter" for dates in (*one.dates[:1], *other.dates[:1]) for it in dates.values())
    return not distances or median(distances) <= NEAR_DAYS * (2 if is_quarter else 1)
