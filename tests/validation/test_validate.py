import json
import re
from datetime import date, timedelta
from types import SimpleNamespace

import polars as pl
import pytest

from forecasting.periods import Freq
from forecasting.settings.validation import ValidationSettings
from forecasting.validation import validate
from forecasting.validation.volume import compare_volumes

START = date(2020, 1, 1)
FACTOR = ValidationSettings().volume_factor


def sales(quantities, first=0, wholesaler="North", freq=Freq.MONTH):
    periods = [freq.shift(START, first + step) for step in range(len(quantities))]
    columns = {"period": periods, "wholesaler": wholesaler, "product": "A", "quantity": quantities}
    return pl.DataFrame(columns, schema_overrides={"wholesaler": pl.String, "quantity": pl.Float64})


STEADY = sales([1000] * 24)


def check(rows, history=STEADY, **given):
    usual = {"name": "north.csv", "received": date(2026, 1, 5), "rows_stored": len(rows), "rows_quarantined": 0}
    delivery = SimpleNamespace(rows=rows, freq=Freq.MONTH, **usual | given)
    return validate(delivery, history, ValidationSettings())


def suspect(rows, history=STEADY, freq=Freq.MONTH):
    return compare_volumes(rows, history, freq, FACTOR)["suspect"].any()


@pytest.mark.parametrize("history", [STEADY, STEADY.clear()])
def test_a_sound_delivery_meets_every_expectation(history):
    verdict = check(sales([1100], 24), history)
    assert not verdict.held
    assert [result["success"] for result in verdict.results] == [True] * 11


@pytest.mark.parametrize(
    ("rows", "failed", "cause"),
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
def test_each_fault_fails_its_own_expectation(rows, failed, cause, tmp_path):
    verdict = check(rows)
    assert [result["check"] for result in verdict.results if not result["success"]] == [failed]
    assert cause in verdict.causes[0]
    assert cause in verdict.page
    json.dumps(verdict.results, allow_nan=False)


def test_the_share_of_bad_rows_is_stated(tmp_path, caplog):
    assert not check(STEADY, rows_quarantined=5, rows_stored=95).held
    assert check(STEADY, rows_quarantined=4, rows_stored=6).causes == [
        "4 of its 10 rows (40.0%) are quarantined, past the limit of 5% (validation.max_bad_share)."
    ]
    assert ">0.4<" in check(STEADY, rows_quarantined=4, rows_stored=6).page
    assert not caplog.text


def test_data_docs_keep_text_as_text_and_need_no_network(tmp_path):
    name = "<script>alert(1)</script> $x {{ 7*7 }}"
    rows = sales([1e6], 24, name).with_columns(pl.lit(1).alias(name))
    page = check(rows, sales([1000] * 24, 0, name), name=name).page
    assert page.count("&lt;script&gt;alert(1)&lt;/script&gt; $x {{ 7*7 }}") == 3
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


def test_one_odd_month_in_a_long_history_is_only_noticed():
    verdict = check(sales([1000] * 5 + [2] + [1000] * 20, 24))
    assert not verdict.held
    assert "2022-06" in verdict.notices[0]


def test_days_compare_with_days():
    history = sales([0 if (START + timedelta(day)).weekday() == 6 else 500 for day in range(182)], freq=Freq.DAY)
    assert not suspect(sales([0], 186, freq=Freq.DAY), history, Freq.DAY)
    assert not suspect(sales([500] * 3, 182, freq=Freq.DAY), history, Freq.DAY)
    assert suspect(sales([5] * 10, 182, freq=Freq.DAY), history, Freq.DAY)
    assert suspect(sales([5000], 182, freq=Freq.DAY), history, Freq.DAY)


@pytest.mark.parametrize(
    ("file", "wholesaler", "quantity"),
    [("dk_antibiotics.csv.gz", "hospital", "ddd"), ("pbs.csv.gz", "channel", "scripts")],
)
def test_real_months_are_not_held(reference, file, wholesaler, quantity):
    rows = pl.read_csv(reference / "data" / file, try_parse_dates=True, infer_schema_length=None)
    rows = rows.group_by(period="month", wholesaler=wholesaler).agg(quantity=pl.sum(quantity))
    months = rows["period"].unique().sort()[12:]
    period = pl.col("period")
    assert [m for m in months if suspect(rows.filter(period == m), rows.filter(period < m))] == []
