import polars as pl
import pytest

from forecasting.cli import main


def clean(source, tmp_path, *flags):
    assert main(["clean", str(source), "--out", str(tmp_path / "out.csv"), *flags]) == 0
    return pl.read_csv(tmp_path / "out.csv", schema_overrides={"product": pl.String, "reason": pl.String})


@pytest.fixture
def sales(tmp_path):
    quantities = [100, 104, 97, 101, 99, 10_300, 98, 102, 100, 96, 103, 101]
    rows = [f"2024-{month:02}-01,North,007,{quantity}" for month, quantity in enumerate(quantities, 1) if month != 9]
    (tmp_path / "sales.csv").write_text("\n".join(["period,wholesaler,product,quantity", *rows]))
    return tmp_path / "sales.csv"


def test_every_point_is_written_with_the_reason_for_its_repair(sales, tmp_path, capsys):
    table = clean(sales, tmp_path, "--fill", "forward")
    assert table.columns == ["period", "wholesaler", "product", "quantity", "cleaned", "reason"]
    assert len(table) == 12
    assert table.drop_nulls("reason").rows() == [
        ("2024-06-01", "North", "007", 10_300, 99, "spike"),
        ("2024-09-01", "North", "007", None, 102, "not reported"),
    ]
    assert "1 spike, 1 not reported" in capsys.readouterr().out


def test_the_sales_are_never_overwritten(sales, capsys):
    before = sales.read_bytes()
    assert main(["clean", str(sales), "--out", str(sales)]) == 2
    assert "would overwrite" in capsys.readouterr().err
    assert sales.read_bytes() == before


def test_the_pharmacys_lost_january_is_restored_and_its_winters_are_left(reference, tmp_path):
    repairs = clean(reference / "data" / "pharmacy_monthly.csv", tmp_path).drop_nulls("reason")
    assert set(repairs["period"]) - {"2019-10-01"} == {"2017-01-01"}  # the file ends eight days into October
    january = repairs.filter(period="2017-01-01")
    assert len(january) == 8
    assert january.filter(product="N02BE")["cleaned"].item() == pytest.approx(1439, rel=0.3)


def test_of_the_awkward_series_only_the_typo_and_the_return_change(reference, tmp_path):
    repairs = clean(reference / "files" / "awkward_series.csv", tmp_path).drop_nulls("reason")
    assert dict(repairs.select("product", "reason").rows()) == {"typo_spike": "spike", "net_return": "returns"}
    assert sorted(repairs["cleaned"]) == pytest.approx([60, 500], rel=0.1)
