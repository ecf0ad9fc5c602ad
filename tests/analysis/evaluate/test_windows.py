import pytest

from forecasting.analysis.evaluate.windows import Windows, hold_out, rolling
from forecasting.errors import InputError
from forecasting.periods import Freq


@pytest.mark.parametrize(
    ("periods", "asked", "seen", "horizon"),
    [
        (100, {}, (64, 76, 88), 12),
        (48, {}, (24, 36), 12),
        (10, {}, (5,), 5),
        (3, {}, (2,), 1),
        (48, {"count": 4}, (24, 30, 36, 42), 6),
        (48, {"horizon": 40}, (8,), 40),
        (48, {"horizon": 3, "count": 3, "step": 1}, (43, 44, 45), 3),
    ],
)
def test_rolling_windows_end_with_the_sales(periods, asked, seen, horizon):
    assert rolling(periods, Freq.MONTH, **asked) == Windows(seen, horizon)


@pytest.mark.parametrize("size", ["14", "20%", "20 %", "0.2", ".2"])
def test_a_hold_out_is_a_count_or_a_share(size):
    assert hold_out(69, Freq.MONTH, size) == Windows((55,), 14)


@pytest.mark.parametrize(
    ("size", "cause"),
    [("nan", "a share"), ("-3", "a share"), ("100%", "a share"), ("0", "none"), ("99", "101 months"), ("61", "60 at")],
)
def test_a_wrong_hold_out_is_explained(size, cause):
    with pytest.raises(InputError, match=cause):
        hold_out(100, Freq.MONTH, size)


@pytest.mark.parametrize(
    ("periods", "asked", "cause"),
    [(24, {"horizon": 12, "count": 2}, "needs 26 months"), (2, {}, "longer history"), (24, {"step": 0}, "--step is 0")],
)
def test_windows_that_do_not_fit_are_explained(periods, asked, cause):
    with pytest.raises(InputError, match=cause):
        rolling(periods, Freq.MONTH, **asked)
