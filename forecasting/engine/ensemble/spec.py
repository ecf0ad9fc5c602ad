"""The ensemble for a panel: its members, their prior weights and the origins of its backtests."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from forecasting.engine.ensemble.members import PRIORS, priors
from forecasting.models.catalogue import AUTO, MODELS, check_name
from forecasting.models.interface import Options
from forecasting.panel import TOTAL, Array, Panel
from forecasting.periods import Freq
from forecasting.settings.forecast import ForecastSettings

# Each window costs a fit of every local member. Months get as few as test every period of their span once: more made no
# forecast better, even of ten series. A small panel of weeks or days, whose errors are noisier, gets more.
MONTHLY_WINDOWS = (2, 3)  # the fewest and the most
FEWEST_WINDOWS, MOST_WINDOWS = 3, 12
WANTED_BACKTESTS = 400  # series times windows
SHORTEST_DAILY_SPAN = 56  # days that the backtests reach back, so that each weekday is tested eight times
MOST_HELD_OUT = 3  # backtests reach back over at most a third of the history


@dataclass(frozen=True)
class Ensemble:
    """`auto`, or a model that was chosen by name as an ensemble of one."""

    name: str
    members: tuple[str, ...]
    prior: Array  # (demand patterns, members)
    horizon: int
    cutoffs: tuple[int, ...]  # periods seen by each backtest, ascending
    options: Options

    @property
    def top_down(self) -> bool:
        """Whether totals lead in reconciliation. A model chosen by name keeps its forecasts, which are summed."""
        return self.name == AUTO

    @property
    def slow(self) -> bool:
        return any(MODELS[name].slow for name in self.members)

    @property
    def fits_on_gpu(self) -> bool:
        """Whether every member is fitted series by series with torch, so that whole batches are work for a GPU."""
        return all(MODELS[name].gpu and not MODELS[name].learns_across_series for name in self.members)

    @property
    def spreads(self) -> bool:
        return any(MODELS[name].spreads for name in self.members)


def check_models(settings: ForecastSettings) -> None:
    """Refuse an unknown model, or one whose extra is missing: that is the user's to mend, not a reason to fall back."""
    for name in {check_name(name) for name in (settings.model, *settings.models.values())} - {AUTO}:
        MODELS[name].load()


def members_of(settings: ForecastSettings) -> set[str]:
    """The models that the settings will call for, whatever the sales."""
    chosen = {settings.model, *settings.models.values()}
    return chosen - {AUTO} | (set(PRIORS[settings.freq]) if AUTO in chosen else set())


def rows_by_model(panel: Panel, settings: ForecastSettings) -> dict[str, Array]:
    """The rows that each chosen model is to forecast."""
    of_product = {product.strip().casefold(): name for product, name in settings.models.items()}
    chosen = np.array([of_product.get(product.casefold(), settings.model) for product in panel.products])
    return {name: np.flatnonzero(chosen == name) for name in np.unique(chosen).tolist()}


def backtest_cutoffs(reported: Panel, settings: ForecastSettings) -> tuple[int, ...]:
    """The periods seen by each backtest, ascending; none if every chosen model is too slow for them."""
    if not any(map(_is_backtested, (settings.model, *settings.models.values()))):
        return ()
    totals = len(reported.product_starts()) if (reported.wholesalers != TOTAL).any() else 0
    return _cutoffs(reported, len(reported) + totals, settings.periods_ahead)


def specify(name: str, panel: Panel, cutoffs: tuple[int, ...], settings: ForecastSettings) -> Ensemble:
    weights = priors(panel) if name == AUTO else {name: (1.0, 1.0)}
    prior = np.array(list(weights.values())).T
    return Ensemble(
        name=name,
        members=tuple(weights),
        prior=prior / prior.sum(axis=1, keepdims=True),
        horizon=settings.periods_ahead,
        cutoffs=cutoffs if _is_backtested(name) else (),
        options=Options(search_budget=settings.search_budget, scaling=settings.scaling),
    )


def _is_backtested(name: str) -> bool:
    return name == AUTO or not MODELS[name].slow


def _cutoffs(panel: Panel, series: int, horizon: int) -> tuple[int, ...]:
    """Evenly spread over the last year or horizon; for daily sales, over the last two horizons."""
    span = max(2 * horizon, SHORTEST_DAILY_SPAN) if panel.freq is Freq.DAY else max(horizon, panel.freq.per_year)
    if panel.freq is Freq.MONTH:
        windows = int(np.clip(math.ceil(span / horizon), *MONTHLY_WINDOWS))
    else:
        windows = int(np.clip(WANTED_BACKTESTS // series, FEWEST_WINDOWS, MOST_WINDOWS))
    if windows == MOST_WINDOWS:
        span *= 2  # or so many windows would test the same few periods again and again
    span = min(span, panel.periods // MOST_HELD_OUT)
    return tuple(sorted({panel.periods - span * step // windows for step in range(1, windows + 1)} - {panel.periods}))
