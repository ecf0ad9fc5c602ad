"""Where an evaluation cuts the history: rolling origins, or one hold-out."""

from __future__ import annotations

import re
from dataclasses import dataclass

from forecasting.errors import InputError
from forecasting.periods import Freq

DEFAULT_WINDOWS = 3
LEAST_HISTORY = 2  # periods before the first origin; MASE's divisor needs a change


@dataclass(frozen=True)
class Windows:
    seen: tuple[int, ...]  # for each origin, how many periods the models see
    horizon: int


def rolling(
    periods: int, freq: Freq, horizon: int | None = None, count: int | None = None, step: int | None = None
) -> Windows:
    """The last window ends with the sales. What the user left open shrinks to keep half of them for the first fit."""
    for flag, value in (("--windows", count), ("--step", step)):
        if value is not None and value < 1:
            raise InputError(f"{flag} is {value}. Give a whole number of 1 or more.")
    spare = periods // 2  # what the windows may take
    if horizon is None:
        fewest = count or 1
        room = spare - (fewest - 1) * step if step else spare // fewest
        horizon = max(min(freq.default_horizon, room), 1)
    step = step or horizon
    count = count or max(min(DEFAULT_WINDOWS, (spare - horizon) // step + 1), 1)
    first = periods - horizon - (count - 1) * step
    _check_history(first, periods, freq, "a shorter --horizon or fewer --windows")
    return Windows(tuple(range(first, periods - horizon + 1, step)), horizon)


def hold_out(periods: int, freq: Freq, size: str) -> Windows:
    """`size` is a number of periods, or a share such as 20% or 0.2."""
    if re.fullmatch(r"[0-9]{1,9}", size):
        horizon = int(size)
    elif percent := re.fullmatch(r"([0-9]{1,2}(?:\.[0-9]+)?) ?%", size):
        horizon = round(periods * (float(percent[1]) / 100))
    elif re.fullmatch(r"0?\.[0-9]+", size):
        horizon = round(periods * float(size))
    else:
        raise InputError(f'--holdout is "{size}". Give a number of {freq}s, such as 12, or a share, such as 20%.')
    if horizon < 1:
        raise InputError(f"--holdout {size} holds out none of the {periods:,} {freq}s. Give a larger one.")
    _check_history(periods - horizon, periods, freq, "a smaller --holdout")
    if horizon > freq.longest_horizon:
        raise InputError(
            f"--holdout {size} is {horizon:,} {freq}s, and a forecast reaches {freq.longest_horizon} at most. "
            "Give a smaller one."
        )
    return Windows((periods - horizon,), horizon)


def _check_history(seen: int, periods: int, freq: Freq, remedy: str) -> None:
    if seen < LEAST_HISTORY:
        remedy = f"Give {remedy}, or a longer history." if periods > LEAST_HISTORY else "Give a longer history."
        raise InputError(
            f"The test needs {periods - seen + LEAST_HISTORY:,} {freq}s of sales, {LEAST_HISTORY} of them to learn "
            f"from, and there are {periods:,}. {remedy}"
        )
