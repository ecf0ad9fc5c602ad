"""How numbers and periods are written on the pages."""

from __future__ import annotations

import math
from datetime import UTC, date, datetime

from forecasting.periods import Freq

NOTHING = "–"
CAP = 2.0


def number(value: float | None) -> str:
    """Whole units, with decimals only where they carry the meaning."""
    if value is None:
        return NOTHING
    decimals = 0 if abs(value) >= 100 else 1 if abs(value) >= 1 else 2
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}"  # adding zero drops the sign of -0.0
    return text.rstrip("0").rstrip(".") if decimals else text


def compact(value: float) -> str:
    """As on an axis: 2.5k, 40M."""
    for size, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value >= size:
            return f"{value / size:g}{suffix}"
    return f"{value:g}"


def percent(share: float | None, decimals: int = 0, signed: bool = False) -> str:
    if share is None:
        return NOTHING
    return f"{round(share, decimals + 2) + 0.0:{'+' if signed else ''},.{decimals}%}"


def capped(share: float | None, decimals: int = 0, signed: bool = False) -> str:
    """An error or a change. Beyond the cap its size says only that next to nothing was sold."""
    if share is not None and abs(share) > CAP:
        return f"{'over' if share > 0 else 'under'} {percent(math.copysign(CAP, share), signed=signed)}"
    return percent(share, decimals, signed)


def money(value: float | None, currency: str) -> str:
    """Whole amounts: a sign goes before the number, and a code such as EUR after it."""
    if value is None:
        return NOTHING
    amount = round(value)
    if currency.isalpha():
        return f"{amount:,}\N{NO-BREAK SPACE}{currency}"
    return f"{'-' if amount < 0 else ''}{currency}{abs(amount):,}"


def period(start: date | None, freq: str) -> str:
    if start is None:
        return NOTHING
    return f"{start:%b %Y}" if freq == Freq.MONTH else f"{start.day} {start:%b %Y}"


def moment(time: datetime) -> str:
    utc = time.astimezone(UTC)
    return f"{period(utc, Freq.DAY)}, {utc:%H:%M} UTC"


def span(first: date | None, last: date | None, freq: str) -> str:
    return period(first, freq) if first == last else f"{period(first, freq)} to {period(last, freq)}"


def count(amount: float, noun: str) -> str:
    return f"{number(amount)} {noun}{'' if amount == 1 else 's'}"
