import numpy as np
import pytest

from forecasting.panel import Panel
from forecasting.periods import Freq
from tests.cleaning.histories import FLU, clean, market, noisy, suspects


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


def test_a_weekly_peak_that_moves_by_a_week_is_a_season():
    values = noisy(500.0, 208)
    values[0, [15, 66, 120, 171, 145]] *= 6
    assert clean(Panel.of(values, Freq.WEEK))[1] == {(0, 145): "spike"}


def test_a_recent_drop_that_wholesalers_share_is_not_repaired():
    panel = market()
    panel.values[:3, -1] *= 0.05
    panel.values[3, -1] *= 0.05
    panel.values[6:9, 20] *= 0.05
    assert clean(panel)[1] == {(3, 47): "drop", **dict.fromkeys([(6, 20), (7, 20), (8, 20)], "shortage")}


@pytest.mark.parametrize("factor", [3.3, 0.28])
def test_a_shared_jump_is_real_in_a_products_first_year_too(factor):
    panel = market(periods=10, noise=0.04)
    panel.values[:3, -1] *= factor
    panel.values[3, -1] *= factor**2
    assert set(clean(panel)[1]) == {(3, 9)}


def test_a_drop_at_two_wholesalers_of_five_is_not_shared():
    panel = market(wholesalers=5)
    panel.values[:2, -1] *= 0.05
    assert clean(panel)[1] == {(0, 47): "drop", (1, 47): "drop"}


def test_the_end_of_a_season_does_not_make_a_drop_shared():
    panel = market(products=1, periods=49)
    panel.values[:] *= np.resize([0.3] * 3 + [1] * 9, 49)
    panel.values[0, -1] *= 0.02
    assert clean(panel)[1] == {(0, 48): "drop"}


def test_lscp_vetoes_a_suspect_that_hardly_leads_the_ordinary_points():
    among_peaks = noisy(1000.0, noise=0.02)
    among_peaks[0, [5, 14, 22, 31, 40]] *= [2.8, 2.8, 3.2, 2.8, 2.8]
    alone = noisy(1000.0, noise=0.02)
    alone[0, 22] *= 3.2
    assert suspects(among_peaks) == suspects(alone) == [22]
    assert clean(among_peaks)[1] == {}
    assert clean(alone)[1] == {(0, 22): "spike"}
