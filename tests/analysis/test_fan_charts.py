from datetime import date
from xml.etree import ElementTree

import polars as pl
import pytest

from forecasting.analysis import fan_charts


def frames(volumes, wholesalers=(None,)):
    """One month of sales and one of forecasts for each product in `volumes`."""
    rows = [(wholesaler, product, float(volume)) for product, volume in volumes.items() for wholesaler in wholesalers]
    table = pl.DataFrame(rows, {"wholesaler": pl.String, "product": pl.String, "quantity": pl.Float64}, orient="row")
    shares = {"forecast": 1, "q10": 0.5, "q30": 0.8, "q70": 1.2, "q90": 1.5}
    ahead = table.with_columns(
        period=date(2024, 2, 1), **{name: pl.col("quantity") * by for name, by in shares.items()}
    )
    return table.with_columns(period=date(2024, 1, 1)), ahead


def texts(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.filterwarnings("error::UserWarning")
def test_names_are_drawn_as_they_are(tmp_path):
    name = r"$\frac{5$ <b>&药"
    fan_charts.fan_charts(*frames({name: 5}, [None, "North"]), tmp_path / "fan.svg")
    assert {name, f"{name} at North"} <= set(texts(tmp_path / "fan.svg"))


def test_of_many_series_the_largest_totals_are_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr(fan_charts, "MOST_CHARTS", 2)
    assert fan_charts.fan_charts(*frames({f"p{n}": n for n in range(3000)}, ["North", None]), tmp_path / "fan.svg") == 2
    drawn = texts(tmp_path / "fan.svg")
    assert [text for text in drawn if text.startswith("p")] == ["p2999", "p2998"]
    assert "The 2 largest of 6,000 series, product totals first" in drawn
