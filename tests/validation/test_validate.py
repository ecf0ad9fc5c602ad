import json
import re
from datetime import timedelta

import polars as pl
import pytest

from forecasting.periods import Freq
from forecasting.settings.validation import OwnExpectation
from forecasting.validation import products, volume
from tests.validation.cases import START, STEADY, check, failed, fails, sales


def suspect(rows, history=STEADY, freq=Freq.MONTH):
    return fails(volume.volume, rows, history, freq)


@pytest.mark.parametrize(("history", "checks"), [(STEADY, 14), (STEADY.clear(), 12)])
def test_a_sound_delivery_meets_every_expectation(history, checks):
    verdict = check(sales([1100], 24), history)
    assert not verdict.held
    assert [result["success"] for result in verdict.results] == [True] * checks


@pytest.mark.parametrize(
    ("rows", "name", "cause"),
    [
        (STEADY.drop("product"), "schema", "missing: product"),
        (STEADY.clear(), "not empty", "no usable row"),
        (STEADY.with_columns(product=pl.lit("")), "product present", "no product"),
        (pl.concat([STEADY, sales([5], wholesaler=None)]), "wholesaler present", "no wholesaler"),
        (sales([float("nan")], 60), "quantity present", "no quantity"),
        (sales([float("inf")], 60), "finite quantities", "infinite"),
        (sales([1000], -1440), "not too early", "1900-01-01"),
        (sales([1000], 73), "not in the future", "2026-02-01, but was received on 2026-01-05"),
        (sales([1000], 12 * 900), "not in the future", "2920-01-01"),
        (sales([10_000], 24), "volume", "North reports 10,000 units a month in 2022-01, where about 1,000 is usual"),
    ],
)
def test_each_fault_fails_its_own_expectation(rows, name, cause):
    verdict = check(rows)
    assert failed(verdict) == [name]
    assert cause in verdict.causes[0]
    assert cause in verdict.page
    json.dumps(verdict.results, allow_nan=False)


def test_the_share_of_bad_rows_is_stated(caplog):
    assert not check(STEADY, rows_quarantined=5, rows_stored=95).held
    assert check(STEADY, rows_quarantined=4, rows_stored=6).causes == [
        "4 of its 10 rows (40.0%) are quarantined, past the limit of 5% (validation.max_bad_share)."
    ]
    assert ">0.4<" in check(STEADY, rows_quarantined=4, rows_stored=6).page
    assert not caplog.text


def test_great_expectations_is_given_the_real_total_and_bounds():
    verdict = check(pl.concat([sales([12_000], 24), sales([345], 24, product="B")]))
    [result] = [result for result in verdict.results if result["check"] == "volume"]
    assert result == {
        "check": "volume",
        "expectation": "expect_column_sum_to_be_between",
        "column": "North, 2022-01: units",
        "min_value": 250,
        "max_value": 4000,
        "success": False,
        "observed": 12_345,
    }
    text = " ".join(re.sub("<[^>]*>", " ", verdict.page).split())
    assert re.search(r"North, 2022-01: units .*? sum must be .*? 250 and .*? 4000 \. 12,?345 ", text)


def test_data_docs_keep_text_as_text_and_need_no_network():
    name = "<script>alert(1)</script> & $x $$ {{ 7*7 }}"
    rows = sales([1e6], 24, name, product=name).with_columns(pl.lit(1).alias(name))
    own = [
        OwnExpectation(type="expect_column_values_to_not_be_in_set", column="product", value_set=[name]),
        OwnExpectation(type="expect_column_distinct_values_to_contain_set", column="product", value_set=[name, "B"]),
        OwnExpectation(type="expect_column_values_to_match_regex", column="product", regex=name.replace("*", "")),
    ]
    page = check(rows, sales([1000] * 24, 0, name), name=name, own={name: own}).page
    whole = page.count("&lt;script&gt;alert(1)&lt;/script&gt; &amp; $x $$ {{ 7")
    assert whole == page.count("alert(1)") > 10
    assert not re.search("<script|https?://", page)
    assert "values must never be null" in page


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (sales([100], 24), True),  # cut short
        (sales([0], 24), True),
        (sales([2500], 24), False),
        (sales([3], 23), False),  # corrects one cell of a reported month
        (sales([50_000], 23), True),
        (sales([1000] * 24 + [50_000]), True),  # the whole history again, and one new month
        (sales([50_000] * 30, 24), True),
        (sales([50_000], 24, "South"), False),  # no history of its own
    ],
)
def test_volume_against_the_wholesalers_own_history(rows, expected):
    assert suspect(rows) == expected


def test_a_yearly_peak_is_usual_in_its_season_only():
    history = sales(([9000] + [1000] * 11) * 2)
    assert not suspect(sales([11_000], 24), history)
    assert suspect(sales([11_000], 29), history)


def test_a_small_and_uneven_wholesaler_may_sell_nothing_or_fill_a_large_order():
    history = sales([40, 60, 35, 90, 45, 50])
    assert [suspect(sales([units], 6), history) for units in (0, 380, 5000)] == [False, False, True]


def test_one_odd_month_in_a_long_history_is_only_noticed():
    verdict = check(sales([1000] * 5 + [2] + [1000] * 20, 24))
    assert not verdict.held
    assert "2022-06" in verdict.notices[0]


def test_the_worst_of_many_wholesalers_is_found():
    names = [f"W{number:02}" for number in range(30)]
    rows = pl.concat(sales([9000 if name == "W17" else 1000], 24, name) for name in names)
    [cause] = check(rows, pl.concat(sales([1000] * 24, 0, name) for name in names)).causes
    assert cause.startswith("W17 reports 9,000")


def test_days_compare_with_days():
    history = sales([0 if (START + timedelta(day)).weekday() == 6 else 500 for day in range(182)], freq=Freq.DAY)
    assert not suspect(sales([0], 186, freq=Freq.DAY), history, Freq.DAY)
    assert not suspect(sales([500] * 3, 182, freq=Freq.DAY), history, Freq.DAY)
    assert suspect(sales([5] * 10, 182, freq=Freq.DAY), history, Freq.DAY)
    assert suspect(sales([5000], 182, freq=Freq.DAY), history, Freq.DAY)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "wholesaler", "product", "quantity"),
    [("dk_antibiotics.csv.gz", "hospital", "atc", "ddd"), ("pbs.csv.gz", "channel", "atc2", "scripts")],
)
def test_real_months_are_not_held(reference, file, wholesaler, product, quantity):
    rows = pl.read_csv(reference / "data" / file, try_parse_dates=True, infer_schema_length=None)
    rows = rows.group_by(period="month", wholesaler=wholesaler, product=product).agg(quantity=pl.sum(quantity) * 1.0)
    period = pl.col("period")
    for month in rows["period"].unique().sort()[12:]:
        for compare in (volume.volume, products.negatives, products.copies):
            assert not fails(compare, rows.filter(period == month), rows.filter(period < month)), month
