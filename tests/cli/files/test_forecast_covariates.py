"""Daily, weekly and monthly forecasts by `auto` with covariates, from file to file."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from forecasting.cli import main
from forecasting.periods import Freq
from forecasting.periods.holidays import public_holidays


@pytest.fixture(autouse=True)
def _one_worker_in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("RXFORECAST_WORKERS", "1")
    monkeypatch.chdir(tmp_path)


def forecast(periods, expected, horizon, *flags, **covariates):
    """Write two products' noisy sales and the last `horizon` periods' covariates; return the first's forecast."""
    table = pl.DataFrame({"period": periods, **covariates})
    noise = np.random.default_rng(0).normal(1, 0.05, (2, len(periods)))
    sales = [
        table.with_columns(product=pl.lit(name), quantity=expected * by) for name, by in zip("ab", noise, strict=True)
    ]
    pl.concat(one[:-horizon] for one in sales).write_csv("sales.csv")
    table[-horizon:].write_csv("future.csv")
    assert (
        main(["forecast", "sales.csv", "--future", "future.csv", "--horizon", str(horizon), "--out", "out.csv", *flags])
        == 0
    )
    return pl.read_csv("out.csv").filter(product="a")


def test_daily_sales_with_closed_days_promotions_and_public_holidays(capsys):
    days = pl.date_range(date(2023, 3, 1), date(2024, 5, 26), eager=True)
    holiday = public_holidays("DK", Freq.DAY, days.to_numpy())
    is_open = (days.dt.weekday() < 7).to_numpy() & (np.arange(len(days)) % 50 != 49)
    promotion = np.arange(len(days)) // 7 % 3 == 0
    expected = 200.0 * is_open * np.where(promotion, 1.5, 1) * np.where(holiday > 0, 0.4, 1)
    flags = ["--freq", "day", "--holidays", "DK"]
    result = forecast(days, expected, 21, *flags, open=1 * is_open, promotion=1 * promotion)
    assert holiday[-21:][is_open[-21:]].sum() == 2
    np.testing.assert_allclose(result["forecast"], expected[-21:], rtol=0.2)
    assert not result.filter(~is_open[-21:])["q99"].sum()
    assert "Repaired   nothing" in capsys.readouterr().out


@pytest.mark.parametrize("freq", [Freq.WEEK, Freq.MONTH])
def test_a_planned_promotion_lifts_its_own_period(freq):
    periods = [freq.shift(date(2018, 1, 1), step) for step in range(60)]
    promotion = np.r_[np.random.default_rng(1).random(56) < 0.25, [0, 1, 0, 0]]
    expected = 1000 * (1 + 0.6 * promotion)
    result = forecast(periods, expected, 4, "--freq", freq.value, promotion=promotion)
    assert result["period"].to_list() == [str(period) for period in periods[-4:]]
    np.testing.assert_allclose(result["forecast"], expected[-4:], rtol=0.1)
