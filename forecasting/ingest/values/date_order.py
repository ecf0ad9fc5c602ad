"""Decides the order of day, month and year for a column, from all its dates."""

from __future__ import annotations

import re
from datetime import date

from forecasting.errors import InputError
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.question import Answer
from forecasting.ingest.messages.wording import quoted, setting
from forecasting.ingest.values.date_forms import ORDERS, Meanings, WrittenDate

ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
DEFAULT_ORDER = "dmy"  # where the dates do not depend on it
DATES_PER_SLIP = 10  # one date against the order of so many others is a slip; more make the column mixed
SPAN_FACTOR, SPAN_MARGIN_DAYS = 3, 366  # how far an order may stretch the dates beyond their shortest span
SHORT_YEAR_FIRST = r"\d\d-\d\d(-\d\d)?|\d\d/\d\d"  # the only forms in which a short year is likely to come first

Fits = dict[str, dict[str, WrittenDate]]  # order -> the texts that make a date in it -> that date


def decide_order(found: dict[str, Meanings], given: str | None, monthly: bool, column: str, log: Log) -> str:
    """`found` has the meanings of each distinct text. `monthly` says that first days of months are to be expected."""
    ambiguous = {text: meanings for text, meanings in found.items() if _depends_on_order(meanings)}
    if not ambiguous:
        if found:
            text = next(iter(found))
            day = found[text][DEFAULT_ORDER].day
            log.decide("Dates", f"like {quoted(text)}", f"they can be read in one way only: {day}")
        return given or DEFAULT_ORDER
    if given:
        return _chosen(given, "as set", log)
    fits = _fits(ambiguous)
    if not any(fits.values()):
        return DEFAULT_ORDER

    best, why = _best_orders(fits, list(ambiguous), column, log)
    first = next(iter(best))
    if all(fit == best[first] for fit in best.values()):
        return _chosen(first, why, log)
    if monthly and (order := _order_of_month_starts(best, log)):
        return _chosen(order, "read so, they are the first days of successive months", log)
    raise _ambiguity(best, list(ambiguous), column, log)


def _chosen(order: str, why: str, log: Log) -> str:
    log.decide("Dates", ORDER_NAMES[order], why)
    return order


def _depends_on_order(meanings: Meanings) -> bool:
    return len(meanings) < len(ORDERS) or len(set(meanings.values())) > 1


def _fits(ambiguous: dict[str, Meanings]) -> Fits:
    """A year of two digits that would lie after next year speaks against its order."""
    next_year = date.today().year + 1
    fits: Fits = {order: {} for order in ORDERS}
    for text, meanings in ambiguous.items():
        for order, meaning in meanings.items():
            if not (meaning.short_year and meaning.day.year > next_year):
                fits[order][text] = meaning
    return fits


def _best_orders(fits: Fits, texts: list[str], column: str, log: Log) -> tuple[Fits, str]:
    """The plausible ones among the orders that fit the most texts, and why the others are out."""
    most = max(map(len, fits.values()))
    best = {order: fit for order, fit in fits.items() if len(fit) == most}
    first = next(iter(best))
    if first != "ymd":
        _refuse_mixed_orders(fits, first, column, log)
    plausible = _plausible(best, texts)
    if len(plausible) < len(best):
        return plausible, "the dates would otherwise lie years apart" if "ymd" in plausible else "the year comes last"
    proofs = (text for text in best[first] if sum(text in fit for fit in fits.values()) == len(best))
    return best, f"{quoted(next(proofs, texts[0]))} can only be read so"


def _refuse_mixed_orders(fits: Fits, order: str, column: str, log: Log) -> None:
    rival = "mdy" if order == "dmy" else "dmy"
    in_favour = [text for text in fits[order] if text not in fits[rival]]
    against = [text for text in fits[rival] if text not in fits[order]]
    if len(against) > len(in_favour) / DATES_PER_SLIP:
        raise log.refusal(
            f"{quoted(in_favour[0])} has its {ORDER_NAMES[order]} and {quoted(against[0])} its "
            f"{ORDER_NAMES[rival]}. Correct the file, or pass {setting('date_order', 'dmy', 'mdy')} to "
            "quarantine the dates that do not fit.",
            column=column,
        )


def _plausible(fits: Fits, texts: list[str]) -> Fits:
    """A day mistaken for the year scatters the dates over decades."""
    days = {order: _days(fit) for order, fit in fits.items()}
    spans = {order: (days[order][-1] - days[order][0]).days for order in fits}
    longest = SPAN_FACTOR * min(spans.values()) + SPAN_MARGIN_DAYS
    plausible = {order: fit for order, fit in fits.items() if spans[order] <= longest}
    if "ymd" in plausible and len(plausible) > 1 and not any(re.fullmatch(SHORT_YEAR_FIRST, text) for text in texts):
        del plausible["ymd"]
    return plausible


def _order_of_month_starts(fits: Fits, log: Log) -> str | None:
    """The one order in which the dates are the first days of months, as in 01/01, 01/02, 01/03."""
    orders = [order for order, fit in fits.items() if _are_month_starts(_days(fit))]
    if len(orders) != 1:
        return None
    (order,) = orders
    first, *_, last = _days(fits[order])
    if first.year == last.year:
        others = [other for other in fits if other != order]
        log.notice(
            f"the dates are read {ORDER_NAMES[order]}, as the months {first:%Y-%m} to {last:%Y-%m}. If they "
            f"are days of one month, pass {setting('date_order', *others)}."
        )
    return order


def _days(fit: dict[str, WrittenDate]) -> list[date]:
    return sorted({meaning.day for meaning in fit.values()})


def _are_month_starts(days: list[date]) -> bool:
    months = [day.year * 12 + day.month for day in days]
    successive = months[-1] - months[0] + 1 == len(months)
    over_a_year = len(months) > 12 and days[0].year != days[-1].year
    return len(days) >= 3 and all(day.day == 1 for day in days) and (successive or over_a_year)


def _ambiguity(fits: Fits, texts: list[str], column: str, log: Log) -> InputError:
    text = next(text for text in texts if len({fit.get(text) for fit in fits.values()}) > 1)
    answers = [
        Answer(
            ORDER_NAMES[order], {"date_order": order}, (f"{fit[text].day:%d %B %Y}".lstrip("0"),) if text in fit else ()
        )
        for order, fit in fits.items()
    ]
    doubt = f"the dates are ambiguous: day and month cannot be told apart, as in {quoted(text)}."
    return log.question(doubt, answers, column=column)
