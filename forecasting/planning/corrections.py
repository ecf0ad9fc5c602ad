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
    quantity: float | None = None  # for each period

    @property
    def mark(self) -> str | None:
        return self.action if self.action in ("keep", "not_typical") else None

    def periods(self, freq: Freq) -> list[date]:
        return [freq.shift(self.first, step) for step in range(freq.steps(self.first, self.last) + 1)]


def check_complete(correction: Correction) -> None:
    """Refuse one that is wrong in itself, whatever the forecast."""
    if correction.last < correction.first:
        raise InputError(f"The last period, {correction.last}, lies before the first, {correction.first}. Swap them.")
    if correction.action != "clear" and not correction.reason.strip():
        raise InputError("The reason is missing. Say why, so that the team can learn from it later.")
    for text in (correction.reason, correction.by):
        if len(text) > LONGEST_TEXT or not is_plain_text(text):
            raise InputError(f"A reason or a name must be plain text of at most {LONGEST_TEXT} characters.")
    if correction.action == "override":
        if correction.product is None:
            raise InputError("An override is for one product. Name it.")
        if correction.quantity is None or not 0 <= correction.quantity <= LARGEST_QUANTITY:
            raise InputError(f"The quantity must be a number from 0 to {LARGEST_QUANTITY:.0e}.")


def check_series(correction: Correction, wholesalers: list[str | None]) -> None:
    """`wholesalers` are those at which the current run forecasts the product, with None for its total."""
    product, wholesaler = correction.product, correction.wholesaler
    if not wholesalers:
        raise InputError(f'The current forecast has no product "{product}". Use its code, as in the sales.')
    if wholesaler not in wholesalers:
        choice = ", ".join(f'"{name}"' for name in wholesalers if name)
        remedy = f"Choose from {choice}" if choice else "The sales name no wholesalers, so name none"
        raise InputError(f'There is no forecast of {product or "any product"} at "{wholesaler}". {remedy}.')


def check_forecast_periods(correction: Correction, first: date, last: date) -> None:
    if correction.first < first or correction.last > last:
        raise InputError(f"The current forecast runs from {first} to {last}. Choose periods within it.")


def check_sales_periods(correction: Correction, first: date | None, last: date | None) -> None:
    if first is None or last is None or correction.first < first or correction.last > last:
        raise InputError(f"The sales run from {first} to {last}. Mark periods within them.")


def is_plain_text(text: str) -> bool:
    """A zero byte or half of a surrogate pair is no text, and cannot be stored."""
    return not any(letter == "\0" or "\ud800" <= letter <= "\udfff" for letter in text)
