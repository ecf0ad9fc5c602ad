"""Layouts, periods and repeats."""

from datetime import date, timedelta

import polars as pl
import pytest

from forecasting.errors import InputError
from forecasting.ingest import read_frame, read_sales
from tests.ingest.files import BODY, FEB, JAN, MAR, ROWS, TIDY, quantities, read, said, settings, write

FIGURES = "Est,0072,8.25,11,9\nEst,Céfixime,2400,1850,760\n"
SAME = {
    "french": "MOIS,Grossiste,Code produit,Qté vendue\n" + BODY,
    "spanish": "Fecha,Mayorista,Artículo,Unidades\n" + BODY,
    "german": "Datum,Großhändler,Artikelnummer,Menge (Packungen)\n" + BODY,
    "chinese": "日期,批发商,产品,数量\n" + BODY,
    "nixtla": "ds,distributor_name,unique_id,y\n" + BODY,
    "unknown date header": "When,wholesaler,SKU,QtyShipped\n" + BODY,
    "year and month": "Year,Month,wholesaler,product,qty\n" + BODY.replace("-01,", ",").replace("-0", ","),
    "year, month and day": "Jahr,Monat,Tag,wholesaler,product,qty\n" + BODY.replace("-", ","),
    "months across": "Wholesaler,Product,Jan-23,Feb-23,Mar-23\n" + FIGURES,
    "serials across": "Wholesaler,Product,44927,44958,44986\n" + FIGURES,
    "prefixed months": "Wholesaler,Product,Qty 2023-01,Qty 2023-02,Qty 2023-03\n" + FIGURES,
    "no product header": "Wholesaler,,2023-01,2023-02,2023-03\n" + FIGURES,
    "year in the title": "Sales 2023\nWholesaler,Product,Jan,Feb,Mar\n" + FIGURES,
    "year above": ",,2023,,\nWholesaler,Product,Jan,Feb,Mar\n" + FIGURES,
    "year beside": "Year,Wholesaler,Product,Jan,Feb,Mar\n" + FIGURES.replace("Est", "2023,Est"),
    "totals both ways": "Wholesaler,Product,Jan-23,Feb-23,Mar-23,Total units\nEst,0072,8.25,11,9,28.25\n"
    "Est,Céfixime,2400,1850,760,5010\n,,2408.25,1861,769,5038.25\nSource: ledger, unaudited\n",
    "months to come": "Wholesaler,Product,Jan-23,Feb-23,Mar-23,Apr-23,May-23\n" + FIGURES.replace("\n", ",-,\n"),
    "value beside quantity": ",,Jan-23,,Feb-23,,Mar-23,\nWholesaler,Product,Value,Qty,Value,Qty,Value,Qty\n"
    "Est,0072,1,8.25,1,11,1,9\nEst,Céfixime,1,2400,1,1850,1,760\n",
    "blocks of months": "Wholesaler,Product,Jan-23,Feb-23\nEst,0072,8.25,11\nEst,Céfixime,2400,1850\n\n"
    "Wholesaler,Product,Mar-23\nEst,0072,9\nEst,Céfixime,760\n",
    "products across": "Month,Wholesaler,0072,Céfixime,Total,Year,Quarter\n2023-01,Est,8.25,2400,2408.25,2023,1\n"
    "2023-02,Est,11,1850,1861,2023,1\n2023-03,Est,9,760,769,2023,1\nTotal,,28.25,5010,5038.25,,\n",
    "totals pasted twice": TIDY + BODY,
    "pasted twice with the header": TIDY + TIDY,
    "rows across pasted twice": "Wholesaler,Product,Jan-23,Feb-23,Mar-23\n" + FIGURES * 2,
}


@pytest.mark.parametrize("kind", SAME)
def test_reads_as_the_clean_file(tmp_path, kind):
    reading = read(tmp_path, SAME[kind])
    assert reading.rows.rows() == ROWS
    assert reading.rows_quarantined == 0
    assert ("duplicates" in said(reading)) == ("twice" in kind)
    assert "own totals" not in said(reading)


def test_blocks_take_each_their_own_year(tmp_path):
    reading = read(tmp_path, "Sales 2022\nProduct,Nov,Dec\nA,1,2\n\nSales 2023\nProduct,Nov,Dec\nA,3,4\n")
    assert [(day.year, units) for day, _, _, units in reading.rows.rows()] == [
        (2022, 1),
        (2022, 2),
        (2023, 3),
        (2023, 4),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Product,Jan,Feb\nA,1,2\n", "--year"),
        ("Sales 2023\nProduct,Dec,Jan\nA,1,2\n", "past December"),
        ("Product,Jan-23,Jan-23\nA,1,2\n", "two columns"),
        (TIDY + BODY.replace("760", "770"), "--repeats"),
    ],
)
def test_open_layouts_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_cells_across_fail_one_by_one(tmp_path):
    reading = read(tmp_path, "Product,Jan-23,Feb-23,Mar-23,Arp-23\nA,n/a,oops,3,9\nB,4,,-,9\n")
    assert reading.rows.drop("wholesaler").rows() == [(JAN, "B", 4), (MAR, "A", 3), (MAR, "B", 0)]
    assert reading.quarantined.select("line", "column", "value").rows() == [(2, "Feb-23", "oops")]
    assert "Arp-23" in said(reading)


def test_columns_can_be_named(tmp_path):
    names = {"period_column": "a", "wholesaler_column": "B", "product_column": "c", "quantity_column": "product"}
    assert read(tmp_path, "a,b,c,product\n" + BODY, **names).rows.rows() == ROWS
    with pytest.raises(InputError, match=r'no column "units".*"quantity"'):
        read(tmp_path, TIDY, quantity_column="units")


def test_a_hospital_is_the_wholesaler_only_if_nobody_else_is(tmp_path):
    text = "month,hospital,atc,drug,ddd\n2023-01,H1,J01,amoxicillin,2\n2023-01,H2,J01,amoxicillin,3\n"
    assert read(tmp_path, text).rows.rows() == [(JAN, "H1", "J01", 2), (JAN, "H2", "J01", 3)]
    reading = read(tmp_path, text, wholesaler="Est")
    assert reading.rows.rows() == [(JAN, "Est", "J01", 5)]
    assert 'differ in "hospital"' in said(reading)
    assert not read(tmp_path, text, wholesaler="Est", ignore_columns=["hospital"]).notices


def test_one_series_needs_no_product(tmp_path):
    assert read(tmp_path, "ds,y\n2023-01,4\n2023-02,5\n").rows.rows() == [(JAN, None, "y", 4), (FEB, None, "y", 5)]


@pytest.mark.parametrize(
    "text",
    [
        "invoice,date,product,qty\n1,2023-01-31,A,5\n1,2023-01-31,A,5\n2,2023-01-31,A,-1\n",
        "date,product,qty\n2023-01-12,A,5\n2023-01-12,A,5\n2023-01-31,A,-1\n",
        "date,product,qty\n2023-01-31 09:00,A,5\n2023-01-31 10:00,A,5\n2023-01-31 11:00,A,-1\n",
        "month,product,qty\n2023-01,A,5\n2023-01,A,5\n2023-01,A,-1\n",
        "month,customer,product,qty\n2023-01,X,A,5\n2023-01,Y,A,5\n2023-01,Z,A,-1\n",
    ],
)
def test_equal_lines_are_sales_and_returns_net(tmp_path, text):
    assert quantities(read(tmp_path, text)) == [9]


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("invoice,date,Partner,product,qty\n1,2023-01-12,N,A,5\n2,2023-01-31,S,A,3\n", 'differ in "Partner"'),
        ("invoice,date,Type,product,qty\n1,2023-01-31,Sale,A,5\n2,2023-01-31,Credit note,A,3\n", "minus sign"),
        ("month,product,qty,Returns\n2023-01,A,8,1\n", "negative quantities"),
        ("month,product,qty\n2023-01,A,5\n2023-01,A,3\n", "added to an earlier row"),
    ],
)
def test_a_doubtful_sum_is_pointed_out(tmp_path, text, notice):
    reading = read(tmp_path, text)
    assert quantities(reading) == [8]
    assert notice in said(reading)


def daily(first, last, *, weekdays=7, wholesaler="Est"):
    days = (first + timedelta(step) for step in range((last - first).days + 1))
    return "".join(f"{day},{wholesaler},A,1\n" for day in days if day.weekday() < weekdays)


DAILY = "date,wholesaler,product,quantity\n"


def test_repeats_can_be_settled(tmp_path):
    assert sum(quantities(read(tmp_path, TIDY + BODY, repeats="sum"))) == 2 * 5038.25
    days = daily(JAN, date(2023, 1, 31))
    assert quantities(read(tmp_path, DAILY + days * 2)) == [31]
    invoices = DAILY.replace("date", "invoice date") + days * 2
    assert quantities(reading := read(tmp_path, invoices)) == [62]
    assert "occurs twice" in said(reading)
    assert quantities(read(tmp_path, invoices, repeats="drop")) == [31]


@pytest.mark.parametrize(
    ("body", "freq", "last"),
    [
        (daily(JAN, date(2023, 3, 8)), "month", FEB),
        (daily(JAN, date(2023, 3, 30)), "month", FEB),
        (daily(JAN, date(2023, 3, 24), weekdays=5), "month", FEB),
        (daily(JAN, date(2023, 4, 28), weekdays=5), "month", date(2023, 4, 1)),  # a weekend follows
        (daily(date(2024, 3, 1), date(2024, 3, 28), weekdays=5), "month", date(2024, 3, 1)),  # Easter follows
        (daily(date(2022, 12, 1), date(2022, 12, 23), weekdays=5) + "2022-12-28,Est,A,1\n", "month", date(2022, 12, 1)),
        ("2023-03-03,Est,A,1\n2023-03-14,Est,A,1\n2023-03-22,Est,A,1\n", "month", MAR),  # a small wholesaler
        ("".join(f"2023-{day},Est,A,1\n" for day in ("01-05", "01-26", "02-07", "02-24", "03-03")), "month", FEB),
        ("".join(f"2023-0{month}-15,Est,A,1\n" for month in (1, 2, 3)), "month", MAR),
        (daily(JAN, date(2023, 3, 13), weekdays=1), "month", FEB),
        (daily(JAN, date(2023, 3, 27), weekdays=1), "month", MAR),
        (daily(JAN, date(2023, 2, 1)), "week", date(2023, 1, 23)),
        (daily(JAN, date(2023, 2, 3), weekdays=5), "week", date(2023, 1, 30)),
        (daily(JAN, date(2023, 2, 3)), "day", date(2023, 2, 3)),
    ],
    ids=range(14),
)
def test_a_partial_last_period_is_left_out(tmp_path, body, freq, last):
    reading = read(tmp_path, DAILY + body, freq=freq)
    assert reading.rows["period"].max() == last
    assert sum(quantities(reading)) == reading.rows_stored
    assert ("left out" in said(reading)) == (reading.rows_skipped > 0)


def test_a_week_cut_by_the_start_never_restates_a_whole_one(tmp_path):
    path, weekly = write(tmp_path, DAILY + daily(FEB, date(2023, 2, 12))), settings(tmp_path, "week")
    kept, stored = read_sales(path, weekly), read_sales(path, weekly, restates=True)
    assert (quantities(kept), quantities(stored), stored.skipped) == ([5, 7], [7], {"partial week": 5})
    assert "first week is only partly covered" in said(kept)


def test_one_wholesaler_may_end_early(tmp_path):
    reading = read(tmp_path, DAILY + daily(FEB, date(2023, 3, 31)) + daily(FEB, date(2023, 3, 9), wholesaler="Sud"))
    assert reading.rows.drop("product").rows() == [(FEB, "Est", 28), (FEB, "Sud", 28), (MAR, "Est", 31)]
    assert 'for "Sud"' in said(reading)


def test_the_setting_settles_the_last_period(tmp_path):
    text = DAILY + daily(MAR, date(2023, 3, 8))
    with pytest.raises(InputError, match=r"no complete month.*--last-period keep"):
        read(tmp_path, text)
    assert quantities(read(tmp_path, text, last_period="keep")) == [8]
    assert read(tmp_path, TIDY, last_period="drop").rows.rows() == ROWS[:4]


@pytest.mark.parametrize(
    ("text", "freq", "grain"),
    [
        (TIDY, "day", "month"),
        (TIDY, "week", "month"),
        (DAILY + daily(JAN, MAR, weekdays=1), "day", "week"),
        (DAILY + "2023-Q1,Est,A,1\n", "month", "quarter"),
        (DAILY + "".join(f"2023-{month:02}-01,Est,A,1\n" for month in (1, 4, 7, 10)), "month", "quarter"),
        (DAILY + "2022,Est,A,1\n2023,Est,A,1\n", "month", "year"),
    ],
    ids=range(6),
)
def test_coarser_data_is_refused(tmp_path, text, freq, grain):
    with pytest.raises(InputError, match=f"one figure a {grain}"):
        read(tmp_path, text, freq=freq)


def test_further_numbers(tmp_path):
    text = (
        "date,product,quantity,Promo,Unit price,Days out of stock,Flu Index,Other\n"
        "2023-01-02,A,1,yes,€2.50,1,10,1\n2023-01-03,A,1,no,?,1,,1\n2023-01-31,A,1,no,3.5,0,20,1\n2023-01-31,A,2,no,3.5,0,20,1\n"
    )
    reading = read_sales(write(tmp_path, text), settings(tmp_path), also=["flu_index"])
    expected = {"quantity": 5, "promotion": pytest.approx(1 / 3), "price": 3, "days_out_of_stock": 2, "flu_index": 15}
    assert reading.rows.drop("period", "wholesaler", "product").to_dicts() == [expected]
    assert 'line 3, column "Unit price"' in said(reading)


def test_a_frame_is_read_like_a_file(tmp_path):
    frame = pl.DataFrame({"ds": [JAN, FEB, MAR], "unique_id": [7.0, 7.0, 7.0], "y": [1.234, float("nan"), 1200]})
    reading = read_frame(
        frame.with_columns(pl.col("ds").cast(pl.Datetime).dt.replace_time_zone("Asia/Tokyo")), settings(tmp_path)
    )
    assert reading.rows.rows() == [(JAN, None, "7", 1.234), (MAR, None, "7", 1200)]
    assert reading.quarantined["line"].to_list() == [2]
