import numpy as np
import pytest

from forecasting import cleaning
from forecasting.periods import Freq
from tests.cleaning.histories import FLU, as_panel, clean, flag, market, noisy


def episodes(panel):
    _, found = flag(as_panel(panel))
    return [(cleaning.REASONS[one.kind], one.wholesaler, one.first, one.end, one.ended) for one in found]


@pytest.mark.parametrize("months", [1, 3, 7, 11])
@pytest.mark.parametrize(("factor", "kind"), [(3, "tender"), (12, "tender"), (0.3, "shortage"), (0, "shortage")])
def test_an_episode_that_all_wholesalers_share_is_taken_out_once_it_has_ended(months, factor, kind):
    panel = market()
    panel.values[:3, 30 : 30 + months] *= factor
    assert episodes(panel) == [(kind, "", 30, 30 + months, True)]
    cleaned, reasons = clean(panel)
    assert reasons == {(row, 30 + month): kind for row in range(3) for month in range(months)}
    assert cleaned[:3, 30 : 30 + months].mean() == pytest.approx(500, rel=0.12)


@pytest.mark.parametrize("months", [1, 4, 10])
@pytest.mark.parametrize(("factor", "kind"), [(4, "tender"), (0.02, "shortage")])
def test_one_that_lasts_is_on_record_and_left_as_it_is(months, factor, kind):
    panel = market()
    panel.values[:3, -months:] *= factor
    assert episodes(panel) == [(kind, "", 48 - months, 48, False)]
    assert clean(panel)[1] == {}


def test_an_earlier_shortage_stays_as_reported_while_another_lasts():
    panel = market()
    panel.values[:6, 17:20] *= 0.02
    panel.values[:3, -2:] *= 0.02
    assert clean(panel)[1] == {(row, period): "shortage" for row in (3, 4, 5) for period in (17, 18, 19)}


def test_a_unit_error_during_a_shared_rise_is_still_a_spike():
    panel = market()
    panel.values[:3, -5:] *= 4
    panel.values[0, -1] *= 10
    assert episodes(panel) == [("tender", "", 43, 48, False)]
    assert clean(panel)[1] == {(0, 47): "spike"}


def test_the_start_of_a_shortage_at_the_largest_wholesalers_is_no_drop():
    panel = market(wholesalers=5, products=1)
    panel.values[:2] *= 20
    panel.values[:2, -1] = 0
    assert episodes(panel) == [("shortage", "", 47, 48, False)]
    assert clean(panel)[1] == {}


def test_two_unit_errors_among_many_wholesalers_are_no_shared_rise():
    panel = market(wholesalers=6)
    panel.values[:2, -1] *= [100, 1000]
    assert clean(panel)[1] == {(0, 47): "spike", (1, 47): "spike"}


def test_one_wholesalers_own_episode_leaves_the_others_alone():
    panel = market()
    panel.values[1, 20:23] *= 9
    assert episodes(panel) == [("tender", "w1", 20, 23, True)]


def test_a_missing_report_neither_makes_nor_hides_a_shortage():
    panel = market()
    panel.values[:3, 20:24] *= 0.05
    panel.values[panel.wholesalers == "w0", 21] = panel.values[panel.wholesalers != "w0", 30:33] = np.nan
    assert episodes(panel) == [("shortage", "", 20, 24, True)]


def test_a_shortage_in_a_seasonal_product_is_filled_with_its_season():
    truth = noisy(FLU)
    values = truth * np.where((np.arange(48) >= 35) & (np.arange(48) < 38), 0.02, 1)
    assert clean(values)[0] == pytest.approx(truth, rel=0.3)


def test_a_rise_in_every_product_at_every_wholesaler_is_no_inflated_report():
    panel = market()
    panel.values[:, -1] *= 4
    assert clean(panel)[1] == {}


@pytest.mark.parametrize("freq", [Freq.WEEK, Freq.DAY])
def test_weeks_and_days_have_episodes_too(freq):
    days = 7 if freq is Freq.DAY else 1
    panel = market(products=1, periods=120 * days, freq=freq)
    panel.values[:, 90 * days : 98 * days] *= 0.1
    assert episodes(panel) == [("shortage", "", 90 * days, 98 * days, True)]


def test_a_first_stocking_is_told_from_a_ramp():
    cleaned, reasons = clean(noisy(np.r_[[np.nan] * 44, 3500, [800] * 3]))
    assert reasons == {(0, 44): "first stocking"}
    assert cleaned[0, 44] == pytest.approx(800, rel=0.15)
    assert episodes(noisy(np.r_[[np.nan] * 44, 100, 300, 600, 800])) == []


def test_a_season_that_begins_late_in_the_history_is_not_a_row_of_tenders():
    values = noisy(np.r_[[300.0] * 84, np.resize([300, 300, 1500, 1200, 800, *[300] * 7], 48)], 132)
    assert episodes(values) == []


@pytest.mark.parametrize("chance", [1.0, 0.8, 0.5])
def test_lumpy_orders_seldom_pass_for_an_episode(chance):
    random = np.random.default_rng(0)
    values = np.ceil(random.gamma(1.5, 30, (400, 60))) * (random.random((400, 60)) < chance)
    assert len(episodes(values)) <= 8
