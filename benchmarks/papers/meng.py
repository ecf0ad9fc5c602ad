"""Meng's tables 2 and 3: trained once on 2014-2017, then one day ahead through 2018.

Without look-ahead, every input comes from a decomposition that ends at its origin. The LEAKING protocol decomposes
2014-2018 in one piece, so each input already holds the day that it is to forecast. It exists here alone, to explain
the paper's figures, and says nothing about how well the future can be forecast.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks.papers.tables import save, show
from benchmarks.reference import scorer
from forecasting.analysis.evaluate import measures
from forecasting.models.interface import Options
from forecasting.models.papers.mstl_ceemdan import TRAILING, WINDOWS, Request, component_ends, usable_seasons
from forecasting.models.papers.mstl_ceemdan.components import TREND, decompose
from forecasting.models.papers.mstl_ceemdan.stages import repair, split_seasons
from forecasting.models.papers.mstl_ceemdan.tuning import FILTERS, first_candidate, tune
from forecasting.models.papers.recurrent import STRIDE
from forecasting.models.papers.recurrent.examples import Examples, following, preceding
from forecasting.models.papers.recurrent.training import answer_queries, try_candidate
from forecasting.panel import Array, stable_hash
from forecasting.periods import Freq

TEST_FROM, TEST_UNTIL = date(2018, 1, 1), date(2019, 1, 1)
WIDTH = max(WINDOWS[Freq.DAY])
PAPER_SEASONS = (3, 6)
Parts = dict[str, Array]


class Scores(NamedTuple):
    rmse: float
    mape: float  # in percent
    nrmse: float
    r2: float


@dataclass(frozen=True)
class Variant:
    name: str
    paper: Scores | None
    tuned: bool = True
    filters: int = FILTERS
    decomposed: bool = True
    seasons: tuple[int, ...] | None = None  # None: detected on the training years
    modes: bool = True


VARIANTS = {
    "N02BE": [
        Variant("LSTM", Scores(5.1799, 14.61, 0.1246, 0.6912), tuned=False, filters=0, decomposed=False),
        Variant("ALSTM", Scores(5.2327, 16.03, 0.1093, 0.7195), filters=0, decomposed=False),
        Variant("ACLSTM", Scores(5.0636, 15.21, 0.0964, 0.7620), decomposed=False),
        Variant("MACLSTM", Scores(3.0403, 9.48, 0.0640, 0.9032), seasons=PAPER_SEASONS, modes=False),
        Variant("SDACLSTM", Scores(1.9389, 5.58, 0.0394, 0.9610), seasons=PAPER_SEASONS[-1:]),
        Variant("full", Scores(1.3177, 3.72, 0.0249, 0.9855), seasons=PAPER_SEASONS),
        Variant("full, seasons detected", None),
    ],
    "N05B": [Variant("full, seasons detected", Scores(0.4373, 4.34, 0.0257, 0.9767))],
    "R06": [Variant("full, seasons detected", Scores(0.3146, 30.77, 0.0381, 0.9571))],
}


@dataclass(frozen=True)
class Sales:
    values: Array  # 2014-2018
    cut: int  # days before 2018
    seed: int

    @property
    def training_origins(self) -> Array:
        """Every second day, which halves the decompositions and still meets every weekday."""
        return np.arange(TRAILING, self.cut, 2)

    @property
    def origins(self) -> Array:
        """The training origins, then the eve of each test day."""
        return np.r_[self.training_origins, self.cut : len(self.values)]


def main() -> None:
    rows = []
    for product, variants in VARIANTS.items():
        sales = load(product)
        actual = sales.values[sales.cut :]
        for name, forecast in baselines(sales).items():
            rows.append((product, name, "no look-ahead", *measure(actual, forecast)))
        for variant in variants:
            rows += [(product, variant.name, protocol, *figures) for protocol, figures in compare(sales, variant)]
            columns = ["product", "model", "protocol", "RMSE", "MAPE", "NRMSE", "R²"]
            save("meng", table := pl.DataFrame(rows, schema=columns, orient="row"))
    show("Meng, tables 2 and 3: one day ahead through 2018", table, decimals=3)


def load(product: str) -> Sales:
    rows = scorer().TASKS["pharmacy_daily"].load().query("product == @product")
    days = rows["period"].dt.date
    return Sales(rows["quantity"][days < TEST_UNTIL].to_numpy(), int((days < TEST_FROM).sum()), stable_hash(product))


def measure(actual: Array, forecast: Array) -> Scores:
    printed = (measures.rmse, measures.mape, measures.nrmse, measures.r2)
    return Scores(*(float(score(actual, forecast)) for score in printed))


def baselines(sales: Sales) -> Parts:
    days = np.arange(14, len(sales.values))
    lags, past = preceding(sales.values, days, 14), days < sales.cut
    columns = np.column_stack([np.ones(len(days)), lags])
    weights = np.linalg.lstsq(columns[past], sales.values[days[past]])[0]
    return {"mean of 14 days": lags[~past].mean(axis=1), "AR(14)": columns[~past] @ weights}


def compare(sales: Sales, variant: Variant) -> Iterator[tuple[str, Scores]]:
    actual = sales.values[sales.cut :]
    yield "no look-ahead", measure(actual, predict(sales, variant, *without_look_ahead(sales, variant)))
    if variant.decomposed:
        parts, inputs = leaking(sales, variant)
        forecast = predict(sales, variant, parts, inputs)
        yield "LEAKING", measure(actual, forecast)
        yield "LEAKING, scored on its own smoothed series", measure(sum(parts.values())[sales.cut :], forecast)
    if variant.paper:
        yield "paper", variant.paper


def without_look_ahead(sales: Sales, variant: Variant) -> tuple[Parts, Parts]:
    """The components of the training years, as targets, and each one's inputs at every origin."""
    history = sales.values[: sales.cut]
    if not variant.decomposed:
        return {TREND: history}, {TREND: preceding(sales.values, sales.origins, WIDTH)}
    seasons = _seasons(sales, variant)
    if variant.modes:
        whole = decompose(history, seasons, sales.seed)
        (ends,) = component_ends([Request(sales.values, whole.recipe, sales.origins, WIDTH)], Options())
        return whole.components, ends
    windows = [_mstl_alone(sales.values[seen - TRAILING : seen], seasons) for seen in sales.origins]
    ends = {name: np.stack([window[name][-WIDTH:] for window in windows]) for name in windows[0]}
    return _mstl_alone(history, seasons), ends


def leaking(sales: Sales, variant: Variant) -> tuple[Parts, Parts]:
    """LEAKS: the test year is decomposed together with the training years."""
    seasons = _seasons(sales, variant)
    if variant.modes:
        parts = decompose(sales.values, seasons, sales.seed).components
    else:
        parts = _mstl_alone(sales.values, seasons)
    return parts, {name: preceding(part, sales.origins, WIDTH) for name, part in parts.items()}


def predict(sales: Sales, variant: Variant, parts: Parts, inputs: Parts) -> Array:
    seen = sales.training_origins
    components = []
    for name, part in parts.items():
        past, test = np.split(inputs[name], [len(seen)])
        seed = stable_hash(str(sales.seed), name)
        targets = following(part[: sales.cut], seen, 1)
        components.append(Examples(seen, past, targets, test, seed, centred=name == TREND))
    grid = [first_candidate(window, STRIDE[Freq.DAY], variant.filters) for window in WINDOWS[Freq.DAY]]
    if variant.tuned:
        answers = [tuned.answers for tuned in tune(components, [grid] * len(components), Options())]
    else:
        answers = [answer_queries(try_candidate(grid[-1], examples, "cpu"), examples, "cpu") for examples in components]
    return np.maximum(np.sum(answers, axis=0)[:, 0], 0)


def _seasons(sales: Sales, variant: Variant) -> tuple[int, ...]:
    return variant.seasons or usable_seasons(sales.values[: sales.cut], Freq.DAY)


def _mstl_alone(values: Array, seasons: tuple[int, ...]) -> Parts:
    names = [*(f"season {season}" for season in seasons), TREND, "remainder"]
    return dict(zip(names, split_seasons(repair(values, seasons), seasons), strict=True))
