"""Values must bear a header out, a near tie is a question, and every reading can be stated."""

import pickle
import shlex

import pytest

from forecasting.errors import InputError
from forecasting.ingest import OpenQuestion
from tests.ingest.files import BODY, ROWS, asked, offered, read, said, sold

SOLD = [12, 31, 7, 22, 18, 40, 9, 27]
RECEIVED = [0, 50, 0, 20, 0, 60, 10, 0]


def table(header, cells):
    """Eight months of two products. `cells` gets the month's number, the product and the units sold."""
    rows = (
        cells(month, name, units * size) for month, units in enumerate(SOLD, 1) for name, size in (("A", 1), ("B", 3))
    )
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def balance(month, name):
    return 900 + sum(RECEIVED[:month]) - sum(SOLD[:month]) * (1 if name == "A" else 3)


READ_AS_THEY_STAND = {
    "Month,Product,Closing Qty,Sold": lambda m, p, q: (f"2023-{m}", p, balance(m, p), q),
    "Month,Product,Zugang,Abgang,Menge": lambda m, p, q: (f"2023-{m}", p, RECEIVED[m - 1], q, balance(m, p)),
    "Month,Product,Sales,Price,Määrä": lambda m, p, q: (f"2023-{m}", p, q * 2.5, 2.5, q),
    "Month,Product,QUANTITYORDERED,SALES": lambda m, p, q: (f"2023-{m}", p, q, q * 2.35),
    "Month,Chemical,Items,Cost": lambda m, p, q: (f"2023-{m}", p, q, q * 2.35),
    "Month,Item,Material name,Qty": lambda m, p, q: (f"2023-{m}", m % 3, p, q),
    "Ref,Month,Description,Qty": lambda m, p, q: (f"R{m}{p}", f"2023-{m}", p, q),
    "Date,Year,Month,Product,Qty": lambda m, p, q: ("2023-10-05", 2023, m, p, q),
    "Mfg date,Dateofbill,Product,Qty": lambda m, p, q: (f"2021-{m}", f"2023-{m}", p, q),
    "Date,Month,Product,Qty": lambda m, p, q: (f"2022-{m}" if m % 2 else "", f"2023-{m}", p, q),
    "Month,Tuote,Qty": lambda m, p, q: (f"2023-{m}", p, f"{q} Nos"),
    "item_id,timestamp,target,rain": lambda m, p, q: (p, f"2023-{m}", q, m * q),
}


@pytest.mark.parametrize("header", READ_AS_THEY_STAND)
def test_values_settle_what_headers_leave_open(tmp_path, header):
    reading = read(tmp_path, table(header, READ_AS_THEY_STAND[header]))
    assert sold(reading) == {"A": sum(SOLD), "B": 3 * sum(SOLD)}
    assert [(day.year, day.month) for day in reading.rows["period"].unique().sort()] == [(2023, m) for m in range(1, 9)]


@pytest.mark.parametrize(
    ("header", "cells", "against"),
    [
        ("Month,Product,Qty on hand", lambda m, p, q: (f"2023-{m}", p, q), "a stock"),
        ("Month,Product,Revenue", lambda m, p, q: (f"2023-{m}", p, q), "money"),
        ("Month,Product,Qty", lambda m, p, q: (f"2023-{m}", p, sum(SOLD[:m])), "running total"),
        ("Expiry date,Product,Qty", lambda m, p, q: (f"2023-{m}", p, q), "another event"),
    ],
)
def test_an_only_candidate_is_not_taken_against_the_evidence(tmp_path, header, cells, against):
    (answer,) = asked(tmp_path, table(header, cells)).answers
    assert against in answer.label
    assert len(read(tmp_path, table(header, cells), **answer.settings).rows) == 16


def test_a_quantity_for_each_item_is_not_the_whole(tmp_path):
    text = table("Month,Drug,Quantity,Items,Total quantity", lambda m, p, q: (f"2023-{m}", p, 28, q, 28 * q))
    assert sold(read(tmp_path, text))["A"] == 28 * sum(SOLD)


def test_a_question_has_candidates_values_and_flags_for_the_shell(tmp_path):
    text = "Month,Product,Kid's $(sales),Sales x,Sales x\n2023-01,A,1,2,3\n2023-02,A,4,5,6\n".replace(
        "$(sales)", "`sales`"
    )
    question = asked(tmp_path, text, wholesaler="Est")
    assert [(answer.samples, answer.settings["quantity_column"]) for answer in question.answers] == [
        (("1", "4"), "Kid's `sales`"),
        (("2", "5"), "#4"),
        (("3", "6"), "#5"),
    ]
    assert question.wholesaler == "Est"
    message = str(pickle.loads(pickle.dumps(OpenQuestion(question))))
    assert shlex.split(message.splitlines()[1].rpartition("): ")[2]) == ["--quantity-column", "Kid's `sales`"]
    assert sold(read(tmp_path, text, quantity_column="#5")) == {"A": 9}


def test_positions_stand_in_for_a_header(tmp_path):
    roles = ("period", "wholesaler", "product", "quantity")
    reading = read(tmp_path, BODY, **{f"{role}_column": f"#{place}" for place, role in enumerate(roles, 1)})
    assert (reading.rows.rows(), reading.rows_read) == (ROWS, 6)
    with pytest.raises(InputError, match='no column "#9"'):
        read(tmp_path, BODY, quantity_column="#9")


def test_a_file_of_one_product(tmp_path):
    text = "Date,Hospital,Quantity\n2023-01,East,3\n2023-01,West,4\n"
    assert offered(asked(tmp_path, text)) == [{"single_product": "Quantity"}]
    rows = read(tmp_path, text, single_product="Alvexin").rows
    assert rows.drop("period").rows() == [("East", "Alvexin", 3), ("West", "Alvexin", 4)]


def test_a_place_completes_the_key_unless_the_header_is_outright(tmp_path):
    body = "2023-01,East,A,3\n2023-01,West,A,4\n"
    assert read(tmp_path, "month,site,product,stock_issued\n" + body).rows["wholesaler"].to_list() == ["East", "West"]
    outright = read(tmp_path, "month,site,product,qty\n" + body)
    assert outright.rows["wholesaler"].to_list() == [None]
    assert 'differ in "site"' in said(outright)


def test_a_shop_is_the_product_only_where_nothing_else_is(tmp_path):
    text = table("date,family,sales,store", lambda m, p, q: (f"2023-{m}", p, q, 7))
    assert read(tmp_path, text).rows.select("wholesaler", "product").unique().sort("product").rows() == [
        ("7", "A"),
        ("7", "B"),
    ]
    assert set(sold(read(tmp_path, text.replace("family,sales,store", "store,sales,other")))) == {"A", "B"}


ACROSS = {
    "Yhteensä": lambda month, units: 4 * units + month % 3,
    "Razem": lambda month, units: 4 * units + month % 3 + (month == 1),  # with a slip
    "Kk": lambda month, units: month,
    "Key": lambda month, units: 202300 + month,
    "Hand gel stock": lambda month, units: 900 - units,
    "Revenue": lambda month, units: units * 2.5,
    "Customers": lambda month, units: units // 2,
}


@pytest.mark.parametrize("name", ACROSS)
def test_only_products_are_read_across(tmp_path, name):
    text = f"Date,Hand gel,Plan B,Zinc 10%,{name}\n"
    text += "".join(f"2023-{m},{q},{3 * q},{m % 3},{ACROSS[name](m, q)}\n" for m, q in enumerate(SOLD, 1))
    reading = read(tmp_path, text)
    assert set(sold(reading)) == {"Hand gel", "Plan B", "Zinc 10%"}
    assert f'"{name}"' in said(reading)
    assert name in sold(read(tmp_path, text, across="products"))


def test_a_measure_beside_other_numbers_may_be_one_series(tmp_path):
    text = "Date,Dispensed,Sade\n2023-01,4,1\n2023-02,5,0\n"
    first, *_, last = offered(asked(tmp_path, text))
    assert sold(read(tmp_path, text, **first)) == {"Dispensed": 9}
    assert sold(read(tmp_path, text, **last)) == {"Dispensed": 9, "Sade": 1}


@pytest.mark.parametrize(
    ("sales", "other"),
    [
        ("Billed Quantity", "Sold-to Party"),
        ("Qty", "Issued by"),
        ("Units Reimbursed", "Total Amount Reimbursed"),
        ("Units Reimbursed", "Number of Prescriptions"),
        ("Quantity", "Sales Amount (Actual)"),
        ("Uds", "Stock actual"),
        ("Units MTD", "Units QTD"),
        ("Qtd vendida", "Packs"),
        ("Amount dispensed", "Amount billed"),
    ],
)
def test_a_word_for_selling_does_not_make_a_column_the_sales(tmp_path, sales, other):
    text = table(f"Month,Product,{other},{sales}", lambda m, p, q: (f"2023-{m}", p, 1000 + q * m % 17, q))
    assert sold(read(tmp_path, text))["A"] == sum(SOLD)


@pytest.mark.parametrize(
    ("sales", "other", "figure"),
    [
        ("Consumption", "Qty to order", lambda name, units: 50 - units % 7),
        ("Qty dispensed", "Qty", lambda name, units: units + units % 3),
        ("Kpl", "Sales", lambda name, units: units * (120 if name == "A" else 345)),
        ("Items", "Quantity", lambda name, units: 28 if name == "A" else 56),
    ],
)
def test_a_better_header_over_doubtful_figures_is_a_question(tmp_path, sales, other, figure):
    text = table(f"Month,Product,{other},{sales}", lambda m, p, q: (f"2023-{m}", p, figure(p, q), q))
    assert {"quantity_column": sales} in offered(asked(tmp_path, text))


def test_of_two_dates_that_of_the_sale_is_read_or_the_reader_asks(tmp_path):
    def with_dates(names):
        return table(f"{names},Drug,Qty", lambda m, p, q: (f"2023-{m:02}-25", f"2023-{m + 1:02}-25", p, q))

    for names in ("Date written,Fill date", "Prescription date,Dispensed date"):
        assert read(tmp_path, with_dates(names)).rows["period"].min().month == 2
    assert len(offered(asked(tmp_path, with_dates("Opened date,Closed date")))) == 2


@pytest.mark.parametrize("order", [lambda month, name: f"#10{month}", lambda month, name: f"#10{month}{name}"])
def test_an_order_headed_name_is_not_the_product(tmp_path, order):
    text = table("Name,Date,Lineitem quantity,Lineitem name", lambda m, p, q: (order(m, p), f"2023-{m}", q, p))
    assert set(sold(read(tmp_path, text))) == {"A", "B"}


def test_a_name_and_a_description_that_do_not_go_together_are_a_question(tmp_path):
    text = table("Month,Name,Description,Qty", lambda m, p, q: (f"2023-{m}", f"Buyer {m % 3}", p, q))
    assert offered(asked(tmp_path, text)) == [{"product_column": "Name"}, {"product_column": "Description"}]


def test_data_in_an_english_header_is_no_date(tmp_path):
    rows = (f"2023-{m},A,Units,{q}\n2023-{m},A,Revenue,{q * 9}\n" for m, q in enumerate(SOLD, 1))
    assert sold(read(tmp_path, "Month,Product,Data type,Value\n" + "".join(rows))) == {"A": sum(SOLD)}


@pytest.mark.parametrize(
    ("other", "figure", "is_asked"),
    [
        ("Not delivered", lambda units: units % 5, False),
        ("Issue voucher", lambda units: 5000 + units, False),
        ("Total invoiced", lambda units: units * 2.35, False),
        ("Net kg", lambda units: units / 8, False),
        ("Points used", lambda units: units % 5, True),
        ("Delivered", lambda units: units % 2, True),
    ],
)
def test_a_header_without_a_word_for_goods_does_not_outrank_packs(tmp_path, other, figure, is_asked):
    text = table(f"Month,Product,{other},Packs", lambda m, p, q: (f"2023-{m}", p, figure(q), q))
    if is_asked:
        assert {"quantity_column": "Packs"} in offered(asked(tmp_path, text))
    else:
        assert sold(read(tmp_path, text))["A"] == sum(SOLD)
