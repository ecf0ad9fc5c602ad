"""What the dates cover: how fine they are, and whether the last period is complete."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, timedelta

import numpy as np
import polars as pl

from forecasting.ingest import limits
from forecasting.ingest.formats.grid import Array
from forecasting.ingest.notes import Notes, amount, counted, quoted, setting
from forecasting.ingest.values.dates import EPOCH, to_date
from forecasting.periods import Freq

FINENESS = ["day", "week", "month", "quarter", "year"]
CHANCE = 0.05  # a silence less likely than this means that the file ends early
YEAR_END_HOLIDAYS = (24, 25, 26, 31)


def grain_of(days: Array, written: str = "day") -> str:
    """What each of a table's distinct, sorted dates stands for. `written` is what their form says."""
    if written not in ("day", "month") or not len(days):
        return written
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    starts, ends = dates == months, (dates + 1).astype("datetime64[M]") != months
    steps, gaps = np.diff(months).astype(int), np.diff(days)
    same_day = len(days) >= 3 and len(np.unique(dates - months)) == 1
    last_working_days = len(days) >= 3 and ((dates + 4).astype("datetime64[M]") != months).all() and steps.all()
    if (
        written == "month"
        or same_day
        or last_working_days
        or ((starts | ends).all() and (len(days) != 2 or gaps[0] > 1))
    ):
        regular = len(days) >= 4 and len(set(steps.tolist())) == 1
        return {3: "quarter", 12: "year"}.get(int(steps[0]), "month") if regular else "month"
    return "week" if len(days) >= 3 and not (gaps % 7).any() else "day"


def require_fine_enough(days: Array, written: str, freq: Freq, notes: Notes) -> str:
    """The grain of a table, which must not be coarser than the periods asked for."""
    grain = grain_of(days, written)
    if grain == "month" and written == "day" and len(days) == 1 and freq is not Freq.MONTH:
        return "day"  # one day's delivery, which happens to be the first or last of its month
    if FINENESS.index(grain) > FINENESS.index(freq):
        remedy = f"Pass --freq {grain}, or ask" if grain in tuple(Freq) else "Ask"
        raise notes.refusal(
            f"it holds one figure a {grain}, which cannot be split into {freq}s. {remedy} for sales by {freq}."
        )
    if grain == "week" and freq is Freq.MONTH:
        notes.notice(
            "the figures are weekly; each week counts toward the month of its date. --freq week keeps the weeks."
        )
    if grain != freq:
        notes.decide("Summed", f"to {freq}s", f"its dates are {grain}s")
    return grain


def _silence(days: Array, start: date, stop: date, freq: Freq) -> tuple[int, bool]:
    """The trading days from `start` until before `stop`, and whether this sender would hardly be silent on them all."""
    weekdays = np.bincount((days + 3) % 7, minlength=7)
    weekly = grain_of(days) == "week"
    trading = weekdays >= weekdays.max() / 4 if len(days) >= 10 or weekly else (weekdays > 0) | (np.arange(7) < 5)
    dates = days.astype("datetime64[D]")
    density = min(
        1,
        np.is_busday(dates, weekmask=trading).sum()
        / max(1, np.busday_count(dates[0], dates[-1] + 1, weekmask=trading)),
    )
    never_closed = density == 1 and (weekly or trading.all())
    holidays = [] if never_closed else [date(start.year, 12, day) for day in YEAR_END_HOLIDAYS]
    silent = int(np.busday_count(start, stop, weekmask=trading, holidays=holidays))
    excused = 2 if freq is Freq.MONTH and not weekly and not trading.all() else 0  # such as Easter
    return silent, len(days) >= 3 and silent > excused and (1 - density) ** silent < CHANCE


def _ends_early(days: Array, freq: Freq) -> tuple[int, bool]:
    last = to_date(days[-1])
    period = freq.floor(last)
    stop = freq.shift(period, 1)
    silent, unlikely = _silence(days, last + timedelta(1), stop, freq)
    # With few dates, earlier periods show how far into a period the sales usually reach.
    reach = {freq.floor(day): (day - freq.floor(day)).days for day in map(to_date, days[-400:])}
    reached = reach.pop(period)
    early = (
        len(reach) >= 2
        and reached < (stop - period).days / 3
        and min(reach.values()) > reached + (stop - period).days / 4
    )
    return silent, unlikely or early


def find_partial(
    entries: pl.DataFrame, freq: Freq, choice: Callable[[int], str | None], spell: Callable[[int], str], notes: Notes
) -> Array:
    """Which entries lie in a last period that is only partly covered, for all wholesalers or for one.

    `entries` has day, wholesaler, quantity and fine, which is true where dates are finer than periods.
    """
    calendars = entries.select("wholesaler", "day", "fine").unique().sort("wholesaler", "day")
    fine_days = np.unique(calendars.filter("fine")["day"].to_numpy())
    all_end_early = len(fine_days) > 0 and _ends_early(fine_days, freq)[1]
    last_period = freq.floor(to_date(calendars["day"].to_numpy().max()))
    cuts: dict[int, int] = {}
    ended: dict[tuple[bool, date], list[tuple[int, date]]] = {}
    for (wholesaler,), calendar in calendars.group_by("wholesaler", maintain_order=True):
        days, wish = np.unique(calendar["day"].to_numpy()), choice(wholesaler)
        last = to_date(days[-1])
        period = freq.floor(last)
        if wish == "drop":
            silent, partial = 0, period == last_period
        elif wish == "keep" or not calendar["fine"][-1] or (len(days) > 1 and grain_of(days) == "month"):
            continue
        else:
            silent, partial = _ends_early(days, freq)
            partial |= all_end_early and period == freq.floor(to_date(fine_days[-1]))
        if partial:
            cuts[wholesaler] = period.toordinal() - EPOCH
        if partial or (silent and period == last_period and last == to_date(fine_days[-1])):
            ended.setdefault((partial, period), []).append((wholesaler, last))
    cut = np.full(int(calendars["wholesaler"].to_numpy().max()) + 1, np.iinfo(np.int32).max, np.int32)
    cut[list(cuts)] = list(cuts.values())
    left_out = entries["day"].to_numpy() >= cut[entries["wholesaler"].to_numpy()]
    everyone = calendars["wholesaler"].n_unique()
    for (partial, period), senders in ended.items():
        numbers, last = [number for number, _ in senders], max(day for _, day in senders)
        whose = (
            f" for {quoted(spell(numbers[0])) if len(numbers) == 1 else counted(len(numbers), 'wholesaler')}"
            if len(numbers) < everyone
            else ""
        )
        name = f"{period:%B %Y}" if freq is Freq.MONTH else f"the {freq} of {period}"
        if not partial:
            notes.notice(
                f"the sales end on {last}, and {name} is taken as complete. "
                f"If it is not, pass {setting('last_period', 'drop')}."
            )
            continue
        units = amount(
            float(entries.filter(pl.Series(left_out), pl.col("wholesaler").is_in(numbers))["quantity"].sum())
        )
        why = "as set" if choice(numbers[0]) else f"as partial: the sales end on {last}"
        remedy = "" if choice(numbers[0]) else f" If it is complete, pass {setting('last_period', 'keep')}."
        text = f"{name} ({units} units) is left out{whose} {why}.{remedy}"
        if left_out.all():
            raise notes.refusal(f"no complete {freq} is left. {text[0].upper()}{text[1:]}")
        notes.notice(text)
    return left_out


def find_partial_start(entries: pl.DataFrame, freq: Freq, leave_out: bool, notes: Notes) -> Array:
    """Which entries lie in a partly covered first period that is to be left out. One that is kept gets a notice."""
    early = np.zeros(len(entries), bool)
    days = entries["day"].filter(entries["fine"]).unique().sort().to_numpy()
    if not len(days) or not _silence(days, freq.floor(first := to_date(days[0])), first, freq)[1]:
        return early
    early = entries["fine"].to_numpy() & (
        entries["day"].to_numpy() < freq.shift(freq.floor(first), 1).toordinal() - EPOCH
    )
    leave_out = leave_out and not early.all()
    fate = f"It is left out; to store it, send the whole {freq}." if leave_out else "It is kept."
    notes.notice(f"the sales begin on {first}, so the first {freq} is only partly covered. {fate}")
    return early & leave_out


def check_span(rows: pl.DataFrame, freq: Freq, notes: Notes) -> None:
    """Refuse a calendar past the limits, and point out a few last rows long after the rest."""
    counts = rows["period"].value_counts().sort("period")
    periods: list[date] = counts["period"].to_list()
    if periods[-1].year - periods[0].year > limits.SPAN_YEARS:
        raise notes.refusal(
            f"the dates run from {periods[0]} to {periods[-1]}; the limit is {limits.SPAN_YEARS} years. "
            "Check their years."
        )
    length = freq.steps(periods[0], periods[-1]) + 1
    if len(rows) * length > limits.CELLS:
        series = rows.n_unique(["wholesaler", "product"])
        limits.require(
            notes.source, series * length, limits.CELLS, f"cells ({series:,} series over {length:,} {freq}s)"
        )
    if len(periods) > 1 and (periods[-1] - periods[-2]).days > 100 and counts["count"][-1] * 2 <= counts["count"][-2]:
        notes.notice(
            f"{counted(counts['count'][-1], 'row')} dated {periods[-1]}, long after all others ({periods[-2]}). "
            "Check the year."
        )
