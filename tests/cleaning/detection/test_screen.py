"""Which points become candidates."""

import numpy as np

from tests.cleaning.histories import flat, noisy, suspects


def test_without_noise_a_suspect_is_over_three_times_too_high_or_too_low():
    assert suspects(flat({5: 2900, 15: 3100, 25: 345, 35: 320})) == [15, 35]


def test_the_margin_grows_with_the_noise_but_only_so_far_upward():
    values = noisy(1000.0, 120, noise=1.6)[0]
    values[np.arange(120) % 12 < 5] = 1000
    values[[26, 62, 98]] = 8000, 20_000, 50
    assert {26, 62, 98} & set(suspects(values)) == {62}


def test_noise_in_a_seasonal_trough_does_not_hide_a_drop_in_season():
    values = noisy([9000.0] * 8 + [300] * 4, 120)[0]
    values[np.arange(120) % 12 >= 8] *= np.random.default_rng(1).lognormal(0, 1, 40)
    values[51] /= 5
    assert 51 in suspects(values)


def test_a_gap_of_two_zeros_is_suspect_and_one_of_three_is_a_stop():
    assert suspects(flat({30: 0, 31: 0}, periods=72)) == [30, 31]
    assert suspects(flat({30: 0, 31: 0, 32: 0}, periods=72)) == []


def test_at_the_end_one_zero_is_suspect_and_two_are_an_end():
    assert (suspects(flat({47: 0})), suspects(flat({46: 0, 47: 0}))) == ([47], [])


def test_a_zero_is_ordinary_among_other_zeros():
    assert suspects(flat({15: 0, 20: 0, 25: 0, 30: 0})) == []


def test_a_zero_is_ordinary_in_a_noisy_series():
    values = noisy(1000.0, noise=1.0)[0]
    values[17:24] = 1000
    values[[8, 20, 32, 44]] = 2000, 0, 2000, 2000
    assert 20 not in suspects(values)
