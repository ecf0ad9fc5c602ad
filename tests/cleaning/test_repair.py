from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forecasting import cleaning
from forecasting.panel import Panel
from forecasting.periods import Freq

FLU = np.array([3000, 2400, 1300, 1000, 900, 800, 800, 850, 1000, 1300, 2000, 3100.0])
FILLS = ["fcm-svr-ga", "seasonal", "forward"]


def noisy(level, periods=48, noise=0.06, seed=0, series=1):
    shape = np.resize(level, periods) * np.random.default_rng(seed).lognormal(0, noise, (series, periods))
    return shape.round()


def market(wholesalers=3, products=6, periods=48, freq=Freq.MONTH, noise=0.1):
    values = noisy(500.0, periods, noise, series=wholesalers * products)
    panel = Panel.of(values, freq)
    return replace(
        panel,
        wholesalers=np.tile([f"w{number}" for number in range(wholesalers)], products).astype(object),
        products=np.repeat([f"p{number}" for number in range(products)], wholesalers).astype(object),
    )


def clean(panel, *, keep=(), not_typical=(), detect=True, fill="fcm-svr-ga"):
    """The cleaned values, and the reasons by (row, period)."""
    panel = panel if isinstance(panel, Panel) else Panel.of(panel)
    marks = np.zeros((2, *panel.values.shape), bool)
    for layer, cells in zip(marks, (keep, not_typical), strict=True):
        for cell in cells:
            layer[cell] = True
    done = cleaning.clean(panel, cleaning.find_report_faults(panel), cleaning.Marks(*marks), detect=detect, fill=fill)
    cells = np.argwhere(done.reasons).tolist()
    return done.panel.values, {(row, t): cleaning.REASONS[done.reasons[row, t]] for row, t in cells}


@pytest.mark.parametrize("period", [1, 20, 46, 47])
@pytest.mark.parametrize("factor", [5, 10, 100, 1000, 0.1, 0.001, 0])
@pytest.mark.parametrize("level", [[5000.0], 5 * FLU], ids=["flat", "seasonal"])
def test_a_fault_is_found_and_repaired_wherever_it_is(level, factor, period):
    truth = noisy(level)
    values = truth.copy()
    values[0, period] *= factor
    cleaned, reasons = clean(values)
    assert reasons == {(0, period): "spike" if factor > 1 else "drop"}
    assert cleaned == pytest.approx(truth, rel=0.25)


def test_a_large_fault_does_not_hide_others():
    values = noisy(500.0)
    values[0, [10, 22, 30, 31, 40]] *= [1000, 6, 100, 100, 0]
    assert [period for _, period in clean(values)[1]] == [10, 22, 30, 31, 40]


def test_a_fault_in_a_young_series_is_found():
    assert clean([98, 104, 95, 101, 9900, 103, 97])[1] == {(0, 4): "spike"}


HISTORIES = {
    "flu": np.resize(FLU, 48),
    "narrow season": np.resize([100.0] * 11 + [900], 48),
    "safety net": np.resize([9000, 300, 40, 90, 400, 1200, 2500, 3800, 5000, 6200, 7400, 8800.0], 48),
    "yearly closure": np.resize([500.0] * 7 + [0] + [500] * 4, 48),
    "step up": np.r_[[100.0] * 30, [1000] * 18],
    "step down": np.r_[[1000.0] * 30, [100] * 18],
    "launch": np.r_[[np.nan] * 20, 2, 15, 90, 300, 700, [1000] * 23],
    "first stocking": np.r_[[np.nan] * 20, 3500, [800] * 27],
    "end": np.r_[[400.0] * 30, [0] * 18],
    "fade": np.r_[[400.0] * 27, 200, 60, 5, [0] * 18],
    "falling": np.linspace(960, 14, 48),
}


@pytest.mark.parametrize("name", HISTORIES)
def test_real_demand_is_left_alone_at_every_origin(name):
    values = noisy(HISTORIES[name])
    # One period alone cannot tell a step from a fault, and one year cannot show a season.
    first_of_its_kind = {31} if name in ("step up", "step down", "end") else set()
    start = 24 if name in ("narrow season", "safety net", "yearly closure") else np.isnan(values).sum() + 1
    touched = {origin: clean(values[:, :origin])[1] for origin in set(range(start, 49)) - first_of_its_kind}
    assert {origin: reasons for origin, reasons in touched.items() if reasons} == {}


@pytest.mark.parametrize("chance", [1.0, 0.6, 0.15])
def test_lumpy_demand_keeps_its_mean(chance):
    random = np.random.default_rng(0)
    values = np.ceil(random.gamma(0.9, 30, (300, 60))) * (random.random((300, 60)) < chance)
    assert clean(values)[0].sum() == pytest.approx(values.sum(), rel=0.01)


def test_a_spike_among_zeros_becomes_a_sale_of_the_usual_size():
    values = np.resize([0, 0, 20, 0, 0, 0, 30, 0.0], 48)
    values[26] = 20_000
    cleaned, reasons = clean(values)
    assert reasons == {(0, 26): "spike"}
    assert 20 <= cleaned[0, 26] <= 30


def test_returns_never_leave_a_negative_and_add_no_demand_to_a_sparse_series():
    values = np.vstack([noisy(60.0), np.resize([0, 0, 9, 0.0], 48)])
    values[:, 29] = -25
    cleaned, reasons = clean(values)
    assert reasons == {(0, 29): "returns", (1, 29): "returns"}
    assert cleaned[:, 29] == pytest.approx([60, 0], rel=0.15)


def test_planners_marks_outrank_detection():
    values = noisy(500.0)
    values[0, [10, 20]] = 9000, 800
    cleaned, reasons = clean(values, keep=[(0, 10)], not_typical=[(0, 20)])
    assert reasons == {(0, 20): "not typical"}
    assert cleaned[0, 10] == 9000
    assert cleaned[0, 20] < 800


def test_without_detection_only_gaps_are_filled():
    values = noisy(500.0)
    values[0, [10, 20, 30]] = 9000, np.nan, -4
    cleaned, reasons = clean(values, detect=False)
    assert reasons == {(0, 20): "not reported", (0, 30): "returns"}
    assert cleaned[0, [10, 30]].tolist() == [9000, 0]


@pytest.mark.parametrize("period", [20, 47])
@pytest.mark.parametrize(
    ("factor", "reason"),
    [(0, "incomplete report"), (0.25, "incomplete report"), (4, "inflated report")]
    + [(10.0**power, "unit error") for power in (-3, -2, -1, 1, 2, 3)],
)
def test_a_wrong_report_is_repaired_for_that_wholesaler_alone(factor, reason, period):
    panel = market()
    panel.values[1, :] = np.resize([7, 0, 0], 48)  # too sparse to prove a fault by itself
    panel.values[1, period] = 7
    truth = panel.values.copy()
    panel.values[1::3, period] *= factor
    cleaned, reasons = clean(panel)
    assert {(1, period): reason, **reasons} == {(row, period): reason for row in range(1, 18, 3)}
    assert cleaned[2:] == pytest.approx(truth[2:], rel=0.35)
    if reason == "unit error":
        assert cleaned == pytest.approx(truth)


@pytest.mark.parametrize("month", ["2018-06", "2018-12"])
def test_a_month_of_days_in_the_wrong_unit_is_rescaled(month):
    panel = market(1, periods=365, freq=Freq.DAY)
    truth = panel.values.copy()
    panel.values[:, panel.dates().astype("datetime64[M]") == np.datetime64(month)] *= 100
    assert clean(panel)[0] == pytest.approx(truth)


def test_a_recent_collapse_across_wholesalers_is_left_to_the_planner():
    panel = market()
    panel.values[:3, -1] *= 0.05
    panel.values[3, -1] *= 0.05
    panel.values[6:9, 20] *= 0.05
    assert set(clean(panel)[1]) == {(3, 47), (6, 20), (7, 20), (8, 20)}


def test_a_wholesaler_is_imputed_for_a_year_and_then_taken_to_have_left():
    values = noisy(500.0, series=2)
    values[0, -12:] = values[1, -13:] = np.nan
    cleaned, reasons = clean(values)
    assert cleaned[:, -1] == pytest.approx([500, 0], rel=0.15)
    assert (reasons[0, 47], reasons[1, 47]) == ("not reported", "stopped reporting")


def test_the_forward_fill_goes_forward_then_backward():
    panel = replace(Panel.of([np.nan, 4, np.nan, 6, np.nan]), launch=np.array([0]))
    assert clean(panel, fill="forward")[0].tolist() == [[4, 4, 4, 6, 6]]


@pytest.mark.parametrize("fill", ["fcm-svr-ga", "seasonal"])
def test_a_missing_peak_is_filled_with_a_peak(fill):
    values = noisy(FLU)
    values[0, [23, 24, 41]] = np.nan
    assert clean(values, fill=fill)[0][0, [23, 24, 41]] == pytest.approx(FLU[[11, 0, 5]], rel=0.15)


def test_fcm_svr_ga_learns_from_the_other_wholesalers():
    panel = market(products=20, noise=0.04)
    truth = panel.values * np.repeat(noisy(1000.0, noise=0.25, seed=1, series=20) / 1000, 3, axis=0)
    values = truth.copy()
    values[::3, [15, 30, 47]] = np.nan
    refined, plain = (abs(clean(panel.with_values(values), fill=fill)[0] - truth).sum() for fill in FILLS[:2])
    assert refined < 0.6 * plain


def test_days_out_of_stock_restore_demand():
    values, out = np.full((1, 48), 300.0), np.full((1, 48), np.nan)
    values[0, [3, 20, 45, 46, 47]], out[0, [3, 20, 45, 46, 47]] = [200, 150, 10, 0, 0], [10, 15, 30, 30, 99]
    panel = replace(Panel.of(values), covariates={"days_out_of_stock": out})
    cleaned, reasons = clean(panel)
    assert cleaned == pytest.approx(np.full((1, 48), 300), rel=0.01)
    assert reasons == {(0, period): "out of stock" for period in (3, 20, 45, 46, 47)}
    assert clean(panel, keep=[(0, 47)])[0][0, 47] == 0


def shop():
    """Two years of days from a Monday: shut on Sundays, and selling four times as much on promotion."""
    days = np.arange(728)
    opening, promotion = (days % 7 != 6) * 1.0, (days % 28 < 3) * 1.0
    opening[[100, 101]] = 0
    values = noisy([900, 700, 700, 700, 800, 400, 0.0], 728, 0.1) * opening * (1 + 3 * promotion)
    known = {"open": opening[None], "promotion": promotion[None], "holiday": np.zeros((1, 728))}
    return replace(Panel.of(values, Freq.DAY, date(2018, 1, 1)), covariates=known)


def test_closed_days_promotions_and_holidays_are_no_anomalies():
    panel = shop()
    panel.covariates["holiday"][0, 200] = 1
    panel.values[0, [199, 206, 213]] *= [5, 5, 0]
    cleaned, reasons = clean(panel)
    assert reasons == {(0, 206): "spike", (0, 213): "drop"}
    assert not cleaned[panel.covariates["open"] == 0].any()


def test_days_without_rows_in_a_series_with_opening_days_are_not_reported():
    panel = shop()
    truth = panel.values.copy()
    panel.values[0, 364:546], panel.covariates["open"][0, 364:546] = 0, np.nan
    cleaned, reasons = clean(panel)
    assert set(reasons.values()) == {"not reported"}
    assert not cleaned[0, 6::7].any()
    assert cleaned[0, 364:546].sum() == pytest.approx(truth[0, 364:546].sum(), rel=0.08)


def test_noisy_daily_counts_and_unexplained_closures_are_left_alone():
    values = np.random.default_rng(0).negative_binomial(4, 4 / (4 + np.c_[[0.3, 2, 5, 9, 30]]), (5, 1000)) * 1.0
    values[:, [120, 358, 700]] = 0
    assert len(clean(Panel.of(values, Freq.DAY))[1]) <= 5


def test_a_weekly_peak_that_moves_by_a_week_is_a_season():
    values = noisy(500.0, 208)
    values[0, [15, 66, 120, 171, 145]] *= 6
    assert clean(Panel.of(values, Freq.WEEK))[1] == {(0, 145): "spike"}


def test_batches_give_the_numbers_of_the_whole():
    panel = market(noise=0.2)
    panel.values[::2, 30] *= 20
    panel.values[1::3, [10, 47]] = np.nan
    faults, marks = cleaning.find_report_faults(panel), cleaning.Marks.none(panel.values.shape)

    def part(rows):
        done = cleaning.clean(panel.take(rows), faults.take(rows), marks.take(rows), detect=True, fill="fcm-svr-ga")
        return done.panel.values

    assert np.array_equal(part(slice(None)), np.vstack([part(slice(start, start + 3)) for start in range(0, 18, 3)]))


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(st.integers(0, 2**32), st.integers(1, 70), st.sampled_from(Freq), st.sampled_from(FILLS), st.booleans())
def test_any_history_comes_back_finite_and_every_change_has_a_reason(seed, periods, freq, fill, detect):
    random = np.random.default_rng(seed)
    odd = random.choice([np.nan, 0, -5, 1e-9, 1e15, 7], (6, periods))
    values = np.where(random.random((6, periods)) < random.random((6, 1)) ** 2, odd, noisy(50.0, periods, series=6))
    launch = random.integers(0, periods, 6) * random.integers(0, 2, 6)
    live = np.arange(periods) >= launch[:, None]
    names = ["open", "promotion", "holiday", "price", "days_out_of_stock"]
    known = {name: random.choice([np.nan, 0, 1, 40], (6, periods + 2)) for name in names if random.random() < 0.3}
    panel = replace(market(2, 3, periods, freq), values=np.where(live, values, np.nan), launch=launch, covariates=known)
    cleaned, reasons = clean(panel, fill=fill, detect=detect)
    assert np.array_equal(np.isfinite(cleaned), live)
    assert (cleaned[live] >= 0).all()
    assert {(row, t) for row, t in np.argwhere(live & (cleaned != np.nan_to_num(values))).tolist()} <= set(reasons)
