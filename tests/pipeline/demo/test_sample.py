from datetime import date

import polars as pl

from forecasting.pipeline.demo import sample

LAST = date(2025, 6, 1)


def test_the_files_hold_the_same_sales_each_time(tmp_path):
    files = sample.write_sample(tmp_path, last_month=LAST, months=20, products=14, monthly=2)
    assert [file.name for file in files if file.parent.name == "West"] == ["history.csv", "2025-05.csv", "2025-06.csv"]
    written = pl.concat(pl.read_csv(file, try_parse_dates=True) for file in files)
    assert sorted(written.rows()) == sample.sales(last_month=LAST, months=20, products=14).rows()


def test_the_sample_has_its_events():
    sales = sample.sales(last_month=LAST)
    north = sales.filter(wholesaler="North").pivot("product", index="period", values="quantity")
    assert north["PARA-500"].max() > 5 * north["PARA-500"].median()
    assert north["SALB-100"][-1] < 0.3 * north["SALB-100"].median()
    assert north["SEMA-1"].count() == sample.LAUNCH + 1
    assert (north["ATOR-20-28"].is_null() != north["ATOR-20-30"].is_null()).all()
    assert set(sales.filter(period=date(2025, 2, 1))["wholesaler"]) == {"North", "South"}
    assert sample.product_table(last_month=LAST)["end_date"].drop_nulls().to_list() == [
        date(2024, 8, 31),
        date(2025, 10, 31),
    ]
