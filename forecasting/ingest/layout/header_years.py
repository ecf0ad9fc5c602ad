"""Finds the year of months that run across without one, as in "Jan, Feb, Mar"."""

from __future__ import annotations

import re

from forecasting.ingest.layout.header import Header
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import listed, setting
from forecasting.ingest.values.date_forms import month_number

YEAR = re.compile(r"(?<![\d./-])(?:19|20)\d\d(?![\d./-])")  # on its own, not within a date or a number
TITLE_TEXTS = 2  # a row with more different texts is no title


def with_years(
    labels: dict[int, str], header: Header, given: int | None, log: Log
) -> tuple[dict[int, str], str | None]:
    """The label of each column with its year, and the title that gave the year, if one did."""
    months = {column: month for column, label in labels.items() if (month := month_number(label))}
    if not months:
        return labels, None
    row_above = header.above[-1] if header.above else []
    # Each year holds from its column up to the next year's.
    year_from = {column: cell for column, cell in enumerate(row_above) if YEAR.fullmatch(cell)}
    title = None
    if min(months) not in year_from:
        year, title = _year_of_table(header, given)
        if year is None:
            raise log.refusal(
                f"the months {listed((labels[column] for column in months), 3)} have no year. "
                f"Write it in the headers, or pass {setting('year', 'YYYY')}."
            )
        year_from = {0: year}
    years = {column: year_from[max(start for start in year_from if start <= column)] for column in months}
    return labels | {column: f"{labels[column]} {year}" for column, year in years.items()}, title


def _year_of_table(header: Header, given: int | None) -> tuple[str | None, str | None]:
    """From the sheet's name, the settings or a title, in that order. The title comes with it."""
    in_sheet = set(YEAR.findall(header.sheet or ""))
    if len(in_sheet) == 1:
        return in_sheet.pop(), None
    if given:
        return str(given), None
    title_rows = [row for row in header.above if len(set(filter(None, row))) <= TITLE_TEXTS]
    titles = [text for row in title_rows for text in row if YEAR.search(text)]
    in_titles = set(YEAR.findall(" ".join(titles)))
    return (in_titles.pop(), titles[0]) if len(in_titles) == 1 else (None, None)
