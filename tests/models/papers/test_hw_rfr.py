import numpy as np

from forecasting.models.catalogue import MODELS
from forecasting.models.interface import Options
from forecasting.models.papers import hw_rfr
from forecasting.models.statistical import ets
from forecasting.panel import Panel
from tests import synthetic


def error_on_a_five_month_cycle(model, budget=None):
    """A season of twelve months cannot hold that cycle."""
    sales = np.array([np.resize(np.roll([140.0, 90, 110, 60, 100], shift), 66) for shift in range(5)])
    return np.abs(model(Panel.of(sales[:, :60]), 6, Options(search_budget=budget)).mean - sales[:, 60:]).mean()


def test_the_forest_forecasts_what_holt_winters_leaves():
    assert error_on_a_five_month_cycle(hw_rfr.forecast) < error_on_a_five_month_cycle(ets.holt_winters) / 2


def test_the_search_finds_better_leaves_than_its_first_candidate():
    searched, first = (error_on_a_five_month_cycle(hw_rfr.forecast, budget) for budget in (None, 1))
    assert searched < 0.95 * first


def test_the_printed_forest_adds_one_constant_and_ours_does_not():
    panel = Panel.of(synthetic.seasonal()[0])
    linear, as_printed, ours = (
        MODELS[name].load()(panel, 12, Options()).mean for name in ("holt_winters", "hw_rfr_printed", "hw_rfr")
    )
    assert np.ptp(as_printed - linear, axis=1).max() < 1e-9
    assert np.abs(as_printed - linear).min() > 0.01
    assert np.ptp(ours - linear, axis=1).min() > 0.01
