import numpy as np
import pytest
from scipy.signal import lfilter

from forecasting.analysis.profile import decompositions, profile_series, statistics
from forecasting.analysis.profile.diagnostics_plot import plot_profiles
from forecasting.panel import Panel
from forecasting.periods import Freq

NOISE = np.random.default_rng(0).normal(size=1500)


def profiles_of(values, freq=Freq.MONTH):
    panel = Panel.of(values, freq)
    return [profile_series(panel, row) for row in range(len(panel))]


def test_an_autoregression_is_stationary_with_one_partial_correlation_and_a_walk_is_not():
    memory, walk = profiles_of([lfilter([1], [1, -0.6], NOISE), NOISE.cumsum()], Freq.DAY)
    assert memory.acf[:3] == pytest.approx([0.6, 0.36, 0.216], abs=0.06)
    assert memory.pacf[:3] == pytest.approx([0.6, 0, 0], abs=0.06)
    assert statistics([memory, walk])["stationary"].to_list() == [True, False]


def test_the_decomposition_recovers_trend_and_season_and_adds_up():
    trend, season = 100 + np.arange(72), 20 * np.cos(np.arange(72) * np.pi / 6)
    profiles = profiles_of(trend + season + NOISE[:72])
    parts, row = decompositions(profiles), statistics(profiles).row(0, named=True)
    np.testing.assert_allclose(parts["trend"] + parts["seasonal"] + parts["remainder"], parts["quantity"])
    assert np.abs(parts["trend"] - trend).max() < 2 and np.abs(parts["seasonal"] - season).max() < 2
    assert row["seasons"] == "12" and min(row["trend_strength"], row["seasonal_strength"]) > 0.98


def test_statistics_count_only_what_was_reported():
    row = statistics(profiles_of([np.nan, 0, 2, np.nan, 4, 10])).row(0, named=True)
    assert (str(row["first"]), row["periods"], row["missing"], row["zeros"]) == ("2018-02-01", 5, 1, 1)
    assert [row[name] for name in ("mean", "min", "q25", "median", "q75", "max")] == [4, 0, 1.5, 3, 5.5, 10]
    assert row["sd"] == pytest.approx(np.std([0, 2, 4, 10], ddof=1))


def test_awkward_series_leave_blanks_and_still_plot(tmp_path):
    rows = [np.zeros(20), np.arange(20), np.r_[np.full(19, np.nan), 3], 1e15 * NOISE[:20], np.r_[np.zeros(19), 1]]
    profiles = profiles_of(rows)
    assert statistics(profiles)["adf_p"].is_null().to_list()[:4] == [True, True, True, False]
    assert len(decompositions(profiles)) == 81
    plot_profiles(profiles[2:4], tmp_path / "profile.svg")
    assert "too short, or constant" in (tmp_path / "profile.svg").read_text()
