"""A planner's correction: an override of the forecast or a mark on the history."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Literal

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
