"""Each rule is shown a sale that no other rule spares, and one much like it that is a fault."""

import numpy as np
import pytest

from forecasting.cleaning.detection import sale_rules as rules
from forecasting.cleaning.detection.screen import Criteria
from forecasting.periods import Freq
from tests.cleaning.histories import FLU, flat, suspects


def spared_only_by(rule, values, **options):
    """The periods that become suspects when the rule is taken away."""
    others = Criteria(sale_rules=tuple(other for other in rules.SALE_RULES if other is not rule))
    return sorted(set(suspects(values, criteria=others, **options)) - set(suspects(values, **options)))


def test_a_high_of_a_few_packs_is_chance_but_fractions_are_not_packs():
    assert spared_only_by(rules.small_count, flat({20: 15}, level=2)) == [20]
    assert suspects(flat({20: 16}, level=2)) == suspects(flat({20: 15.3}, level=2)) == [20]


def test_a_launch_may_start_low():
    assert spared_only_by(rules.launch, flat({0: 10})) == [0]
    assert suspects(flat({1: 10})) == [1]


def test_the_last_of_the_stock_is_no_drop():
    assert spared_only_by(rules.end_of_sales, np.r_[flat({29: 10}, periods=30), np.zeros(18)]) == [29]
    assert suspects(np.r_[flat({28: 10}, periods=30), np.zeros(18)]) == [28]


def test_a_low_is_ordinary_in_a_series_with_zeros():
    assert spared_only_by(rules.intermittent, flat({5: 0, 13: 0, 20: 10, 28: 0, 35: 0})) == [20]


def test_any_low_is_ordinary_in_a_yearly_trough():
    assert spared_only_by(rules.yearly_trough, flat({6: 50, 18: 50, 30: 1, 42: 50})) == [30]
    assert suspects(flat({6: 300, 18: 300, 30: 1, 42: 300})) == [30]


def test_a_level_shift_is_no_spike():
    values = np.resize(FLU, 72)
    values[20:24] *= 50
    assert spared_only_by(rules.level_shift, values) == [20, 21, 22, 23]
    assert suspects(flat({20: 50_000, 21: 50_000})) == [20, 21]


def test_two_odd_sales_at_the_end_are_a_new_level():
    assert spared_only_by(rules.new_level_at_the_end, flat({46: 50_000, 47: 50_000})) == [47]
    assert suspects(flat({47: 50_000})) == [47]


@pytest.mark.parametrize(
    "values", [flat({46: 400, 47: 80}), flat({8: 2500, 9: 12_000}, periods=10)], ids=["fade", "launch"]
)
def test_the_last_sale_may_continue_a_ramp(values):
    assert spared_only_by(rules.ramp_at_the_end, values) == [len(values) - 1]


def test_a_rise_is_no_ramp_after_the_first_year():
    assert suspects(flat({46: 2500, 47: 12_000})) == [47]


def test_a_peak_that_stays_away_is_a_drop_only_once_the_season_is_established():
    season = [1000] * 5 + [9000] * 3 + [1000] * 4
    assert spared_only_by(rules.ordinary_without_season, flat({18: 1000}, season, 47)) == [18]
    assert suspects(flat({18: 1000}, season, 48)) == [18]


def test_a_peak_that_comes_a_month_late_was_seen_in_other_years():
    assert 31 in spared_only_by(rules.seen_in_other_years, flat({6: 9000, 18: 9000, 31: 9000, 42: 9000}))
    assert 32 in suspects(flat({6: 9000, 18: 9000, 32: 9000, 42: 9000}))


def test_a_first_stocking_needs_a_wider_margin():
    assert (suspects(flat({0: 8000})), suspects(flat({0: 10_000}))) == ([], [0])


def test_a_promotion_needs_a_wider_margin():
    assert suspects(flat({20: 8000, 30: 8000, 40: 10_000}), explained=[20, 40]) == [30, 40]


def test_a_pair_needs_a_wider_margin():
    assert suspects(flat({20: 8000, 21: 8000, 30: 8000})) == [30]


def test_a_strong_season_is_trusted_further():
    # 3.3 times the usual August, but only 2.8 times the other years' Septembers.
    assert suspects(flat({19: 3.3 * FLU[7]}, FLU)) == [19]


def test_a_weekly_peak_is_no_precedent_for_a_day():
    week = [1000] * 6 + [5000]
    assert suspects(flat({500: 5000}, week, 1000), freq=Freq.DAY) == [500]
