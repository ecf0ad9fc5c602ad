"""Says why a grid holds no table of sales."""

from __future__ import annotations

from forecasting.errors import InputError
from forecasting.ingest.layout.header import Header, count_filled
from forecasting.ingest.layout.roles import named_roles
from forecasting.ingest.layout.table import Roles
from forecasting.ingest.messages.wording import listed, placed, quoted, setting
from forecasting.ingest.request import Request
from forecasting.ingest.values.date_forms import is_date, is_plainly_date
from forecasting.ingest.values.numbers import looks_like_number
from forecasting.ingest.vocabulary.column_names import MAIN_ROLES
from forecasting.ingest.vocabulary.headers import is_header

ROWS_CONSIDERED = 30
COLUMNS_SHOWN = 20


class NoTable(InputError):
    """Nothing in the grid is a header of sales."""

    is_prose = False  # nor is it any other table: most of its rows hold no number


def no_table(source: str, possible: list[Header], request: Request) -> NoTable:
    error = NoTable(placed(source, _what_is_missing(possible, request)))
    rows_with_numbers = sum(any(map(looks_like_number, header.cells[1:])) for header in possible)
    error.is_prose = rows_with_numbers < len(possible) / 2
    return error


def _what_is_missing(possible: list[Header], request: Request) -> str:
    if not possible:
        return "it has no rows. Ask for it again."
    header = max(possible[:ROWS_CONSIDERED], key=lambda row: (sum(map(is_header, row.cells)), count_filled(row.cells)))
    roles = named_roles(header.cells, request)
    columns = listed(filter(None, header.cells), COLUMNS_SHOWN)
    for role in MAIN_ROLES:
        if (given := request.column_for(role)) and role not in roles:
            return f"there is no column {quoted(given)}; it has {columns}. Correct {setting(f'{role}_column', 'NAME')}."
    if all(count_filled(row.cells) == 1 for row in possible):
        return "its lines are not split into columns. Part them with commas, semicolons, tabs or bars, outside quotes."
    if not roles and any(map(is_plainly_date, header.cells)) and any(map(looks_like_number, header.cells)):
        return (
            "it has no header. Add a first line that names the columns, such as period,wholesaler,product,quantity, "
            "or give their positions, as in --period-column '#1' --product-column '#2' --quantity-column '#3'."
        )
    if roles and not header.below:
        return "it has no rows of sales, only a header. Ask for it again."
    return _missing_columns(header, roles, columns)


def _missing_columns(header: Header, roles: Roles, columns: str) -> str:
    missing = [role for role in ("period", "product", "quantity") if role not in roles]
    if not missing:
        return f"no sales were found under {columns}. Ask for it again, or name the columns (see --help)."
    flags = " and ".join(f"--{role}-column NAME" for role in missing)
    keys = ", ".join(f"{role}_column" for role in missing)
    text = f"no {' or '.join(missing)} column was found among {columns}. Pass {flags} ({keys} in rxforecast.toml)."
    if "period" in missing and not any(is_date(cell) for row in header.below for cell in row):
        text += " If the file has no dates at all, ask for it with the month or date of each row."
    return text
