"""What a header row means: which column is which, and whether periods or products run across."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise

from forecasting.ingest import vocabulary
from forecasting.ingest.notes import Notes, listed, setting
from forecasting.ingest.values.date_forms import is_date, is_plainly_date, month_number, readings
from forecasting.ingest.values.figures import NOT_AVAILABLE, looks_like_figure
from forecasting.ingest.values.names import name_key
from forecasting.ingest.vocabulary import header_key, known_name, may_be_total, rank, words
from forecasting.periods import Freq
from forecasting.settings.reading import ReadingSettings

ROWS, PERIODS_ACROSS, PRODUCTS_ACROSS = "one quantity a row", "periods across", "products across"
MAIN_ROLES = ("period", "wholesaler", "product", "quantity")
YEAR = re.compile(r"(?<![\d./-])(?:19|20)\d\d(?![\d./-])")

Row = list[str]


@dataclass(frozen=True)
class Request:
    """What the caller knows before a table is read."""

    options: ReadingSettings
    freq: Freq = Freq.MONTH
    wholesaler: str | None = None
    also: tuple[str, ...] = ()
    received: date | None = None


@dataclass(frozen=True)
class Header:
    """A row that may be a header, with its surroundings."""

    cells: Row
    above: Sequence[Row]
    below: Sequence[Row]
    sheet: str | None = None

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        values = [row[column] for row in self.below if row[column].lower() not in NOT_AVAILABLE]
        return sum(bool(test(value)) for value in values) * 2 >= max(len(values), 1)

    def is_empty(self, column: int) -> bool:
        return all(row[column].lower() in NOT_AVAILABLE for row in self.below)


@dataclass(frozen=True)
class Layout:
    shape: str
    names: Row
    roles: dict[str, int]  # the main roles; year and day where the date is in parts; invoice
    across: dict[int, str] = field(default_factory=dict)  # column -> its date or product
    extras: dict[str, int] = field(default_factory=dict)
    period: str | None = None  # of the whole table, from its sheet's name
    height: int = 1
    year_from: str | None = field(default=None, compare=False)  # the title that gave the months their year

    @property
    def unread(self) -> list[int]:
        used = {*self.roles.values(), *self.across, *self.extras.values()}
        return [column for column in range(len(self.names)) if column not in used]


def candidates(cells: Row, role: str, options: ReadingSettings, taken: Sequence[int] = ()) -> list[int]:
    """The columns that could play a role, the likeliest first."""
    if named := getattr(options, f"{role}_column", None):
        exact = [column for column, cell in enumerate(cells) if name_key(cell) == name_key(named)]
        return exact or [column for column, cell in enumerate(cells) if cell and words(cell) == words(named)]
    spoken_for = [*(options.ignore_columns or ()), *(getattr(options, f"{other}_column") for other in MAIN_ROLES)]
    closed = {words(name) for name in spoken_for if name}
    ranked = [
        (found, column)
        for column, cell in enumerate(cells)
        if cell and column not in taken and (found := rank(cell, role)) is not None and words(cell) not in closed
    ]
    return [column for _, column in sorted(ranked)]


def period_roles(header: Header, request: Request) -> dict[str, int]:
    """One column of dates, or else a month or week with its year and perhaps its day."""
    cells, options = header.cells, request.options
    dated = candidates(cells, "period", options)
    for column in dated:
        if header.mostly(column, is_date) or (rank(cells[column], "week") == 0 and header.mostly(column, _is_week)):
            return {"period": column}
    found = {role: next(iter(candidates(cells, role, options)), None) for role in ("year", "month", "week", "day")}
    has_days = found["day"] is not None and found["month"] is not None and header.mostly(found["day"], str.isdecimal)
    choices = [found["week"] if request.freq is Freq.WEEK and not has_days else None, found["month"], found["week"]]
    part = next(
        (column for column in [*(() if options.period_column else choices), *dated] if column is not None), None
    )
    if part is None:
        return {}
    roles = {"period": part, "year": found["year"], "day": found["day"] if has_days else None}
    return {role: column for role, column in roles.items() if column is not None}


def _is_week(text: str) -> bool:
    return any(stamp.grain == "week" for stamp in readings(text, weeks=True).values())


def find_roles(header: Header, request: Request) -> dict[str, int]:
    cells, options = header.cells, request.options
    roles = period_roles(header, request)
    for role in ("quantity", "product", "wholesaler", "invoice"):
        found = candidates(cells, role, options, list(roles.values()))
        if role == "wholesaler" and request.wholesaler and not options.wholesaler_column:
            found = [column for column in found if (rank(cells[column], role) or 0) < vocabulary.SURE_WHOLESALER]
        if found:
            roles[role] = next((column for column in found if not header.is_empty(column)), found[0])
            if role == "quantity" and rank(cells[found[0]], role) == 0:
                roles[role] = found[0]
    return roles


def interpret(header: Header, request: Request, notes: Notes) -> Layout | None:
    """The layout that a row describes, or None if it is not a header."""
    if not any(header.cells):
        return None
    roles = find_roles(header, request)
    if any(getattr(request.options, f"{role}_column") and role not in roles for role in MAIN_ROLES):
        return None
    if not {"period", "product", "quantity"} <= roles.keys() and (layout := _periods_across(header, request, notes)):
        return layout
    if "period" not in roles and (dated := _dates_by_content(header, roles)) is not None:
        roles["period"] = dated
    layout = Layout(ROWS, header.cells, roles)
    extras = _extras(layout, request)
    if {"product", "quantity"} <= roles.keys():
        if "period" in roles:
            return replace(layout, extras=extras)
        if header.sheet and is_date(header.sheet):
            return replace(layout, extras=extras, period=header.sheet)
        return None
    return _products_across(header, replace(layout, extras=extras), request) if "period" in roles else None


def _dates_by_content(header: Header, roles: dict[str, int]) -> int | None:
    """A first column of dates needs no known name."""
    name = header.cells[0]
    barred = vocabulary.HINTS["period"][1].intersection(words(name))
    if 0 in roles.values() or barred or is_date(name) or not header.below or not is_plainly_date(header.below[0][0]):
        return None
    return 0 if header.mostly(0, is_plainly_date) else None


def _extras(layout: Layout, request: Request) -> dict[str, int]:
    wanted = {name: name for name in vocabulary.KNOWN_AHEAD} | {known_name(name): name for name in request.also}
    found: dict[str, int] = {}
    for column in not_ignored(layout, request):
        name = wanted.get(known_name(layout.names[column]))
        if name and name not in MAIN_ROLES:
            found.setdefault(name, column)
    return found


def not_ignored(layout: Layout, request: Request) -> list[int]:
    ignored = {words(name) for name in request.options.ignore_columns or ()}
    return [column for column in layout.unread if layout.names[column] and words(layout.names[column]) not in ignored]


def _products_across(header: Header, layout: Layout, request: Request) -> Layout | None:
    names, roles = layout.names, dict(layout.roles)
    if "product" in roles:
        if (
            rank(names[roles["product"]], "wholesaler") is None
            or "wholesaler" in roles
            or request.options.product_column
        ):
            return None
        roles["wholesaler"] = roles.pop("product")  # a store
    quantity = roles.pop("quantity", None)
    layout = replace(layout, roles=roles)
    columns = [
        column
        for column in not_ignored(layout, request)
        if not is_calendar(names[column])
        and not (column < roles["period"] and header_key(names[column]) in vocabulary.ROW_NUMBER)
        and (header.mostly(column, looks_like_figure) or header.is_empty(column))
    ]
    if quantity is not None and not may_be_total(names[quantity]):
        others = [
            column for column in not_ignored(layout, request) if column != quantity and not is_calendar(names[column])
        ]
        alone = not others and "wholesaler" not in roles  # one series, named after its column
        if not alone and not (header_key(names[quantity]) == "y" and len(columns) > 1):
            return None
    dated = (
        "year" in roles
        or request.options.year
        or header.mostly(roles["period"], lambda text: is_date(text) or may_be_total(text))
    )
    below_is_header = any(sum(map(vocabulary.is_header, row)) > 1 and row != names for row in header.below[:5])
    # A line such as "Date: 2024-04-02" above the table is no header, and no product is named by a date.
    if not dated or below_is_header or any(is_plainly_date(names[column]) for column in columns):
        return None
    if "invoice" in roles or all(header.is_empty(column) for column in columns):
        return None
    # Dates that repeat belong to a table with one product a row, whose headers are not known.
    keys = [roles[role] for role in ("period", "year", "day", "wholesaler") if role in roles]
    keys += [column for column in layout.unread if is_calendar(names[column])]
    rows = {tuple(row) for row in header.below if row[roles["period"]] and not may_be_total(row[roles["period"]])}
    if len({tuple(row[column] for column in keys) for row in rows}) < 0.8 * len(rows):
        return None
    return replace(layout, shape=PRODUCTS_ACROSS, across={column: names[column] for column in columns})


def is_calendar(name: str) -> bool:
    return header_key(name) in vocabulary.CALENDAR or any(
        rank(name, role) is not None for role in ("period", "year", "month")
    )


def _periods_across(header: Header, request: Request, notes: Notes) -> Layout | None:
    if not any(map(_period_label, header.cells)):
        return None
    header, height = _join_two_rows(header)
    cells, options = header.cells, request.options
    roles = {role: column for role, column in find_roles(header, request).items() if role in ("product", "wholesaler")}
    labels = {
        column: label
        for column in not_ignored(Layout(PERIODS_ACROSS, cells, roles), request)
        if (label := _period_label(cells[column])) and not header.mostly(column, is_plainly_date)
    }
    years = candidates(cells, "year", options)
    if years:
        roles["year"] = years[0]
    if not labels:
        return None
    if "product" not in roles:
        # Without a known name, the product is the one column that comes before plain dates.
        before = [c for c in range(min(labels)) if c not in roles.values() and not header.is_empty(c)]
        plain = sum(bool(is_plainly_date(label) or month_number(label)) for label in labels.values())
        if len(before) != 1 or plain < 2 or not any(header.mostly(column, looks_like_figure) for column in labels):
            return None
        roles["product"] = before[0]
    if len(labels) == 1 and candidates(cells, "period", options):
        return None
    labels, year_from = (labels, None) if years else _with_years(labels, header, options, notes)
    totals = {
        c: cell
        for c, cell in enumerate(cells)
        if c not in roles.values() and c > roles["product"] and may_be_total(cell)
    }
    layout = Layout(PERIODS_ACROSS, cells, roles, dict(sorted((totals | labels).items())), height=height)
    return replace(layout, year_from=year_from)


def _period_label(cell: str) -> str | None:
    """The date in a header such as "Jan-24" or "Qty 2024-01"."""
    if is_date(cell) or month_number(cell):
        return cell
    parts = re.split(r"[\s_]+", cell[:80])
    rest = " ".join(
        part for part in parts if (found := rank(part, "quantity")) is None or found > vocabulary.SURE_QUANTITY
    )
    return rest if len(parts) > 1 and (is_date(rest) or month_number(rest)) else None


def _join_two_rows(header: Header) -> tuple[Header, int]:
    """Each period may span a quantity and a value, which the next row names."""
    under = header.below[0] if header.below else []
    first = next(column for column, cell in enumerate(header.cells) if _period_label(cell))
    ranks = [rank(cell, "quantity") for cell in under[first:]]
    if all(found is None for found in ranks) or any(map(looks_like_figure, under[first:])):
        return header, 1
    best = min(found for found in ranks if found is not None)
    cells, spanning = [low or high for high, low in zip(header.cells[:first], under, strict=False)], ""
    for high, low, found in zip(header.cells[first:], under[first:], ranks, strict=True):
        spanning = high or spanning
        cells.append(spanning if found == best else "" if not low else f"{low}:")
    return replace(header, cells=cells, below=header.below[1:]), 2


def _with_years(
    labels: dict[int, str], header: Header, options: ReadingSettings, notes: Notes
) -> tuple[dict[int, str], str | None]:
    """Months named without a year take it from the row above, the sheet's name, the settings or a title."""
    bare = {column: month for column, label in labels.items() if (month := month_number(label))}
    if not bare:
        return labels, None
    over = header.above[-1] if header.above else []
    spans = {column: cell for column, cell in enumerate(over) if column >= min(bare) and YEAR.fullmatch(cell)}
    title = None
    if min(bare) not in spans:
        titles = [text for row in header.above if len(set(filter(None, row))) <= 2 for text in row if YEAR.search(text)]
        in_sheet, in_titles = (set(YEAR.findall(text)) for text in (header.sheet or "", " ".join(titles)))
        if len(in_sheet) == 1:
            year = in_sheet.pop()
        elif options.year:
            year = str(options.year)
        elif len(in_titles) == 1:
            year, title = in_titles.pop(), titles[0]
        else:
            raise notes.refusal(
                f"the months {listed((labels[column] for column in bare), 3)} have no year. "
                f"Write it in the headers, or pass {setting('year', 'YYYY')}."
            )
        spans = {0: year}
    years = {column: spans[max(start for start in spans if start <= column)] for column in bare}
    if any(years[a] == years[b] and (bare[a], bare[b]) == (12, 1) for a, b in pairwise(bare)):
        raise notes.refusal("the months run past December but name no year. Write the year in each header.")
    return labels | {column: f"{labels[column]} {year}" for column, year in years.items()}, title
