from datetime import date

import polars as pl
import pytest

from forecasting.errors import InputError
from forecasting.settings import load_settings
from forecasting.settings.validation import EXPECTATIONS, OwnExpectation, ValidationSettings
from tests.validation.cases import STEADY, check, table

ROWS = table([10, 20, 60]).with_columns(price=pl.Series([1.0, None, 2.0]))
# For each expectation: its column, arguments that ROWS meet, and arguments that they do not.
EXAMPLES = {
    "table_row_count_to_be_between": (None, {"min_value": 3}, {"min_value": 4}),
    "column_values_to_not_be_null": ("price", {"mostly": 0.6}, {}),
    "column_values_to_be_between": ("period", {"min_value": date(2020, 1, 1)}, {"min_value": date(2020, 1, 2)}),
    "column_values_to_be_in_set": ("quantity", {"value_set": [10, 20, 60]}, {"value_set": [10]}),
    "column_values_to_not_be_in_set": ("product", {"value_set": ["P9"]}, {"value_set": ["P1"]}),
    "column_values_to_match_regex": ("product", {"regex": r"^P\d$"}, {"regex": "^P[01]$"}),
    "column_values_to_not_match_regex": ("product", {"regex": "test"}, {"regex": "2"}),
    "column_value_lengths_to_be_between": ("product", {"max_value": 2}, {"min_value": 3}),
    "column_distinct_values_to_contain_set": ("product", {"value_set": ["P1"]}, {"value_set": ["P1", "P9"]}),
    "column_unique_value_count_to_be_between": ("period", {"max_value": 1}, {"min_value": 2}),
    "column_min_to_be_between": ("quantity", {"min_value": 10}, {"min_value": 10, "strict_min": True}),
    "column_max_to_be_between": ("period", {"max_value": date(2020, 1, 1)}, {"max_value": date(2019, 1, 1)}),
    "column_sum_to_be_between": ("quantity", {"max_value": 90}, {"max_value": 0}),
    "column_mean_to_be_between": ("price", {"min_value": 1.5}, {"min_value": 1.6}),
    "column_median_to_be_between": ("quantity", {"max_value": 20}, {"max_value": 19}),
}


def test_each_expectation_on_offer_can_be_met_and_can_fail(caplog):
    assert {f"expect_{name}" for name in EXAMPLES} == set(EXPECTATIONS)
    own = [
        OwnExpectation(type=f"expect_{name}", column=column, **arguments)
        for name, (column, *both) in EXAMPLES.items()
        for arguments in both
    ]
    verdict = check(ROWS, STEADY.clear(), ValidationSettings(expectations=own))
    assert [result["success"] for result in verdict.results if result["check"] == "own"] == [True, False] * len(
        EXAMPLES
    )
    assert not [cause for cause in verdict.causes if "nothing that it can judge" in cause]
    assert not caplog.text


def test_a_wholesalers_own_see_only_its_rows_and_say_what_was_found():
    north = [
        OwnExpectation(type="expect_column_values_to_be_between", column="quantity", max_value=50),
        OwnExpectation(type="expect_table_row_count_to_be_between", min_value=4, severity="warning"),
        OwnExpectation(type="expect_column_min_to_be_between", column="price", min_value=0),
    ]
    verdict = check(
        pl.concat([table([10, 20, 60]), table([700], wholesaler="South")]), STEADY.clear(), own={"North": north}
    )
    assert verdict.causes == [
        'expect_column_values_to_be_between on "quantity" (max_value = 50), set for North, is not met: '
        "1 of 3 values are unexpected (60.0).",
        'expect_column_min_to_be_between on "price" (min_value = 0), set for North, is not met: '
        'the delivery has no column "price".',
    ]
    assert verdict.notices == [
        "expect_table_row_count_to_be_between (min_value = 4), set for North, is not met: found 3."
    ]


BETWEEN = 'type = "expect_column_values_to_be_between", column = "quantity"'


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ('type = "expect_column_value_to_be_between"', "the nearest is expect_column_values_to_be_between"),
        ('type = "unexpected_rows_expectation", unexpected_rows_query = "SELECT 1"', "not in the list"),
        (f'{BETWEEN}, min_value = 0, row_condition = "quantity > 0"', "row_condition.*no such setting"),
        (f'{BETWEEN}, min_value = {{ "$PARAMETER" = "1 + 1" }}', "must be numbers"),
        (f'{BETWEEN}, min_value = "5"', "numbers without quotes"),
        (f"{BETWEEN}, min_value = nan", "must be numbers"),
        (f"{BETWEEN}, min_value = 5, max_value = 1", "min_value is above max_value"),
        (f'{BETWEEN}, min_value = 5, regex = "x"', "but not regex"),
        (BETWEEN, "needs min_value or max_value"),
        ('type = "expect_column_sum_to_be_between", column = "Qty", min_value = 1', "one column of quantity, price"),
        ('type = "expect_column_values_to_match_regex", column = "product", regex = "("', "not a regular expression"),
        ('type = "expect_column_values_to_be_in_set", column = "product", value_set = [731]', "names in quotes"),
        ('type = "expect_column_min_to_be_between", column = "period", min_value = "2024"', "dates without quotes"),
    ],
)
def test_a_wrong_one_is_refused_with_the_settings(tmp_path, monkeypatch, written, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rxforecast.toml").write_text(f"[wholesalers.North]\nexpectations = [{{ {written} }}]")
    with pytest.raises(InputError, match=message) as error:
        load_settings()
    assert str(error.value).startswith('"wholesalers.North.expectations.0')
    assert "rxforecast.toml" in str(error.value)
