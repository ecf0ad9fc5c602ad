from datetime import date

import numpy as np
import polars as pl
import pytest

from forecasting.analysis.drivers import ranking
from forecasting.analysis.drivers.segments import fit_segments
from forecasting.cli import main
from forecasting.engine.result import OUTPUT_COLUMNS

STORES, NEW = 60, 4
MONTHS = pl.date_range(date(2022, 1, 1), date(2025, 6, 1), "1mo", eager=True)
PAST = 36


@pytest.fixture(autouse=True)
def _small_forest_in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.setattr(ranking, "TREES", 40)
    monkeypatch.chdir(tmp_path)


def write_stores(key):
    """Sales grow with the floor area; coastal stores sell three times as much and peak in summer."""
    random = np.random.default_rng(0)
    coast, area = np.arange(STORES) % 2 == 0, random.uniform(50, 150, STORES)
    wave = np.cos(2 * np.pi * (np.arange(len(MONTHS)) - 6) / 12)
    expected = (np.where(coast, 30, 10) * area)[:, None] * (1 + np.where(coast, 0.5, -0.2)[:, None] * wave)
    names = [f"s{store:02}" for store in range(STORES)]
    place = np.where(coast, "coast", "inland")
    pl.DataFrame({key: names, "noise": random.random(STORES), "area": area, "place": place}).write_csv("stores.csv")
    sold = expected[NEW:, :PAST] * random.normal(1, 0.05, (STORES - NEW, PAST))
    periods = np.tile(MONTHS[:PAST].to_numpy(), STORES - NEW)
    sales = pl.DataFrame({"period": periods, key: np.repeat(names[NEW:], PAST), "quantity": sold.ravel().round()})
    if key == "wholesaler":
        parts = {"aspirin": 0.75, "zinc": 0.25}
        sales = pl.concat(
            sales.with_columns(pl.col("quantity") * by, product=pl.lit(name)) for name, by in parts.items()
        )
    sales.write_csv("sales.csv")
    return expected[:NEW, PAST:]


def drivers(*flags):
    return main(["drivers", "sales.csv", "--attributes", "stores.csv", *flags])


def test_ranks_the_attributes_and_forecasts_stores_without_history(capsys, tmp_path):
    expected = write_stores("product")
    assert drivers("--horizon", "6", "--out", "new.csv", "--plot", "drivers.svg") == 0
    ranked = [line.split()[0] for line in capsys.readouterr().out.splitlines() if line.rstrip().endswith("%")]
    assert ranked == ["place", "area", "noise"]
    assert ">place<" in (tmp_path / "drivers.svg").read_text()
    new = pl.read_csv("new.csv", try_parse_dates=True)
    assert new.columns == list(OUTPUT_COLUMNS)
    assert new["product"].unique(maintain_order=True).to_list() == ["s00", "s01", "s02", "s03"]
    assert new["period"][:6].to_list() == MONTHS[PAST:].to_list()
    np.testing.assert_allclose(new["forecast"], expected.ravel(), rtol=0.2)
    assert ((new["q10"] < expected.ravel()) & (new["q90"] > expected.ravel())).mean() > 0.7


def test_a_new_wholesaler_gets_every_product_and_its_own_closed_periods(tmp_path):
    expected = write_stores("wholesaler")
    pl.read_csv("sales.csv").with_columns(open=1).write_csv("sales.csv")
    (tmp_path / "future.csv").write_text("period,wholesaler,open\n2025-01-01,s00,0\n")
    assert drivers("--horizon", "2", "--out", "new.csv", "--future", "future.csv") == 0
    zinc = pl.read_csv("new.csv").filter(product="zinc")
    expected[0, 0] = 0
    np.testing.assert_allclose(zinc["forecast"], 0.25 * expected[:, :2].ravel(), rtol=0.2)


def test_useless_attributes_are_called_so(capsys):
    write_stores("product")
    pl.read_csv("stores.csv").select("product", "noise").write_csv("stores.csv")
    assert drivers() == 0
    assert "explain little" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        (slice(0, 9), [], "Only 5 of 56 series"),
        (slice(NEW, None), ["--out", "new.csv"], "every name in it has sales"),
        (slice(None), ["--segment", "colour"], "Choose from: noise, area, place"),
        (slice(None), ["--out", "stores.csv"], "overwrite"),
        (slice(None), ["--plot", "a.doc"], "PNG, SVG or PDF"),
    ],
)
def test_mistakes_are_explained(capsys, rows, flags, message):
    write_stores("product")
    pl.read_csv("stores.csv")[rows].write_csv("stores.csv")
    assert drivers(*flags) == 2
    assert message in capsys.readouterr().err


def test_a_parabola_is_found_and_never_followed_beyond_what_was_seen():
    size = np.linspace(0, 10, 80)
    segments = fit_segments({"size": size}, (size - 4) ** 2, [])
    assert "quadratic" in segments.overall.form
    answers = segments.predict({"size": np.array([4, 10, 1e6, np.nan])})[0].targets
    assert answers[0] < 5 and 25 < answers[1] == answers[2] <= 36 and np.isfinite(answers[3])
