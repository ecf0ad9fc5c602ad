import numpy as np
import pytest
from PyEMD import CEEMDAN

from forecasting.models.interface import Options
from forecasting.models.papers.mstl_ceemdan import Request, component_ends, stages
from forecasting.models.papers.mstl_ceemdan.components import choose_group, decompose, decompose_window

DAYS = np.arange(280)
WEEK = np.array([3, 1, 0, 0, 2, 4, -10.0])[DAYS % 7]
SALES = 50 + 0.05 * DAYS + WEEK + np.random.default_rng(0).normal(size=len(DAYS))


@pytest.fixture(scope="module")
def whole():
    return decompose(SALES, (7,), seed=1)


@pytest.mark.parametrize("seasons", [(), (3, 7)])
def test_the_components_add_up_to_the_series(seasons):
    sales = SALES + 80 * (DAYS == 100)
    parts = decompose(sales, seasons, seed=1)
    np.testing.assert_allclose(sum(parts.components.values()) + parts.outliers + parts.noise, sales)
    assert parts.outliers[100] == pytest.approx(80, abs=6)
    assert parts.noise.std() < (2 if seasons else 5)


def test_season_and_trend_are_recovered_and_only_noise_is_dropped(whole):
    assert np.abs(whole.components["season 7"] - WEEK).mean() < 0.4
    assert np.abs(whole.components["trend"] - 50 - 0.05 * DAYS).mean() < 0.5
    assert 0.2 < whole.noise.std() < 1
    assert whole.recipe.noisy[0] and not whole.recipe.noisy[-1]


def test_a_window_is_repaired_and_denoised_as_the_history_is(whole):
    sales = (SALES + 80 * (DAYS == 250))[-112:]
    dropped = sales - sum(decompose_window(sales, whole.recipe).values())
    assert dropped[-30] == pytest.approx(80, abs=6)
    assert 0.2 < np.delete(dropped, -30).std() < 1


def test_modes_that_are_not_noise_become_components():
    cycle = 3 * np.sin(2 * np.pi * DAYS / 11)
    components = decompose(SALES + cycle, (7,), seed=1).components
    modes = [values for name, values in components.items() if name not in ("season 7", "trend")]
    assert len(modes) > 1
    assert max(np.corrcoef(values, cycle)[0, 1] for values in modes) > 0.8


def test_an_origins_inputs_owe_nothing_to_later_sales(whole):
    changed = np.where(DAYS < 200, SALES, 500)
    requests = [Request(sales, whole.recipe, np.array([150, 200, 201]), 14) for sales in (SALES, changed)]
    one, other = component_ends(requests, Options())
    assert list(one) == list(whole.components)
    assert all(np.array_equal(one[name][:2], other[name][:2]) for name in one)
    assert not np.array_equal(one["trend"][2], other["trend"][2])


def test_repair_spares_what_the_season_explains_and_intermittent_sales():
    peaks = SALES + 60 * (DAYS % 7 == 0)
    assert np.abs(stages.repair(peaks, (7,)) - peaks).max() < 5
    rare = 5.0 * (DAYS % 11 == 0)
    assert np.array_equal(stages.repair(rare, ()), rare)


def test_ceemdan_separates_two_waves_exactly_as_the_plain_library_does():
    fast, slow = np.sin(2 * np.pi * DAYS / 5), 2 * np.sin(2 * np.pi * DAYS / 60)
    modes = stages.split_modes(fast + slow, stages.Effort(trials=3, sifts=3), seed=4)
    assert np.corrcoef(modes[0], fast)[0, 1] > 0.95
    assert np.corrcoef(modes[1:].sum(axis=0), slow)[0, 1] > 0.98
    plain = CEEMDAN(3, stages.ADDED_NOISE, parallel=False, seed=4, FIXE=3).ceemdan(fast + slow, max_imf=6)
    np.testing.assert_allclose(modes[: len(plain) - 1], plain[:-1], atol=1e-9)


def test_denoising_brings_a_wave_closer():
    wave = np.sin(2 * np.pi * DAYS / 40)
    noisy = wave + np.random.default_rng(0).normal(0, 0.3, len(DAYS))
    assert np.std(stages.denoise(noisy) - wave) < 0.15


def test_the_modes_of_the_papers_table_1_are_regrouped_as_in_the_paper():
    mics = [0.0653, 0.0551, 0.0333, 0.0407, 0.0631, 0.0505, 0.1386]
    entropies = [0.48, 0.83, 0.65, 0.52, 0.41, 0.18, 0.04]
    groups = [choose_group(n + 1, entropies[n], mics[n], denoised=n < 3) for n in range(7)]
    assert groups == ["trend", "denoised mode 2", "denoised mode 3", "other modes", *["low entropy"] * 2, "trend"]
