"""Brings a delivery's records to our periods. Figures that are coarser are only spread on request."""

from __future__ import annotations

from calendar import month_name
from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from forecasting.ingest.calendar.fiscal import USUAL_STARTS
from forecasting.ingest.calendar.grain import is_one_day
from forecasting.ingest.calendar.spacing import LONG_RUN, Calendar, find_calendar
from forecasting.ingest.calendar.spreading import covered, early_stops, shortest, spread, to_main_weeks
from forecasting.ingest.delivery.state import DeliveryState
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.question import Answer, OpenQuestion
from forecasting.ingest.messages.wording import amount, quoted, setting
from forecasting.ingest.records.table_sales import TableSales
from forecasting.ingest.values.dates import to_date
from forecasting.periods import Freq

DATES_SHOWN = 4
ROUGH_MARGIN = 1.35  # one date somewhere in each month leaves gaps of up to five weeks
FREQ_OF_CALENDAR = {"a month": Freq.MONTH, "a week": Freq.WEEK}


@dataclass(frozen=True)
class Part:
    """Records that keep one calendar."""

    records: pl.DataFrame
    calendar: Calendar | None
    sales: TableSales  # the first of their tables
    wholesaler: int | None = None  # if the calendar is its own


def fit_to_periods(records: pl.DataFrame, tables: list[TableSales], delivery: DeliveryState, log: Log) -> pl.DataFrame:
    """`records` has the column `table`. Tables that are dated alike share a calendar, as each may hold one date."""
    alike: dict[object, list[int]] = {}
    for index, sales in enumerate(tables):
        alike.setdefault((sales.grain, sales.dating, sales.itemised, sales.options), []).append(index)
    fitted = []
    for indices in alike.values():
        theirs = records if len(alike) == 1 else records.filter(pl.col("table").is_in(indices))
        sales = tables[indices[0]]
        about = log.about(sales.source) if len(indices) == 1 else log
        fitted += [_fit(part, delivery, about) for part in _parts(theirs, sales, delivery.settings.forecast.freq)]
    return pl.concat(fitted)


def _parts(records: pl.DataFrame, sales: TableSales, freq: Freq) -> Iterator[Part]:
    """One wholesaler may report by the quarter where the others report by the month."""
    if records.is_empty():
        return
    by_day = records.group_by("day").agg(pl.col("quantity").sum()).sort("day")
    days = by_day["day"].to_numpy()
    totals = by_day["quantity"].to_numpy()
    calendar = None if is_one_day(days, sales.dating.written, freq) else find_calendar(days, totals, sales.dating)
    own = {} if sales.itemised or _is_coarse(calendar, freq) else _own_calendars(records, len(days), sales, freq)
    for wholesaler, its_calendar in own.items():
        yield Part(records.filter(wholesaler=wholesaler), its_calendar, sales, wholesaler)
    rest = records.filter(~pl.col("wholesaler").is_in(list(own))) if own else records
    if len(rest):
        yield Part(rest, calendar, sales)


def _own_calendars(records: pl.DataFrame, dates: int, sales: TableSales, freq: Freq) -> dict[int, Calendar]:
    """Of the wholesalers that have far fewer dates than all together."""
    if dates <= LONG_RUN or records["wholesaler"].min() == records["wholesaler"].max():
        return {}
    by_day = records.group_by("wholesaler", "day").agg(pl.col("quantity").sum())
    with_gaps = by_day.filter(pl.len().over("wholesaler").is_between(LONG_RUN, dates - LONG_RUN + 1))
    found = {}
    for (wholesaler,), own in with_gaps.sort("wholesaler", "day").group_by("wholesaler", maintain_order=True):
        if calendar := find_calendar(own["day"].to_numpy(), own["quantity"].to_numpy(), sales.dating, LONG_RUN):
            found[wholesaler] = calendar
    if len(found) == by_day["wholesaler"].n_unique() and sales.grain == "day" and freq is not Freq.DAY:
        return found
    # Among daily sales, one weekday is that wholesaler's only trading day.
    return {number: own for number, own in found.items() if _is_coarse(own, freq) and own.longest > shortest(Freq.WEEK)}


def _is_coarse(calendar: Calendar | None, freq: Freq) -> bool:
    if calendar is None or FREQ_OF_CALENDAR.get(calendar.name) == freq:
        return False
    return calendar.longest > shortest(freq) * (ROUGH_MARGIN if calendar.is_rough else 1)


def _fit(part: Part, delivery: DeliveryState, log: Log) -> pl.DataFrame:
    calendar, records, freq = part.calendar, part.records, delivery.settings.forecast.freq
    is_coarse = _is_coarse(calendar, freq)
    is_of_days = part.sales.itemised or (calendar and calendar.is_rough)  # an invoice is of its own day
    if calendar is None or (is_of_days and not is_coarse):
        if part.sales.grain != freq:
            log.decide("Summed", f"to {freq}s", "its dates are days")
        return records
    if FREQ_OF_CALENDAR.get(calendar.name) == freq:
        if freq is Freq.MONTH:
            return records
        _notice_guess(calendar, log)
        return to_main_weeks(records, calendar)
    stated = None if part.wholesaler is None else delivery.options_of(part.wholesaler).spread
    how = stated or part.sales.options.spread or (None if is_coarse else "days")
    if how is None or (part.sales.dating.written == "fiscal year" and not part.sales.options.fiscal_year_start):
        raise _ask_to_spread(part, calendar, delivery, log)
    log.decide("Calendar", f"one figure {calendar.name}", "spread by days" if how == "days" else "left at its date")
    if how == "none":
        return spread(records, calendar, freq, how)
    log.notice(f"it holds one figure {calendar.name}; each is split between {freq}s by its days.")
    _notice_guess(calendar, log)
    return _spread_to_whole_periods(part, calendar, delivery, log)


def _notice_guess(calendar: Calendar, log: Log) -> None:
    if mark := calendar.guessed_mark:
        other = "end" if mark == "start" else "start"
        log.notice(
            f"each date is taken as the {mark} of the days that it stands for. "
            f"If it is their {other}, pass {setting('dates_mark', other)}."
        )


def _spread_to_whole_periods(part: Part, calendar: Calendar, delivery: DeliveryState, log: Log) -> pl.DataFrame:
    """The first and last spans may reach a few days into a period, which would pass for its whole sales."""
    freq, day = delivery.settings.forecast.freq, pl.col("day")
    records = spread(part.records, calendar, freq, "days")
    start, last_stop = covered(calendar, freq)
    stop = pl.col("wholesaler").replace_strict(early_stops(part.records, calendar, freq), default=last_stop)
    keeping = [w for w in records["wholesaler"].unique() if delivery.options_of(w).last_period == "keep"]
    late = (day >= stop) & ~pl.col("wholesaler").is_in(keeping) & (part.sales.options.last_period != "keep")
    early = day < start
    if records.filter(~late, ~early).is_empty():
        doubt = (
            f"its figures, one {calendar.name}, run from {to_date(calendar.starts.min())} to "
            f"{to_date(calendar.stops.max() - 1)} and cover no {freq} whole. Ask for all that reach into it, or:"
        )
        whole = Answer(f"count each toward the {freq} of its date", {"spread": "none"})
        raise OpenQuestion(replace(log.question(doubt, [whole]).question, wholesaler=part.sales.sender))
    for end, partial in (("first", records.filter(early)), ("last", records.filter(late))):
        if len(partial):
            units = amount(float(partial["quantity"].sum()))
            period = freq.floor(to_date(partial["day"].to_numpy().max()))
            log.notice(f"the {end} {freq}, of {period} ({units} units), is left out as partial.")
            delivery.ledger.leave_out(f"partial {freq}", partial["row"].to_numpy())
    return records.filter(~early, ~late)


def _ask_to_spread(part: Part, calendar: Calendar, delivery: DeliveryState, log: Log) -> OpenQuestion:
    freq, written = delivery.settings.forecast.freq, part.sales.dating.written
    dates = tuple(str(to_date(day)) for day in calendar.days[:DATES_SHOWN])
    by_days = f"spread each over its {freq}s, by days"
    answers = [Answer(by_days, {"spread": "days"}, dates)]
    if written == "fiscal year" and not part.sales.options.fiscal_year_start:
        answers = [
            Answer(f"{by_days}; the year starts in {month_name[month]}", {"spread": "days", "fiscal_year_start": month})
            for month in USUAL_STARTS
        ]
    elif written in ("day", "month") and calendar.name not in FREQ_OF_CALENDAR:
        answers.append(Answer("each was sold on its date, and nothing in between", {"spread": "none"}))
    name = None if part.wholesaler is None else delivery.wholesalers.spelling(part.wholesaler)
    own_freq = FREQ_OF_CALENDAR.get(calendar.name)
    remedy = f"Pass --freq {own_freq}, ask" if own_freq else "Ask"
    doubt = (
        f"it holds one figure {calendar.name}{f' for {quoted(name)}' if name else ''}. That is coarser than a "
        f"{freq}. {remedy} for sales by {freq}, or say how to read it:"
    )
    return OpenQuestion(replace(log.question(doubt, answers).question, wholesaler=name or part.sales.sender))
