from datetime import date

import polars as pl
import pytest

from forecasting.periods import Freq
from forecasting.planning.exceptions.forecasts import large_revisions, lasting_biases, outside_intervals
from forecasting.planning.exceptions.missing_reports import missing_reports
from forecasting.planning.exceptions.shortages import suspected_shortages
from forecasting.planning.review import Review

ORIGIN = date(2024, 6, 1)
REVIEW = Review(ORIGIN, Freq.MONTH)
PRODUCT = pl.lit("A")
STEADY = [1000.0] * 19


def shortages(**sales):
    """Each wholesaler's months, the origin's first."""
    rows = [(name, ago, float(sold)) for name, months in sales.items() for ago, sold in enumerate(months)]
    frame = pl.DataFrame(rows, schema=["wholesaler", "ago", "sold"], orient="row")
    found = suspected_shortages(frame.with_columns(product=PRODUCT, demand="sold", reported=True), REVIEW)
    return found.select("expected", "observed", "cases").rows()


def test_a_shortage_is_a_collapse_at_most_wholesalers():
    collapsed = [100, *STEADY]
    assert shortages(N=collapsed, S=collapsed, W=STEADY) == [(3000, 1200, 2)]
    assert shortages(N=[0, *[9000] * 19], S=STEADY, W=STEADY) == []


def test_a_shortage_still_shows_in_its_fourth_month():
    assert shortages(N=[100] * 4 + STEADY) == [(1000, 100, 1)]


def test_a_yearly_trough_and_a_slow_seller_are_no_shortage():
    assert shortages(N=([100] + [1000] * 11) * 2) == []
    assert shortages(N=[0] + [4] * 18) == []


@pytest.mark.parametrize(
    ("total", "north", "south", "shown"),
    [(100, 50, 50, []), (130, 80, 50, [None]), (100, 80, 20, ["N"]), (100, 70, 30, []), (None, 50, None, [])],
)
def test_a_total_outside_its_interval_is_shown_or_else_a_wholesaler_that_is_far_out(total, north, south, shown):
    forecast = pl.col("forecast")
    last_month = pl.DataFrame(
        {"wholesaler": [None, "N", "S"], "forecast": [100.0, 50, 50], "actual": [total, north, south]}
    ).with_columns(product=PRODUCT, period=ORIGIN, q10=0.9 * forecast, q90=1.1 * forecast)
    assert outside_intervals(last_month)["wholesaler"].to_list() == shown


@pytest.mark.parametrize(("forecast", "shown"), [(115.0, []), (125.0, [(100, 125)]), (75.0, [(100, 75)])])
def test_a_revision_is_large_from_a_fifth_on(forecast, shown):
    quarter = pl.DataFrame({"period": [date(2024, month, 1) for month in (7, 8, 9)]})
    quarter = quarter.with_columns(product=PRODUCT, forecast=forecast, previous_forecast=100.0)
    assert large_revisions(quarter, REVIEW).select("expected", "observed").rows() == shown


@pytest.mark.parametrize(
    ("forecasts", "cases"),
    [([120] * 4, [4]), ([120] * 3, []), ([105] * 6, []), ([70] * 5 + [110], [5]), ([150] * 4 + [99] * 2, [])],
)
def test_a_bias_lasts_if_it_is_large_and_nearly_always_on_one_side(forecasts, cases):
    months = [date(2024, month + 1, 1) for month in range(len(forecasts))]
    first_months = pl.DataFrame({"origin": months, "period": months, "forecast": forecasts})
    assert lasting_biases(first_months.with_columns(product=PRODUCT, actual=100.0))["cases"].to_list() == cases


def test_a_missing_report_sums_what_was_estimated():
    months = [date(2024, month, 1) for month in (4, 5, 6)]
    estimates = pl.DataFrame({"period": months, "cleaned": [0.0, 30, 40]})
    found = missing_reports(estimates.with_columns(wholesaler=pl.lit("N"), product=PRODUCT))
    assert found.select("first_period", "last_period", "expected").rows() == [(months[1], months[2], 70)]
