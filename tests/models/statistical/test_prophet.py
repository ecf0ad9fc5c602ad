import importlib.util
import sys

import numpy as np
import pytest

from forecasting.errors import InputError
from forecasting.models.catalogue import MODELS
from forecasting.models.interface import Options
from forecasting.panel import Panel

needs_prophet = pytest.mark.skipif(not importlib.util.find_spec("prophet"), reason="needs the prophet extra")


@needs_prophet
def test_prophets_closed_form_spread_matches_its_simulation():
    import pandas as pd

    from forecasting.models.statistical.prophet import Prophet, _deviation

    steps = np.arange(200)
    sales = 50 + np.abs(steps - 60) - 1.5 * np.maximum(steps - 130, 0) + np.random.default_rng(0).normal(size=200)
    days = pd.DataFrame({"ds": pd.date_range("2020-01-01", periods=300)})
    model = Prophet(uncertainty_samples=2000).fit(days[:200].assign(y=sales))
    np.random.seed(0)
    simulated = model.predictive_samples(days[200:])["yhat"].std(axis=1)
    assert simulated[-1] > 5 * simulated[0]
    np.testing.assert_allclose(_deviation(model, 200, 100)[[0, 50, 99]], simulated[[0, 50, 99]], rtol=0.15)


@needs_prophet
def test_the_trend_after_a_change_point_goes_on():
    months = np.arange(72)
    truth = 100 + 4 * np.maximum(months - 30, 0)
    sales = truth + np.random.default_rng(0).normal(0, 1, 72)
    forecast = MODELS["prophet"].load()(Panel.of(sales[:60]), 12, Options())
    assert forecast.mean[0] == pytest.approx(truth[60:], rel=0.03)


def test_an_absent_prophet_names_its_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "prophet", None)
    monkeypatch.delitem(sys.modules, "forecasting.models.statistical.prophet", raising=False)
    with pytest.raises(InputError, match=r"pip install.*\[prophet\]"):
        MODELS["prophet"].load()
