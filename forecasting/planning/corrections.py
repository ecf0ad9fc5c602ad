"""A planner's correction, which overrides the forecast or marks the history, and what makes one acceptable."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Literal

from forecasting.errors import InputError
from forecasting.periods import Freq

LARGEST_QUANTITY = 1e15  # floats still count whole units up to here
LONGEST_TEXT = 500  # characters of a reason or a name, which the pages show in full

Action = Literal["override", "keep", "not_typical", "clear"]


@dataclass(frozen=True)
class Correction:
    action: Action
    product: str | None  # None: every product, for marks
    wholesaler: str | None  # None: the product's total, or for marks every wholesaler
    first: date
    last: date
    by: str
    reason: str = ""

    @property
    def mark(self) -> str | None:
        return self.action if self.action in ("keep", "not_typical") else None

    def periods(self, freq: Freq) -> list[date]:
        return [freq.shift(self.first, step) for step in range(freq.steps(self.first, self.last) + 1)]


def check_order(first: date, last: date) -> None:
    if last < first:
        raise InputError(f"The last period, {last}, lies before the first, {first}. Swap them.")


def check_reason(reason: str | None) -> None:
    if not reason or not reason.strip():
        raise InputError("The reason is missing. Say why, so that the team can learn from it later.")
    check_text(reason)


def check_text(text: str) -> None:
    if len(text) > LONGEST_TEXT or not is_plain_text(text):
        raise InputError(f"A reason or a name must be plain text of at most {LONGEST_TEXT} characters.")


def check_quantity(quantity: float | None) -> None:
    if quantity is None or not 0 <= quantity <= LARGEST_QUANTITY:
        raise InputError(f"The quantity must be a number from 0 to {LARGEST_QUANTITY:.0e}.")


def check_series(product: str | None, wholesaler: str | None, wholesalers: list[str | None]) -> None:
    """`wholesalers` are those at which the current run forecasts the product, with None for its total."""
    if not wholesalers:
        raise InputError(f'The current forecast has no product "{product}". Use its code, as in the sales.')
    if wholesaler not in wholesalers:
        choice = ", ".join(f'"{name}"' for name in wholesalers if name)
        remedy = f"Choose from {choice}, or name none for the total"
        if not choice:
            remedy = "The sales name no wholesalers, so name none"
        raise InputError(f'There is no forecast of {product or "any product"} at "{wholesaler}". {remedy}.')


def check_forecast_period(period: date, first: date, last: date) -> None:
    if not first <= period <= last:
        raise InputError(f"The current forecast runs from {first} to {last}. Choose periods within it.")


def check_no_hindsight(period: date, first_open: date) -> None:
    if period < first_open:
        raise InputError(
            f"Sales of {period} are in, so its overrides stay as they are: the record must hold no hindsight. "
            f"Choose periods from {first_open} on."
        )


def check_sales_periods(correction: Correction, first: date | None, last: date | None) -> None:
    if first is None or last is None or correction.first < first or correction.last > last:
        raise InputError(f"The sales run from {first} to {last}. Mark periods within them.")


def is_plain_text(text: str) -> bool:
    """A zero byte or half of a surrogate pair is no text, and cannot be stored."""
    return not any(letter == "\0" or "\ud800" <= letter <= "\udfff" for letter in text)
