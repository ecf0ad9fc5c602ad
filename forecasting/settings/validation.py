"""The `[validation]` table: when a delivery is held back."""

from __future__ import annotations

import difflib
import math
import re
from datetime import date
from typing import Any, Literal, Self

from pydantic import Field, StrictBool, field_validator, model_validator

from forecasting.settings.section import Section

NUMBERS = ("quantity", "price", "open", "promotion", "holiday", "school_holiday", "days_out_of_stock")
NAMES = ("product", "wholesaler")
ORDERED = (*NUMBERS, "period")
ANY = (*ORDERED, *NAMES)
BOUNDS = ("min_value", "max_value")
RANGE = (*BOUNDS, "strict_min", "strict_max")

# Name -> the columns that it suits, and its arguments. Only these reach Great Expectations: others, and arguments such
# as row_condition, would have it evaluate text as code or SQL.
EXPECTATIONS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "expect_table_row_count_to_be_between": ((), BOUNDS),
    "expect_column_values_to_not_be_null": (ANY, ("mostly",)),
    "expect_column_values_to_be_between": (ORDERED, (*RANGE, "mostly")),
    "expect_column_values_to_be_in_set": ((*NUMBERS, *NAMES), ("value_set", "mostly")),
    "expect_column_values_to_not_be_in_set": ((*NUMBERS, *NAMES), ("value_set", "mostly")),
    "expect_column_values_to_match_regex": (NAMES, ("regex", "mostly")),
    "expect_column_values_to_not_match_regex": (NAMES, ("regex", "mostly")),
    "expect_column_value_lengths_to_be_between": (NAMES, (*BOUNDS, "mostly")),
    "expect_column_distinct_values_to_contain_set": (NAMES, ("value_set",)),
    "expect_column_unique_value_count_to_be_between": (ANY, BOUNDS),
    "expect_column_min_to_be_between": (ORDERED, RANGE),
    "expect_column_max_to_be_between": (ORDERED, RANGE),
    "expect_column_sum_to_be_between": (NUMBERS, RANGE),
    "expect_column_mean_to_be_between": (NUMBERS, RANGE),
    "expect_column_median_to_be_between": (NUMBERS, RANGE),
}


class OwnExpectation(Section):
    """An expectation of Great Expectations, by its own name and arguments."""

    type: str
    column: str | None = None
    severity: Literal["critical", "warning"] = "critical"  # a warning is a notice, and holds nothing
    min_value: Any = None
    max_value: Any = None
    strict_min: StrictBool | None = None
    strict_max: StrictBool | None = None
    value_set: list[Any] | None = Field(None, min_length=1)
    regex: str | None = Field(None, min_length=1)
    mostly: float | None = Field(None, gt=0, le=1)

    @property
    def arguments(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True, exclude={"type", "column", "severity"})

    @field_validator("type")
    @classmethod
    def _known(cls, name: str) -> str:
        if name not in EXPECTATIONS:
            [nearest] = difflib.get_close_matches(name, EXPECTATIONS, n=1, cutoff=0)
            raise ValueError(f"it is not in the list of docs/reference/validation.md; the nearest is {nearest}")
        return name

    @field_validator("regex")
    @classmethod
    def _compiles(cls, regex: str | None) -> str | None:
        try:
            re.compile(regex or "")
        except re.error as error:
            raise ValueError(f"it is not a regular expression: {error}") from None
        return regex

    @model_validator(mode="after")
    def _has_its_arguments(self) -> Self:
        columns, takes = EXPECTATIONS[self.type]
        if self.column not in (columns or (None,)):
            raise ValueError(
                f"{self.type} takes " + (f"one column of {', '.join(columns)}" if columns else "no column")
            )
        if others := [key for key in self.arguments if key not in takes]:
            raise ValueError(f"{self.type} takes {', '.join(takes)}, but not {others[0]}")
        needs = [key for key in (*BOUNDS, "value_set", "regex") if key in takes]
        if needs and self.arguments.keys().isdisjoint(needs):
            raise ValueError(f"{self.type} needs {' or '.join(needs)}")
        return self

    @model_validator(mode="after")
    def _values_suit_the_column(self) -> Self:
        bounds = [bound for bound in (self.min_value, self.max_value) if bound is not None]
        kinds: tuple[type, ...]
        if "count" in self.type or "lengths" in self.type:
            kinds, wanted = (int,), "whole numbers"
        elif self.column == "period":
            kinds, wanted = (date,), "dates without quotes, such as 2024-01-01"
        elif self.column in NAMES:
            kinds, wanted = (str,), "names in quotes"
        else:
            kinds, wanted = (int, float), "numbers without quotes"
        for value in [*bounds, *(self.value_set or [])]:
            if type(value) not in kinds or (isinstance(value, float) and not math.isfinite(value)):
                raise ValueError(f"the values of this {self.type} must be {wanted}")
        if bounds != sorted(bounds):
            raise ValueError("min_value is above max_value")
        return self


class ValidationSettings(Section):
    max_bad_share: float = Field(0.05, ge=0, le=1)  # of its rows quarantined
    volume_factor: float = Field(4, gt=1)  # how far a month may lie outside the wholesaler's usual range
    expectations: tuple[OwnExpectation, ...] = ()  # for every delivery
