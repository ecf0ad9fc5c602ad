"""First and last periods that a delivery covers only in part.

`records` has day, wholesaler, quantity and finer, which is true where a table's grain is finer than the periods.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from forecasting.ingest.calendar.grain import grain_of
from forecasting.ingest.checks.trading_days import gap_at_end, gap_at_start
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import amount, counted, quoted, setting
from forecasting.ingest.values.dates import day_number, to_date
from forecasting.ingest.values.names import Names
from forecasting.panel import Array
from forecasting.periods import Freq

NEVER = np.iinfo(np.int32).max  # a day number

Choice = Callable[[int], str | None]  # a wholesaler's number -> its setting `last_period`: "keep", "drop" or None


@dataclass(frozen=True)
class Ending:
    """A wholesaler's last period, where it is partial or else may seem so."""

    wholesaler: int
    last_day: date
    period: date
    partial: bool
    as_set: bool = False


def find_partial_end(records: pl.DataFrame, freq: Freq, choice: Choice, names: Names, log: Log) -> Array:
    """Which records lie in a last period that is only partly covered, for all wholesalers or for one."""
    calendars = records.select("wholesaler", "day", "finer").unique().sort("wholesaler", "day")
    cut_from = np.full(int(calendars["wholesaler"].to_numpy().max()) + 1, NEVER, np.int32)  # by wholesaler
    alike: dict[tuple[bool, date], list[Ending]] = {}
    for ending in _endings(calendars, freq, choice):
        alike.setdefault((ending.partial, ending.period), []).append(ending)
        if ending.partial:
            cut_from[ending.wholesaler] = day_number(ending.period)
    left_out = records["day"].to_numpy() >= cut_from[records["wholesaler"].to_numpy()]

    for (partial, period), endings in alike.items():
        name = f"{period:%B %Y}" if freq is Freq.MONTH else f"the {freq} of {period}"
        last_day = max(ending.last_day for ending in endings)
        if not partial:
            log.notice(
                f"the sales end on {last_day}, and {name} is taken as complete. "
                f"If it is not, pass {setting('last_period', 'drop')}."
            )
            continue
        wholesalers = [ending.wholesaler for ending in endings]
        units = float(records.filter(pl.Series(left_out), pl.col("wholesaler").is_in(wholesalers))["quantity"].sum())
        whose = "" if len(wholesalers) == calendars["wholesaler"].n_unique() else f" for {_named(wholesalers, names)}"
        why = f"as partial: the sales end on {last_day}. If it is complete, pass {setting('last_period', 'keep')}"
        text = f"{name} ({amount(units)} units) is left out{whose} {'as set' if endings[0].as_set else why}."
        if left_out.all():
            raise log.refusal(f"no complete {freq} is left. {text[0].upper()}{text[1:]}")
        log.notice(text)
    return left_out


def _endings(calendars: pl.DataFrame, freq: Freq, choice: Choice) -> Iterator[Ending]:
    """`calendars` has the distinct days of each wholesaler, sorted."""
    last_period = freq.floor(to_date(calendars["day"].to_numpy().max()))
    finer_days = np.unique(calendars.filter("finer")["day"].to_numpy())
    # The days of all wholesalers together can show a cut that those of a small one do not.
    all_are_cut = len(finer_days) > 0 and gap_at_end(finer_days, freq).is_cut
    for (wholesaler,), calendar in calendars.group_by("wholesaler", maintain_order=True):
        days, chosen = np.unique(calendar["day"].to_numpy()), choice(wholesaler)
        last_day = to_date(days[-1])
        period = freq.floor(last_day)
        if chosen == "drop" and period == last_period:
            yield Ending(wholesaler, last_day, period, partial=True, as_set=True)
        if chosen or not calendar["finer"][-1] or (len(days) > 1 and grain_of(days) == "month"):
            continue
        gap, last_day_of_all = gap_at_end(days, freq), to_date(finer_days[-1])
        if gap.is_cut or (all_are_cut and period == freq.floor(last_day_of_all)):
            yield Ending(wholesaler, last_day, period, partial=True)
        elif gap.trading_days and period == last_period and last_day == last_day_of_all:
            yield Ending(wholesaler, last_day, period, partial=False)


def _named(wholesalers: list[int], names: Names) -> str:
    return quoted(names.spelling(wholesalers[0])) if len(wholesalers) == 1 else counted(len(wholesalers), "wholesaler")


def find_partial_start(records: pl.DataFrame, freq: Freq, leave_out: bool, log: Log) -> Array:
    """Which records lie in a partly covered first period that is to be left out. One that is kept gets a notice."""
    days = records["day"].filter(records["finer"]).unique().sort().to_numpy()
    if not len(days) or not gap_at_start(days, freq).is_cut:
        return np.zeros(len(records), bool)
    first_day = to_date(days[0])
    second_period = freq.shift(freq.floor(first_day), 1)
    in_first_period = records["finer"].to_numpy() & (records["day"].to_numpy() < day_number(second_period))
    leave_out = leave_out and not in_first_period.all()
    fate = f"It is left out; to store it, send the whole {freq}." if leave_out else "It is kept."
    log.notice(f"the sales begin on {first_day}, so the first {freq} is only partly covered. {fate}")
    return in_first_period & leave_out
