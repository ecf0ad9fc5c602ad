import re
from datetime import date

from hypothesis import given
from hypothesis import strategies as st

from forecasting.periods import Freq
from forecasting.web.charts import Layer, Layout, chart


def over_time(values, freq=Freq.MONTH):
    return {freq.shift(date(2024, 1, 1), step): value for step, value in enumerate(values)}


@given(st.lists(st.none() | st.floats(-1e3, 1e15), max_size=30), st.sampled_from(Freq), st.booleans())
def test_any_values_are_drawn_inside_the_plot(values, freq, from_zero):
    drawn = chart(Layout("", 200, from_zero=from_zero), [Layer("line", "", "", over_time(values, freq))], freq)
    known = [value for value in values if value is not None]
    assert (drawn is None) == (not known)
    if drawn:
        left, top, right, bottom = drawn.box
        points = re.findall(r"[ML]([\d.]+),([\d.]+)", drawn.shapes[0].path)
        assert len(points) == len(known)
        assert all(left <= float(x) <= right and top <= float(y) <= bottom for x, y in points)
        assert 2 <= len(drawn.y_ticks) <= 8


def test_an_outlier_does_not_flatten_the_line_and_a_gap_breaks_it():
    layers = [Layer("line", "", "Sales", over_time([90, None, 100])), Layer("dots", "", "Reported", over_time([9000]))]
    drawn = chart(Layout("", 200), layers, Freq.MONTH)
    assert drawn.y_ticks[-1].label == "100"
    assert drawn.shapes[0].path.count("M") == 2
    assert drawn.slots[0].tooltip == "Jan 2024\nReported: 9,000\nSales: 90"
