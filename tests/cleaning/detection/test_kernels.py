import numpy as np
import pytest

from forecasting.cleaning.detection.kernels.robust import running_median, upper_deviations


def test_the_running_median_equals_numpys():
    values = np.random.default_rng(0).integers(0, 9, 60).astype(float)
    starts = np.clip(np.arange(60) - 6, 0, 47)
    assert running_median(values, 13).tolist() == [np.median(values[start : start + 13]) for start in starts]


def test_the_upper_deviation_of_normal_noise_is_its_standard_deviation_whatever_lies_below():
    noise = np.random.default_rng(0).normal(0, 2, 4000)
    residuals = np.stack([noise, np.where(noise < 0, 50 * noise, noise), np.full(4000, np.nan)])
    assert upper_deviations(residuals) == pytest.approx([2, 2, np.inf], rel=0.05)
