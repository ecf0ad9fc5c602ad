"""Each rule is shown a zero that no other rule spares."""

import numpy as np
import pytest

from forecasting.cleaning.detection import screen
from forecasting.cleaning.detection import zero_rules as rules
from tests.cleaning.histories import flat, suspects


@pytest.fixture
def spared_only_by(monkeypatch):
    def periods(rule, values, **options):
        """Those that become suspects when the rule is taken away."""
        with_rule = suspects(values, **options)
        with monkeypatch.context() as patch:
            patch.setattr(screen, "ZERO_RULES", [other for other in rules.ZERO_RULES if other is not rule])
            return sorted(set(suspects(values, **options)) - set(with_rule))

    return periods


def test_a_holiday_explains_a_zero(spared_only_by):
    assert spared_only_by(rules.promotion_or_holiday, flat({20: 0}), explained=[20]) == [20]


def test_a_slow_mover_has_zeros_by_chance_but_fractions_are_not_packs(spared_only_by):
    assert spared_only_by(rules.slow_mover, flat({20: 0}, level=7)) == [20]
    assert suspects(flat({20: 0}, level=8)) == suspects(flat({20: 0}, level=7.3)) == [20]


@pytest.mark.parametrize("fade", [{19: 300}, {18: 500, 19: 300}])
def test_a_zero_after_a_fade_is_real(spared_only_by, fade):
    assert spared_only_by(rules.fading_before, flat({**fade, 20: 0})) == [20]


def test_a_zero_from_which_sales_do_not_recover_is_real(spared_only_by):
    assert spared_only_by(rules.no_recovery, np.r_[[1000] * 20, 0, [300] * 27]) == [20]


def test_a_seasonal_fall_is_no_fade():
    assert suspects(flat({20: 0}, level=[1000] * 5 + [4000] * 2 + [1000] * 5)) == [20]


def test_a_zero_in_the_low_season_is_real(spared_only_by):
    assert spared_only_by(rules.low_season, flat({6: 200, 18: 200, 30: 0, 42: 200})) == [30]


def test_a_zero_at_the_same_date_in_other_years_is_a_closure(spared_only_by):
    assert spared_only_by(rules.yearly_closure, flat({6: 0, 18: 0}, periods=30)) == [6, 18]


def test_years_before_the_launch_are_no_closures():
    assert suspects(np.r_[np.zeros(24), flat({6: 0}, periods=24)]) == [30]
