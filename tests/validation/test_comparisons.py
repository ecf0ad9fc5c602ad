"""Each fault that shows only beside the wholesaler's other figures, and the sound deliveries that resemble it."""

import polars as pl
import pytest

from forecasting.periods import Freq
from forecasting.validation import products, volume
from tests.validation.cases import check, failed, fails, table

MONTHS = [
    [1200 + 31 * month, 560 - 7 * month, 8900 + month**2, 40 + month, 310 - month, 77 + month] for month in range(9)
]
PAST, LAST, NEXT = table(*MONTHS[:8]), MONTHS[7], MONTHS[8]
NOTHING = PAST.clear()


def times(factor, figures):
    return [factor * figure for figure in figures]


@pytest.mark.parametrize(
    ("rows", "history", "name", "cause"),
    [
        (table([-5, -7]), NOTHING, "signs", "North has 2 negative quantities among 2."),
        (table([-5, -7], wholesaler=None), NOTHING, "signs", "The delivery has 2 negative"),
        (table(LAST, first=8), PAST, "not a copy", "for 2020-09 the same figures as for the month before: 6 of the 6"),
        (table(times(0.05, LAST), first=7), PAST, "restated to a fraction", "2020-08 from 11,311 units to 566."),
    ],
)
def test_the_fault_holds_the_delivery_and_is_named(rows, history, name, cause):
    verdict = check(rows, history)
    [found] = verdict.causes
    assert failed(verdict)[0] == name
    assert cause in found
    assert verdict.notices == []


@pytest.mark.parametrize(
    ("rows", "history", "held"),
    [
        (table([-5, -7, -1, 2, 0, 0, 0, 0]), NOTHING, True),  # zeros do not water it down
        (pl.concat([PAST, table(times(-1, NEXT), first=8)]), PAST, True),  # nor does the history
        (pl.concat([PAST, table(times(-1, NEXT), wholesaler="South")]), NOTHING, True),  # nor other wholesalers
        (table([1200, -30, 8900, -4, 310, -2]), NOTHING, False),
        (table([-3], first=8), PAST, False),  # a month with one return, and nothing else
        (pl.concat([PAST, table([-3], wholesaler="South")]), NOTHING, False),
        (table([-8000], first=7), PAST, True),  # too large for that
        (table([0, 0, 0]), NOTHING, False),
    ],
)
def test_signs(rows, history, held):
    assert fails(products.negatives, rows, history) == held


@pytest.mark.parametrize(
    ("rows", "history", "held"),
    [
        (table(LAST, first=1), table(LAST), True),  # the second month ever
        (table(*MONTHS[:8], LAST), PAST, True),  # with the whole history
        (table(MONTHS[6], first=7), PAST, True),  # over a month that is stored
        (table(NEXT, first=8), PAST, False),
        (PAST, PAST, False),
        (table([*LAST[:4], *NEXT[4:]], first=8), PAST, False),
        (table(LAST, first=2), table(LAST, LAST), False),  # standing orders
        (table([2, 10, 5], first=2), table([1, 20, 4], [2, 10, 5]), False),  # chance
        (table(LAST, LAST, first=8), table(*MONTHS[:7]), False),  # a quarter, spread over months of equal length
    ],
)
def test_copies(rows, history, held):
    assert fails(products.copies, rows, history) == held


@pytest.mark.parametrize(("freq", "periods"), [(Freq.WEEK, 4), (Freq.DAY, 31)])
def test_a_copy_of_a_month_of_days_or_weeks(freq, periods):
    figures = [[100 + step, 900 - 3 * step, 50 + step**2] for step in range(3 * periods)]
    past = table(*figures[: 2 * periods], freq=freq)
    assert fails(products.copies, table(*figures[periods : 2 * periods], first=2 * periods, freq=freq), past, freq)
    assert not fails(products.copies, table(*figures[2 * periods :], first=2 * periods, freq=freq), past, freq)


@pytest.mark.parametrize(
    ("rows", "history", "held"),
    [
        (table(times(0.05, LAST)), table(LAST), True),  # the only month
        (table(times(0, LAST), first=7), PAST, True),
        (table(*MONTHS[:3], times(0.05, MONTHS[3]), *MONTHS[4:]), PAST, True),  # one month of the whole history
        (table(*(times(0.05, month) for month in MONTHS)), PAST, True),
        (table([3], first=7), PAST, False),  # one cell
        (table(times(0.5, LAST), first=7), PAST, False),
        (table(NEXT, first=8), table(*MONTHS[:8], times(20, NEXT)), False),  # back to what is usual
        (table(LAST), table([10**6, *LAST[1:]]), False),  # one mistyped figure
        (table([1, 1]), table([9, 9]), False),
    ],
)
def test_restatements(rows, history, held):
    assert fails(volume.restated_to_a_fraction, rows, history) == held


def test_a_large_restatement_that_is_accepted_is_announced():
    verdict = check(table(times(0.5, LAST), first=7), PAST)
    assert (verdict.causes, verdict.notices) == ([], ["North restates 2020-08 from 11,311 units to 5,656."])
    assert not fails(volume.restated, table(times(0.9, LAST), first=7), PAST)


def test_regular_products_that_have_vanished_are_noticed_largest_first():
    verdict = check(table([NEXT[0], 0, NEXT[2], None, None, NEXT[5]], first=8), PAST)
    [notice] = verdict.notices
    assert not verdict.held
    assert "in 2020-09 of 3 of the 6 products that it sold steadily in its last 8 months: P1, P4, P3." in notice
    assert 'class="noticed"' in verdict.page


@pytest.mark.parametrize(
    ("rows", "history", "freq"),
    [
        (table([50, None], first=4), table([50, 90], [60, None], [70, 90], [80, 90]), Freq.MONTH),  # intermittent
        (table([50, None], first=3), table([50, 10], [60, 200], [70, 10]), Freq.MONTH),  # erratic
        (table([50, None], first=3), table([50, 2], [60, 2], [70, 2]), Freq.MONTH),  # rare
        (table([1300], first=7), PAST, Freq.MONTH),  # a correction
        (table([5, None], first=121, freq=Freq.DAY), table(*[[5, 9]] * 121, freq=Freq.DAY), Freq.DAY),  # the first day
    ],
)
def test_other_absences_are_not(rows, history, freq):
    assert not fails(products.vanished, rows, history, freq)
