"""A delivery that is read in parts gives what it gives when it is read whole."""

import gzip
from datetime import date, datetime, timedelta

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

from forecasting.errors import InputError
from forecasting.ingest import limits, read_sales
from forecasting.ingest.parts import reading, sizes
from tests.ingest.files import ACROSS, HEADER, parquet, settings, write

PRODUCTS = ["Amoxil", "Céfixime", "Dolo", "Zinc"]
CELLS = [
    (month, wholesaler, product, 100 + (7 * month * (at + 2)) % 23 + 30 * (wholesaler == "Sud"))
    for month in range(1, 7)
    for wholesaler in ("Est", "Sud")
    for at, product in enumerate(PRODUCTS)
]
LINES = [f"2023-{month:02}-01,{wholesaler},{product},{units}\n" for month, wholesaler, product, units in CELLS]
BODY = "".join(LINES)
MONTHS = ["".join(LINES[start : start + 8]) for start in range(0, len(LINES), 8)]
SUMS = [sum(cell[3] for cell in CELLS if cell[0] == month) for month in range(1, 7)]
DAYS = [date(2023, 1, 2) + timedelta(step) for step in range(72)]


def daily(days, text="%Y-%m-%d", products=PRODUCTS):
    return "".join(f"{day:{text}},Est,{product},{day.day % 5 + 1}\n" for day in days for product in products)


def with_column(name, values):
    return f"{HEADER.strip()},{name}\n" + "".join(f"{line.strip()},{values(at)}\n" for at, line in enumerate(LINES))


AWKWARD = {
    "titles, faults and a footnote": "Report\n\n"
    + HEADER
    + HEADER.join(MONTHS).replace(",Sud,Dolo,1", ",Sud,Dolo,x", 1)
    + "2023-03-01,Est,Zinc,1,200\n2032-01-01,Est,Zinc,5\n2023-04-01,Est,,9\nPrinted today\n",
    "one late decimal comma decides": (HEADER + BODY.replace(",1", ",1.1") + "2023-06-01,Est,New,2#5\n")
    .replace(",", ";")
    .replace("#", ","),
    "one product's days show the order": HEADER
    + daily(DAYS[:10], "%m/%d/%Y")
    + daily(DAYS[10:30], "%m/%d/%Y", ["Zinc"]),
    "one product shows that a month is partial": HEADER + daily(DAYS[:58]) + daily(DAYS[58:], products=["Dolo"]),
    "weeks are spread": HEADER + daily(DAYS[::7]),
    "subtotals, and a product that is none": HEADER
    + "".join(f"{rows}2023-{at + 1:02}-01,Est,Total month,{SUMS[at]}\n" for at, rows in enumerate(MONTHS))
    + f"2023-02-01,Est,Total Care,7\n,,,{sum(SUMS) + 7}\n",
    "a month pasted twice": HEADER + BODY + MONTHS[1],
    "days pasted twice, and one equal sale": HEADER
    + daily(DAYS[:30])
    + daily(DAYS[3:6])
    + daily(DAYS[9:10], products=["Dolo"]),
    "only the last product is added up": HEADER
    + "2023-01-01,Est,A,0.1234567890123\n"
    + BODY
    + "2023-01-01,Est,Zinc,1\n",
    "spellings": HEADER + BODY.replace("Dolo", "DOLO ", 7).replace("Sud", "sud", 3),
    "a code page that shows late": (HEADER + BODY.replace("é", "e") + "2023-06-01,Est,Céfixime,4\n").encode("cp1252"),
    "UTF-16": ("sep=,\r\n" + HEADER + BODY).encode("utf-16"),
    "cells of several lines": with_column("remark", lambda at: '"two\nlines"' if at % 3 else '5" pack')
    + "?,Est,Zinc,1,\n",
    "covariates": with_column("days_out_of_stock", lambda at: {5: "40", 30: "?", 40: "?"}.get(at, at % 3)),
    "gzip": gzip.compress((HEADER + BODY).encode()),
    "Parquet": parquet(
        pl.DataFrame(
            [(datetime(2023, month, 1, 9 * (month > 5)), *rest) for month, *rest in CELLS],
            HEADER.strip().split(","),
            orient="row",
        )
    ),
    "mixed orders of dates": HEADER + daily(DAYS[:29], "%d/%m/%Y") + daily(DAYS[42:56], "%m/%d/%Y", ["Zinc"]),
    "running totals": HEADER.replace("quantity", "sales")
    + "".join(f"2023-{month:02}-01,Est,{product},{month**2}\n" for product in PRODUCTS for month in range(1, 13)),
}


@pytest.fixture(autouse=True)
def _small_parts(monkeypatch):
    for name, size in {"FROM_BYTES": 0, "BLOCK_BYTES": 700, "PART_ROWS": 20, "LOOKAHEAD_BYTES": 60}.items():
        monkeypatch.setattr(sizes, name, size)


def outcome(read, path, chosen):
    try:
        return read(path, chosen)
    except InputError as error:
        return str(error)


def assert_read_alike(path, chosen):
    whole, in_parts = outcome(read_sales, path, chosen), outcome(reading.read_any_size, path, chosen)
    if isinstance(whole, str):
        assert in_parts == whole
        return
    assert_frame_equal(in_parts.rows, whole.rows, check_exact=True)
    assert_frame_equal(in_parts.quarantined, whole.quarantined)
    for fact in ("rows_stored", "rows_quarantined", "skipped", "sha256", "form", "as_written", "notices"):
        assert getattr(in_parts, fact) == getattr(whole, fact), fact


@pytest.mark.parametrize("content", AWKWARD.values(), ids=AWKWARD)
def test_parts_read_as_the_whole(tmp_path, monkeypatch, content):
    monkeypatch.delattr(reading, "read_sales")
    assert_read_alike(write(tmp_path, content), settings(tmp_path))


def test_parquet_columns_of_one_name_do_not_shift_the_others(tmp_path):
    table = pl.read_csv((HEADER + BODY).encode()).to_arrow()
    notes = pa.array(["none"] * len(table))
    pq.write_table(table.add_column(0, "note", notes).add_column(3, "note", notes), tmp_path / "sales.parquet")
    assert_read_alike(tmp_path / "sales.parquet", settings(tmp_path))


def test_a_covariate_of_any_name_is_kept(tmp_path):
    path = write(tmp_path, with_column("heap", lambda at: at))
    whole, in_parts = (read(path, settings(tmp_path), also=["heap"]) for read in (read_sales, reading.read_any_size))
    assert_frame_equal(in_parts.rows, whole.rows)


def test_a_product_that_is_only_a_filler_is_quarantined(tmp_path):
    path = write(tmp_path, HEADER + BODY + "2023-01-01,Est,\u0640\u0640,300\n")
    assert_read_alike(path, settings(tmp_path))
    assert read_sales(path, settings(tmp_path)).quarantined["cause"].to_list() == ["the product is missing"]


def test_a_folder_with_overlap_and_a_mapping(tmp_path, monkeypatch):
    monkeypatch.setattr(sizes, "FROM_BYTES", 500)
    write(tmp_path, "wholesaler,product,2022-10,2022-11,2022-12\n" + ACROSS, "sales/small.csv")
    monkeypatch.delattr(reading, "read_sales")
    write(tmp_path, HEADER + "".join(MONTHS[:4]), "sales/first.csv")
    write(tmp_path, HEADER + "".join(MONTHS[3:]), "sales/second.csv")
    write(tmp_path, "code,product,factor\nAmoxil,Own,2\nZinc,Own,1\nDolo,,\n", "codes.csv")
    assert_read_alike(tmp_path / "sales", settings(tmp_path, wholesalers={"Est": {"mapping": "codes.csv"}}))


def test_the_columns_are_told_from_an_excerpt_and_all_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(sizes, "EXCERPT_ROWS", 45)
    monkeypatch.setattr(sizes, "BLOCK_BYTES", 5000)
    monkeypatch.setattr(sizes, "PART_ROWS", 300)
    rows = "".join(BODY.replace("2023", str(year)) for year in range(2012, 2024))
    assert_read_alike(write(tmp_path, "a,b,c,sold\n" + rows), settings(tmp_path))


def test_the_awkward_reference_files(tmp_path, reference):
    for path in sorted((reference / "files").glob("*.csv")):
        if path.stat().st_size < 1000:
            assert_read_alike(path, settings(tmp_path))


def test_only_what_is_read_in_parts_may_pass_the_limit(tmp_path, monkeypatch):
    wide = write(tmp_path, "wholesaler,product,2023-01,2023-02,2023-03\n" + ACROSS, "wide.csv")
    assert_read_alike(wide, settings(tmp_path))
    monkeypatch.setattr(limits, "BYTES", 50)
    assert reading.read_any_size(write(tmp_path, HEADER + BODY), settings(tmp_path)).rows_stored == len(LINES)
    with pytest.raises(InputError, match=r"over the limit.*cannot be read in parts: it has periods across"):
        reading.read_any_size(wide, settings(tmp_path))
