"""The period: a column of dates, or a year with its month, week or quarter. It varies, and fills its column."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import date
from statistics import median

from forecasting.ingest.columns.choice import Candidate, answers_for, chosen
from forecasting.ingest.columns.sample import Contents
from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.roles import candidates, free_columns, likeliest
from forecasting.ingest.layout.table import Roles
from forecasting.ingest.messages.log import Log
from forecasting.ingest.request import Request
from forecasting.ingest.values.date_forms import ORDERS, YEAR_LABEL, Meanings, is_plainly_date, meanings, month_number
from forecasting.ingest.values.date_languages import translations
from forecasting.ingest.values.dates import DateHints, meanings_of_all
from forecasting.ingest.vocabulary import terms as t
from forecasting.ingest.vocabulary.column_names import ROLES, exact_rank
from forecasting.ingest.vocabulary.headers import marked_end, rank
from forecasting.ingest.vocabulary.spelling import words
from forecasting.ingest.vocabulary.terms import terms
from forecasting.periods import Freq

# Points for a header: our own or the sale's date; a known one; one with a word for a date; none; another event's.
SURE, KNOWN, WORDED, UNNAMED, OTHER_EVENT = 3.0, 2.0, 1.0, 0.0, -5.0
SURE_RANKS = 2
MARGIN = 0.6  # within which two candidates are equally likely
GAP_PENALTY, STEADY_PENALTY = 3.0, 1.5
FILL_TOLERANCE = 0.1  # a column may lack so many more dates than its rival
LEAST_FILL = 0.3
NEAR_DAYS = 45  # two events of one sale, such as order and delivery, lie no further apart
ROWS_READ = 60
SPAN_DAYS = {"quarter": range(89, 93), "year": range(364, 367)}
PARTS = {"month": t.MONTH, "week": t.WEEK, "quarter": t.QUARTER}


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
        roles = found[0].roles if found else _with_year(candidates(header.cells, "period", request)[0], header, request)
        return Period(roles, "as set", is_named=True)
    ranked = sorted(_weighed(found, header, request), key=lambda source: -source.candidate.points)
    if not ranked or ranked[0].candidate.points < OTHER_EVENT + SURE:
        if (column := _named_without_dates(header, request)) is not None:  # its rows will say what they lack
            return Period(_with_year(column, header, request), "by its name", is_named=True)
        if not ranked or header.is_title or header.is_dated_by_sheet:
            return None
        doubt = "no period column was found: the only dates seem to be those of something else. Is one the sales'?"
        raise log.question(doubt, answers_for("period", [each.candidate for each in ranked], header))
    if whole := _with_its_end(ranked, header):
        return whole
    best = ranked[0]
    equals = [each for each in ranked[1:] if each.candidate.points > best.candidate.points - MARGIN]
    if not header.is_title and not all(_are_near(best, other) for other in equals):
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
    if request.column_for("period") or not (roles := _parts(header, request, [each.roles["period"] for each in found])):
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
        return SURE if found < SURE_RANKS else KNOWN if found < len(ROLES["period"]) else WORDED
    if terms(name) & t.NOT_SALE_DATE:
        return OTHER_EVENT
    is_event = bool(terms(name) & t.SOLD) and words(name)[-1] in ("on", "at", "le", "am")  # "Sold on"
    return WORDED if terms(name) & (t.DATE | t.MONTH | t.WEEK | t.QUARTER) or is_event else UNNAMED


def _may_hold_dates(column: int, header: Header, points: float) -> bool:
    """A number or a code such as "12-05" is only taken for a date under a header that says so."""
    first = header.sample[column].distinct[:3]
    if points != UNNAMED:
        return any(map(is_plainly_date, first)) or any(re.fullmatch(r"(19|20)\d{4}(\d\d)?", text) for text in first)
    is_free = exact_rank(header.cells[column], "product") is None and not header.is_dated_by_sheet
    return (
        is_free and not is_plainly_date(header.cells[column]) and bool(first) and all(map(is_plainly_date, first[:2]))
    )


def _parts(header: Header, request: Request, dated: list[int]) -> Roles:
    """The year, and the finest part of it that a column holds."""
    order = ["week", "month", "quarter"] if request.freq is Freq.WEEK else ["month", "week", "quarter"]
    if _day_column(header, request) is not None:
        order = ["month", *order]
    found = [_part_column(part, header, request, dated) for part in order]
    numbered = [
        column for column in candidates(header.cells, "period", request, dated) if header.sample[column].is_whole
    ]
    found[-1:-1] = [column for column in numbered if terms(header.cells[column]) & t.DATE] or _period_numbers(
        header, request
    )
    column = next((column for column in found if column is not None), None)
    roles = {} if column is None else _with_year(column, header, request)
    return roles if "year" in roles or request.options.year else {}


def _period_numbers(header: Header, request: Request) -> list[int]:
    """As in "Fiscal period", and months by name under any header."""

    def fits(column: int) -> bool:
        found, contents = terms(header.cells[column]), header.sample[column]
        is_numbered = bool(found & t.DATE and found & t.FISCAL) and _are_small(contents)
        return is_numbered or (bool(contents.distinct) and all(map(month_number, contents.distinct[:12])))

    return list(filter(fits, free_columns(header.cells, request))) if year_column(header, request) is not None else []


def _part_column(part: str, header: Header, request: Request, dated: list[int]) -> int | None:
    names = header.cells
    worded = [
        column
        for column in free_columns(names, request, dated)
        if terms(names[column]) & PARTS[part]
        and not terms(names[column]) & (t.NOT_SALE_DATE | t.UNITS | t.SALES | {"day"})
    ]
    found = [
        *candidates(names, part, request, dated),
        *(column for column in worded if _are_small(header.sample[column])),
    ]
    return next(iter(found), None)


def _are_small(contents: Contents) -> bool:
    return bool(contents.distinct) and all(re.fullmatch(r"\D*\d{0,2}(\.0)?", text) for text in contents.distinct)


def year_column(header: Header, request: Request) -> int | None:
    names = header.cells
    worded = (
        column
        for column in free_columns(names, request)
        if terms(names[column]) & (t.YEAR | t.FISCAL)
        and not terms(names[column]) & t.NOT_SALE_DATE
        and header.mostly(column, YEAR_LABEL.fullmatch)
        and not terms(names[column]) & (t.MONTH | t.WEEK | t.QUARTER | t.DATE)
    )
    exact = likeliest(names, "year", request)
    return next(worded, None) if exact is None else exact


def _day_column(header: Header, request: Request) -> int | None:
    day = likeliest(header.cells, "day", request)
    return day if day is not None and header.mostly(day, str.isdecimal) else None


def _with_year(column: int, header: Header, request: Request) -> Roles:
    is_month = not terms(header.cells[column]) & (t.WEEK | t.QUARTER)
    others = {"year": year_column(header, request), "day": _day_column(header, request) if is_month else None}
    return {"period": column} | {role: at for role, at in others.items() if at is not None and at != column}


def _named_without_dates(header: Header, request: Request) -> int | None:
    found = (likeliest(header.cells, role, request) for role in ("month", "week", "period"))
    return next((column for column in found if column is not None), None)


def _source(roles: Roles, points: float, header: Header, request: Request, step: int) -> DateSource:
    name, sample = header.cells[roles["period"]], header.sample
    texts, weeks = list(sample[roles["period"]].cells[::step]), bool(terms(name) & t.WEEK)
    if "year" in roles or (request.options.year and _are_small(sample[roles["period"]])):
        years = sample[roles["year"]].cells[::step] if "year" in roles else [str(request.options.year)] * len(texts)
        days = sample[roles["day"]].cells[::step] if "day" in roles else [""] * len(texts)
        dates = [_roughly(*parts, name) for parts in zip(years, _in_everyday_words(texts), days, strict=True)]
    else:
        used = list(dict.fromkeys(texts))
        found = meanings_of_all(used, used, DateHints(request.options.date_order, weeks=weeks))
        dates = [{order: it for order, it in found[text].items() if it.grain != "year"} for text in texts]
    against = "another event's date" if points == OTHER_EVENT else None
    return DateSource(Candidate(roles["period"], points, against), roles, dates)


def _in_everyday_words(months: list[str]) -> list[str]:
    translated = translations([text for text in months if not any(map(str.isdigit, text))], bare=True)
    return [translated.get(text, text) for text in months]


def _roughly(year: str, part: str, day: str, name: str) -> Meanings:
    """The date of a year and its part, well enough to compare candidates."""
    label, number = YEAR_LABEL.fullmatch(year), re.search(r"\d+", part)
    if not label or not (number or month_number(part)):
        return {}
    start = label[1] if len(label[1]) == 4 else f"20{label[1]}"
    if month_number(part) or not number:
        return meanings(f"{start} {part} {day}".strip())
    kind = "w" if terms(name) & t.WEEK or int(number[0][:3]) > 12 else "q" if terms(name) & t.QUARTER else ""
    return meanings(f"{start} {kind}{number[0]} {day}".strip())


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
    some_vary = any(map(varies, rivals))
    weighed = []
    for source in found:
        candidate = source.candidate
        if source.fill < fullest - FILL_TOLERANCE:
            candidate = candidate.less(GAP_PENALTY, "often empty")
        if some_vary and not varies(source):
            candidate = candidate.less(STEADY_PENALTY, "one date for each product")
        weighed.append(replace(source, candidate=candidate))
    return weighed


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
