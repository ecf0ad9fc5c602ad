"""Units are never added to money or stock."""

import pytest

from forecasting.errors import InputError
from tests.ingest.files import asked, offered, read, said, sold, workbook

HEAD, UNITS, MONEY = "Product,Jan-23,Feb-23\n", "A,1,2\nB,3,4\n", "A,10,20\nB,30,40\n"
FORMS = {
    "rows": "Product,Kind,Jan-23,Feb-23\nA,Value,10,20\nA,Units,1,2\nB,Value,30,40\nB,UNITS ,3,4\n",
    "tables": f"Value\n{HEAD}{MONEY}\nUnits\n{HEAD}{UNITS}",
    "headings": f"{HEAD}Units\n{UNITS}Value\n{MONEY}",
    "headers": "Product,Value 2023-01,Units 2023-01,Value 2023-02,Units 2023-02\nA,10,1,20,2\nB,30,3,40,4\n",
    "sheets": workbook(
        {
            name: [line.split(",") for line in (HEAD + body).splitlines()]
            for name, body in (("Value", MONEY), ("Units", UNITS))
        }
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_units_are_read_unless_another_measure_is_asked_for(tmp_path, form):
    reading = read(tmp_path, FORMS[form])
    assert sold(reading) == {"A": 3, "B": 7}
    assert '"Value" left out' in said(reading)
    assert sold(read(tmp_path, FORMS[form], measure="value")) == {"A": 30, "B": 70}


@pytest.mark.parametrize(
    ("header", "sales", "other"),
    [
        ("Type,Qty", "OUT", "IN"),
        ("Entry,Qty", "Sale", "Purchase"),
        ("Laji,Value", "Kpl", "Euroa"),
        ("Unit,Qty", "Packs", "DDD"),
    ],
)
def test_labels_that_may_be_measures_are_asked_about(tmp_path, header, sales, other):
    text = f"Month,Product,{header}\n2023-01,A,{sales},2\n2023-01,A,{other},50\n2023-02,A,{sales},3\n"
    text += "" if sales in ("OUT", "Sale") else f"2023-02,A,{other},70\n"
    first, _, add_up = offered(asked(tmp_path, text))
    assert sold(read(tmp_path, text, **first)) == {"A": 5}
    assert sold(read(tmp_path, text, **add_up))["A"] >= 55


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD}Weight loss\nA,1,2\nCough tablets\nB,3,4\n",
        f"Sales and stock\n{HEAD}{UNITS}",
        "Product,Unit,Jan-23,Feb-23\nA,Packs,1,2\nB,Vials,3,4\n",
        "Month,Product,Type,Qty\n2023-01,A,Sale,4\n2023-01,A,Return,-1\n2023-01,B,Sale,7\n",
    ],
)
def test_other_labels_are_no_measures(tmp_path, text):
    assert sold(read(tmp_path, text)) == {"A": 3, "B": 7}


def test_a_table_of_stock_alone_is_asked_about(tmp_path):
    assert offered(asked(tmp_path, f"Closing stock\n{HEAD}{UNITS}")) == [{"measure": ("Closing stock",)}]


def test_measures_are_not_products(tmp_path):
    text = "Kind,Jan-23,Feb-23\nUnits,1,2\nValue,10,20\n"
    assert sold(read(tmp_path, text, **offered(asked(tmp_path, text))[-1])) == {"product": 3}


def test_a_measure_that_is_not_there_is_refused(tmp_path):
    with pytest.raises(InputError, match='nothing in it is labelled "Packs"'):
        read(tmp_path, HEAD + UNITS, measure="Packs")


def test_the_measures_of_a_pivot_table_are_not_added_up(tmp_path):
    text = "Product,Data,Jan-23,Feb-23\nA,Sum of Qty,3,4\nA,Sum of Value,30,40\n"
    assert sold(read(tmp_path, text)) == {"A": 7}


@pytest.mark.parametrize("name", ["Version", "Key figure"])
def test_the_versions_of_a_plan_are_not_added_up(tmp_path, name):
    text = f"Product,{name},Jan-23,Feb-23\nA,ACT,3,4\nA,BUD,5,5\n"
    assert offered(asked(tmp_path, text))[0] == {"measure": ("ACT",)}


def test_a_footer_of_units_and_money_is_no_measure(tmp_path):
    text = "Month,Product,Note,Qty\n2023-01,A,,3\n2023-02,A,,4\n,,Total Qty,7\n,,Total Value,70\n"
    assert sold(read(tmp_path, text)) == {"A": 7}
