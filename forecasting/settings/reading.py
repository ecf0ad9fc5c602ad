"""The `[reading]` and `[wholesalers.NAME]` tables: how files are read."""

from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from forecasting.settings.section import Section
from forecasting.settings.validation import OwnExpectation


class ReadingSettings(Section):
    """What a file cannot say for itself. None leaves the decision to the reader."""

    period_column: str | None = Field(
        default=None, description="the column of dates: its header, or a position such as #2"
    )
    wholesaler_column: str | None = Field(default=None, description="the column of wholesalers")
    product_column: str | None = Field(default=None, description="the column of products")
    quantity_column: str | None = Field(default=None, description="the column of quantities")
    single_product: str | None = Field(
        default=None, min_length=1, description="the name of the one product, in a file that has no column for it"
    )
    across: Literal["products"] | None = Field(default=None, description="every column of numbers is a product")
    measure: tuple[str, ...] | None = Field(
        default=None,
        description="read only the rows, tables or columns with this label, such as Units; may be repeated",
    )
    figures: Literal["sales"] | None = Field(
        default=None, description="the figures are each period's own sales, though they rise like running totals"
    )
    ignore_columns: tuple[str, ...] | None = Field(
        default=None, description="a column to leave unread; may be repeated"
    )
    wholesaler_from: Literal["sheet", "file", "folder"] | None = Field(
        default=None, description="whose name is the wholesaler"
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="how to read a date such as 03/04/24"
    )
    year: int | None = Field(
        default=None, ge=1900, le=2100, description="the year of months that are written without one"
    )
    fiscal_year_start: int | None = Field(default=None, ge=1, le=12, description="the first month of the file's years")
    fiscal_year_named: Literal["start", "end"] | None = Field(
        default=None, description="whether a fiscal year bears the number of the year of its start (default) or end"
    )
    dates_mark: Literal["start", "end"] | None = Field(
        default=None, description="which end of its week, quarter or other span a date is"
    )
    spread: Literal["days", "none"] | None = Field(
        default=None, description="split figures that span several periods by days, or leave each at its date"
    )
    time_zone: str | None = Field(default=None, description="where times with a zone are dated, such as Europe/Paris")
    decimal: Literal["point", "comma"] | None = Field(default=None, description="the decimal mark")
    encoding: str | None = Field(default=None, description="the text's encoding, such as cp1252, cp1256 or gb18030")
    delimiter: Literal["comma", "semicolon", "tab", "bar"] | None = Field(
        default=None, description="what separates columns"
    )
    sheet: str | None = Field(default=None, description="read only this sheet of a workbook")
    repeats: Literal["sum", "drop"] | None = Field(
        default=None, description="what to do with rows that are exactly alike"
    )
    last_period: Literal["keep", "drop"] | None = Field(default=None, description="whether the last period is complete")
    mapping: Path | None = Field(
        default=None, description="a table that turns the file's codes into products and units"
    )
    flagged: tuple[str, ...] = Field(
        default=(), exclude=True
    )  # the keys that flags set, which outrank a wholesaler's own

    @field_validator("ignore_columns", "measure", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return (value,) if isinstance(value, str) else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            "".encode(value or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"{value!r} is not an encoding; try utf-8, cp1252, cp1256 or gb18030") from None
        return value

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, value: str | None) -> str | None:
        try:
            return value and ZoneInfo(value).key
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{value!r} is not a time zone; try a name such as Europe/Paris") from None


READING_KEYS = {name: field for name, field in ReadingSettings.model_fields.items() if not field.exclude}


class WholesalerSettings(ReadingSettings):
    """One wholesaler's own settings, over those of `[reading]`."""

    expectations: tuple[OwnExpectation, ...] = Field(default=(), exclude=True)  # no part of how its files are read
