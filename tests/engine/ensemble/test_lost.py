import pytest

from forecasting.engine.run import run_forecast
from forecasting.inputs import Inputs
from forecasting.models.learned import network
from forecasting.models.statistical import theta
from forecasting.periods import Freq
from forecasting.settings.forecast import ForecastSettings
from tests import synthetic

SALES = synthetic.rows(dict(zip("abcdefghijkl", synthetic.seasonal(12, 36)[0], strict=True)))


def lost(client, sales=SALES, **settings):
    return run_forecast(Inputs(sales), ForecastSettings(horizon=2, **settings), client).lost_members


def break_theta(monkeypatch, products):
    model = theta.forecast

    def failing(panel, horizon, options):
        if set(panel.products) & set(products):
            raise FloatingPointError("singular")
        return model(panel, horizon, options)

    monkeypatch.setattr(theta, "forecast", failing)


def test_auto_reports_a_main_member_and_not_a_minor_one(dask_client, monkeypatch):
    break_theta(monkeypatch, SALES["product"])
    monkeypatch.setattr(network, "train", lambda *arguments: 1 / 0)
    assert lost(dask_client) == (
        "The model network failed for 12 of 12 series (training failed: ZeroDivisionError: division by zero).",
    )


@pytest.mark.parametrize(
    ("failing", "expected"),
    [("abcdef", ()), ("abcdefg", ("The model theta failed for 7 of 12 series (FloatingPointError: singular).",))],
)
def test_a_chosen_model_is_lost_once_it_fails_for_most_series(dask_client, monkeypatch, failing, expected):
    break_theta(monkeypatch, failing)
    assert lost(dask_client, model="theta") == expected


def test_the_model_of_a_single_product_is_not_a_main_one(dask_client, monkeypatch):
    break_theta(monkeypatch, "a")
    assert lost(dask_client, model="naive", models={"a": "theta"}) == ()


@pytest.mark.parametrize(("model", "freq"), [("sarima", Freq.MONTH), ("auto", Freq.WEEK)])
def test_too_short_a_history_loses_no_member(dask_client, model, freq):
    assert lost(dask_client, synthetic.rows({"a": [5.0, 7.0]}, freq), model=model, freq=freq) == ()
