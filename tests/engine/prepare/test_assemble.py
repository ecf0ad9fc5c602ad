from datetime import date

import numpy as np
import polars as pl
import pytest

from forecasting.engine.prepare.assemble import build_panel, with_holidays
from forecasting.engine.prepare.side_tables import marked
from forecasting.engine.prepare.totals import add_totals
from forecasting.errors import InputError
from forecasting.inputs import Inputs
from forecasting.periods import Freq
from tests.synthetic import rows

NAN = np.nan
SALES = rows({("N", "a"): [1, 2, NAN, 4], ("N", "b"): [NAN, 5, NAN, NAN], ("S", "a"): [NAN, 7, 8, 9]})


def test_not_launched_not_reported_and_sold_nothing_differ():
    panel = build_panel(Inputs(SALES), Freq.MONTH)
    assert list(zip(panel.wholesalers, panel.products, strict=True)) == [("N", "a"), ("S", "a"), ("N", "b")]
    np.testing.assert_array_equal(panel.values, [[1, 2, NAN, 4], [NAN, 7, 8, 9], [NAN, 5, NAN, 0]])
    assert panel.launch.tolist() == [0, 1, 1]


def test_a_total_is_unknown_while_a_part_is_not_reported():
    panel = add_totals(build_panel(Inputs(SALES), Freq.MONTH))
    assert panel.wholesalers.tolist() == ["", "N", "S", "", "N"]
    np.testing.assert_array_equal(panel.values[[0, 3]], [[1, 9, NAN, 13], [NAN, 5, NAN, 0]])


def test_series_that_start_after_the_origin_do_not_exist():
    panel = build_panel(Inputs(SALES), Freq.MONTH, origin=date(2018, 1, 1))
    assert panel.values.tolist() == [[1]]


def test_a_weekday_without_rows_is_a_day_off_and_a_single_gap_is_not_reported():
    days = np.tile([5, 5, 5, 5, 5, 5, NAN], 6)[:-1]
    days[9] = NAN
    values = build_panel(Inputs(rows({"a": days}, Freq.DAY)), Freq.DAY).values[0]
    assert (values[6::7] == 0).all()
    assert np.flatnonzero(np.isnan(values)).tolist() == [9]


def test_the_more_specific_plan_wins_and_attributes_reach_their_series():
    may = date(2018, 5, 1)
    future = pl.DataFrame(
        {"period": [may] * 3, "wholesaler": ["S", None, None], "product": ["a", "a", None], "price": [3.0, 2, 1]}
    )
    attributes = pl.DataFrame({"wholesaler": [None], "product": ["b"], "form": ["syrup"]})
    panel = build_panel(Inputs(SALES, future, attributes), Freq.MONTH, horizon=2)
    np.testing.assert_array_equal(panel.covariates["price"][:, 4:], [[2, NAN], [3, NAN], [1, NAN]])
    assert panel.attributes["form"].tolist() == [None, None, "syrup"]


def test_products_that_differ_only_in_letter_case_keep_their_own_attributes():
    attributes = pl.DataFrame({"wholesaler": [None, None], "product": ["x", "X"], "size": [1, 2]})
    panel = build_panel(Inputs(rows({"X": [1], "x": [1]}), attributes=attributes), Freq.MONTH)
    assert panel.attributes["size"].tolist() == [2, 1]


def test_a_mark_without_a_wholesaler_covers_them_all():
    marks = pl.DataFrame({"period": [date(2018, 2, 1)], "wholesaler": [None], "product": ["a"], "mark": ["keep"]})
    panel = build_panel(Inputs(SALES), Freq.MONTH)
    assert np.argwhere(marked(panel, marks, "keep")).tolist() == [[0, 1], [1, 1]]
    assert not marked(panel, marks, "not_typical").any()


def test_holidays_cover_history_and_horizon():
    panel = with_holidays(build_panel(Inputs(SALES), Freq.MONTH, horizon=1), "FR", 1)
    assert panel.covariates["holiday"][0].tolist() == [1, 0, 0, 1, 4]


def test_refusals_name_the_remedy():
    with pytest.raises(InputError, match="later origin"):
        build_panel(Inputs(SALES), Freq.MONTH, origin=date(2017, 1, 1))
    with pytest.raises(InputError, match="Name one on every row"):
        build_panel(Inputs(rows({("N", "a"): [1], "b": [1]})), Freq.MONTH)
