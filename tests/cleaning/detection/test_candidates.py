"""What the evidence explains, each beside a case much like it that it does not."""

from dataclasses import replace

import numpy as np
import pytest

from forecasting.cleaning.calendar import read_calendar
from forecasting.cleaning.detection.candidates import find_candidates
from forecasting.panel import Panel
from forecasting.periods import Freq
from tests.cleaning.histories import FLU, flat


def candidates(values, freq=Freq.MONTH, explained=()):
    panel = Panel.of(values, freq)
    calendar = replace(read_calendar(panel), explained=np.isin(np.arange(panel.periods), explained)[None])
    return np.flatnonzero(find_candidates(panel, panel.values, calendar, calendar.live).cells).tolist()


SEASON = [1000] * 5 + [9000] * 3 + [1000] * 4
CASES = {
    "under threefold, and over": (flat({5: 2400, 15: 3000, 25: 420, 35: 300}), [15, 35]),
    "a high of a few packs": (flat({20: 10}, level=2), []),
    "a high of more packs": (flat({20: 16}, level=2), [20]),
    "fractions are not packs": (flat({20: 10.3}, level=2.1), [20]),
    "a slow mover's zero": (flat({20: 0}, level=5), []),
    "a faster one's": (flat({20: 0}, level=12), [20]),
    "a low launch": (flat({0: 10}), []),
    "a low after it": (flat({1: 10}), [1]),
    "a high launch": (flat({0: 7000}), []),
    "a launch in the wrong unit": (flat({0: 10_000}), [0]),
    "the last of the stock": (np.r_[flat({29: 10}, periods=30), np.zeros(18)], []),
    "a yearly trough that goes deeper": (flat({6: 50, 18: 50, 30: 1, 42: 50}), []),
    "a drop in a shallow one": (flat({6: 300, 18: 300, 30: 1, 42: 300}), [30]),
    "a yearly closure": (flat({6: 0, 18: 0}, periods=30), []),
    "years before the launch": (np.r_[np.zeros(24), flat({6: 0}, periods=24)], [30]),
    "four months on another level": (np.resize(FLU, 72) * np.repeat([1, 50, 1], [20, 4, 48]), []),
    "a pair": (flat({20: 7000, 21: 7000, 30: 7000}), [30]),
    "a pair of unit errors": (flat({20: 50_000, 21: 50_000}), [20, 21]),
    "two zeros": (flat({30: 0, 31: 0}, periods=72), [30, 31]),
    "three zeros are a stop": (flat({30: 0, 31: 0, 32: 0}, periods=72), []),
    "a new level at the end": (flat({46: 50_000, 47: 50_000}), []),
    "a zero at the end": (flat({47: 0}), [47]),
    "two are an end": (flat({46: 0, 47: 0}), []),
    "a fade": (flat({46: 400, 47: 80}), []),
    "a launch's ramp": (flat({8: 2500, 9: 12_000}, periods=10), []),
    "no ramp after the first year": (flat({46: 2500, 47: 12_000}), [47]),
    "a peak that stays away from a young season": (flat({18: 1000}, SEASON, 47), []),
    "from an established one": (flat({18: 1000}, SEASON, 48), [18]),
    "a season that starts a month late": (flat({17: 1000}, SEASON, 60), []),
    "a peak that comes a month late": (flat({6: 9000, 18: 9000, 31: 9000, 42: 9000}), []),
    "a zero in a seasonal fall": (flat({20: 0}, level=[1000] * 5 + [4000] * 2 + [1000] * 5), [20]),
    "a zero after years off the market": (np.r_[flat({}, periods=12), np.zeros(24), flat({15: 0}, periods=24)], [51]),
}


@pytest.mark.parametrize("case", CASES)
def test_only_what_nothing_explains_is_a_candidate(case):
    values, expected = CASES[case]
    assert candidates(values) == expected


def test_a_promotion_or_holiday_explains_a_zero_and_a_threefold_rise():
    assert candidates(flat({10: 0, 20: 7000, 30: 7000, 40: 10_000}), explained=[10, 20, 40]) == [30, 40]


def test_a_weekly_peak_is_no_precedent_for_a_day():
    assert candidates(flat({500: 5000}, [1000] * 6 + [5000], 1000), Freq.DAY) == [500]
