"""A running total is a question in any shape of table, and growth is none."""

from itertools import accumulate

import pytest

from tests.ingest.files import asked, offered, quantities, read

SOLD = [12, 31, 7, 22, 18, 40, 9, 27, 15, 33, 21, 11]
MONTHS = [f"{year}-{month:02}" for year in (2022, 2023) for month in range(1, 13)]
YEAR_TO_DATE, EVER = [*accumulate(SOLD)] * 2, [*accumulate(SOLD * 2)]


def down(header, figures, row="{},{}"):
    return "\n".join([header, *(row.format(*pair) for pair in zip(MONTHS, figures, strict=False))])


@pytest.mark.parametrize(
    "text",
    [
        down("Month,Units", YEAR_TO_DATE),
        down("Month,Units", YEAR_TO_DATE[6:18]),
        down("Month,Sales", EVER),
        down("Month,Alvexin,Borvane", YEAR_TO_DATE, "{},{},0"),
        down("period,product,quantity", YEAR_TO_DATE, "{},A,{}"),
        f"Product,{','.join(MONTHS)}\nA,{','.join(map(str, YEAR_TO_DATE))}",
    ],
)
def test_running_totals_are_not_taken_for_sales(tmp_path, text):
    assert offered(asked(tmp_path, text)) == [{"figures": "sales"}]
    assert sum(SOLD) in quantities(read(tmp_path, text, figures="sales"))


@pytest.mark.parametrize(
    ("header", "figures"),
    [
        ("Month,Units", [10 * month for month in range(1, 25)]),
        ("Month,Units", [round(10 * 1.2**month) for month in range(24)]),
        ("Month,Units", [110 + total for total in EVER]),
        ("period,quantity", EVER),
    ],
)
def test_growth_is_read(tmp_path, header, figures):
    assert quantities(read(tmp_path, down(header, figures))) == figures
