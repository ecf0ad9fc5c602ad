"""Xiong's comparisons on the Rossmann stores: AR orders, the trend index, the attribute ranking and SVR by segment."""

from dataclasses import replace

import numpy as np
import polars as pl

from benchmarks.papers.tables import save, show
from benchmarks.reference import reference, scorer
from forecasting.analysis.drivers.ranking import rank_attributes
from forecasting.analysis.drivers.segments import fit_segments
from forecasting.engine.prepare.assemble import build_panel
from forecasting.inputs import Inputs
from forecasting.models.interface import Options
from forecasting.models.papers import trend_index, weekly_ar
from forecasting.models.shared.closures import trading
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

PAPER_AR = {1: 144.47, 2: 47.354, 5: 244.89, 10: 214.63, 20: 194.01}  # store 1, squared error in units of 1e8
PAPER_TREND_INDEX = [1.3154, 4.0130, 6.8025, 5.9619, 5.3891, 2.6773, 1.0367, 7.1013, 5.0954, 2.6067]
SIMPLE = "weekday mean"


def main() -> None:
    panel = _stores()
    for name, title, table in [
        ("ar", "Xiong: AR orders, first 70% against the rest; squared error in 1e8", ar_orders(panel)),
        ("trend-index", "Xiong: trend index, first 76% against the rest; squared error in 1e8", trend(panel)),
        *drivers(panel),
    ]:
        show(title, table, 3 if name == "svr" else 2)
        save(f"xiong-{name}", table)


def ar_orders(panel: Panel) -> pl.DataFrame:
    """On the stores that have every day."""
    panel = panel.take(np.isfinite(panel.covariates["open"]).all(axis=1))
    seen, actual = _split(panel, 0.7)
    forecasts = {
        f"AR({order})": weekly_ar.forecast(seen, actual.shape[1], Options(), [order]).mean for order in PAPER_AR
    }
    forecasts[SIMPLE] = _weekday_means(seen, actual.shape[1])
    errors = np.array([((forecast - actual) ** 2).sum(axis=1) / 1e8 for forecast in forecasts.values()])
    return pl.DataFrame(
        {
            "model": list(forecasts),
            "store 1, paper": [*PAPER_AR.values(), None],
            "store 1": errors[:, panel.products == "1"][:, 0],
            f"mean of {len(panel)} stores": errors.mean(axis=1),
            "stores where best": np.bincount(errors.argmin(axis=0), minlength=len(errors)),
        }
    )


def trend(panel: Panel) -> pl.DataFrame:
    stores = [str(store) for store in range(1, 11)]
    seen, actual = _split(panel.take([panel.products.tolist().index(store) for store in stores]), 0.76)
    forecasts = {
        "trend_index": trend_index.forecast(seen, actual.shape[1], Options()).mean,
        SIMPLE: _weekday_means(seen, actual.shape[1]),
    }
    errors = {name: ((forecast - actual) ** 2).sum(axis=1) / 1e8 for name, forecast in forecasts.items()}
    return pl.DataFrame({"store": stores, "paper": PAPER_TREND_INDEX, **errors})


def drivers(panel: Panel) -> list[tuple[str, str, pl.DataFrame]]:
    counted = trading(panel)
    target = np.log((np.nan_to_num(panel.values) * counted).sum(axis=1) / counted.sum(axis=1))
    ranking = rank_attributes(panel.attributes, target)
    title = (
        f"Xiong: attributes against log mean sales; out-of-bag RMSE {ranking.errors[-1]:.3f}, "
        f"{ranking.spread:.3f} without them, R² {ranking.explained:.2f}"
    )
    segments = fit_segments(panel.attributes, target, ["StoreType", "Assortment"])
    named = {", ".join(map(str, key)): segment for key, segment in segments.own.items()} | {"all": segments.overall}
    svr = pl.DataFrame([{"segment": name, "stores": len(one.members), **one.rmse} for name, one in named.items()])
    return [("ranking", title, ranking.importances), ("svr", "Xiong: SVR, cross-validated RMSE in log sales", svr)]


def _stores() -> Panel:
    """With the paper's two derived attributes: the months since a competitor and since the lasting promotion began."""
    sales = pl.from_pandas(scorer().TASKS["rossmann"].load()).select(
        pl.col("period").cast(pl.Date),
        pl.lit(None, pl.String).alias("wholesaler"),
        pl.col("product").cast(pl.String),
        pl.col("quantity", "open").cast(pl.Float64),
    )
    year, month = sales.select(year=pl.col("period").max().dt.year(), month=pl.col("period").max().dt.month()).row(0)
    stores = pl.read_csv(reference() / "data" / "rossmann_stores.csv").select(
        "StoreType",
        "Assortment",
        "CompetitionDistance",
        "Promo2",
        "PromoInterval",
        product=pl.col("Store").cast(pl.String),
        CompetitionExistMonth=12 * (year - pl.col("CompetitionOpenSinceYear"))
        + month
        - pl.col("CompetitionOpenSinceMonth"),
        PromoExistMonth=12 * (year - pl.col("Promo2SinceYear")) + month - pl.col("Promo2SinceWeek") * 12 / 52,
    )
    return build_panel(Inputs(sales, attributes=stores), Freq.DAY)


def _split(panel: Panel, share: float) -> tuple[Panel, Array]:
    """As in the paper, the closed days to come are not given."""
    cut = int(share * panel.periods)
    return replace(panel.until(cut), covariates={"open": panel.covariates["open"][:, :cut]}), panel.values[:, cut:]


def _weekday_means(seen: Panel, horizon: int) -> Array:
    """Each weekday's mean over the last 52 weeks."""
    return np.nanmean(seen.values[:, -364:].reshape(len(seen), 52, 7), axis=1)[:, np.arange(horizon) % 7]
