import pytest

from forecasting.pipeline.monthly.drift import find_drift
from forecasting.settings import Settings
from forecasting.warehouse import scores
from tests.warehouse.loading import cells, deliver, month, publish


@pytest.mark.parametrize(
    ("actuals", "finding"),
    [
        ([110, 92, 105, 91], None),
        ([101, 99, 101, 104], None),
        ([110, 200], None),
        ([110, 92, 105, 200], "missed its first month by 50% (WAPE), against 8% for the 3 before it"),
        ([130, 125, 128], "all too low in their first month: by 23%, 20%, 22%"),
    ],
)
def test_drift_is_a_jump_in_error_or_a_bias_that_lasts(warehouse, actuals, finding):
    for origin in range(1, len(actuals) + 1):
        publish(warehouse, month(origin), {("N", "a"): [100, 5], (None, "a"): [100, 5]})
    deliver(warehouse, cells(*((number, "N", "a", actual) for number, actual in enumerate(actuals, 2))))
    found = find_drift(warehouse.attempt(scores.month_ahead), Settings().gate)
    assert len(found) == (1 if finding else 0)
    assert all(finding in sentence for sentence in found)
