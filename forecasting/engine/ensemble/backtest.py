"""Every member's forecasts for one batch: at each backtest's origin, and at the real one.

A local member is fitted to each series on the spot. A global one has been trained across series beforehand.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from forecasting.engine.ensemble.attempt import Untrained, attempt
from forecasting.engine.ensemble.spec import Ensemble
from forecasting.engine.prepare.history import SeriesSet
from forecasting.models.catalogue import MODELS
from forecasting.models.interface import Forecaster
from forecasting.panel import LEVELS, Array, Forecast, Panel

# A member as it serves the backtests, and as it serves the origin.
Fitted = tuple[Forecaster | Untrained, Forecaster | Untrained]


@dataclass(frozen=True)
class MemberForecasts:
    series: SeriesSet
    ensemble: Ensemble
    forecasts: Mapping[str, Forecast]  # by member: (series, windows + 1, horizon), the real origin last
    failures: Mapping[str, dict[int, str]]  # by member and row: why it failed at the real origin

    def stacked(self) -> tuple[Forecast, Forecast]:
        """The backtests, (series, members, windows, horizon), and the real origin, (series, members, 1, horizon)."""
        members = [self.forecasts[name] for name in self.ensemble.members]
        both = Forecast(np.stack([one.mean for one in members], 1), np.stack([one.quantiles for one in members], 1))
        return both.take(np.s_[:, :, :-1]), both.take(np.s_[:, :, -1:])

    def actuals(self, sales: Array) -> Array:
        """What each backtest was to forecast: (series, windows, horizon), NaN where unknown or after the origin."""
        horizon = self.ensemble.horizon
        padded = np.pad(sales, ((0, 0), (0, horizon)), constant_values=np.nan)
        return padded[:, np.array(self.ensemble.cutoffs, int)[:, None] + np.arange(horizon)]

    def factors(self) -> Array:
        """(series, windows, horizon): the median factor by which each backtest is to be multiplied."""
        medians = [vintage.outlook.medians(self.ensemble.horizon) for vintage in self.series.vintages]
        return np.stack(medians, axis=1)[:, :-1]

    def demand(self) -> Array:
        """`actuals` to learn from: none where a factor or a change of wholesalers, and no member, decided the error."""
        regrouped = self.series.regrouped[:, None] >= np.array(self.ensemble.cutoffs, int)
        comparable = (self.factors() == 1) & ~regrouped[..., None]
        return np.where(comparable, self.actuals(self.series.demand), np.nan)


def run_local_members(series: SeriesSet, ensemble: Ensemble) -> MemberForecasts:
    """Those that need no training, but for one whose features a trained member will compute anyway."""
    models = [MODELS[name] for name in ensemble.members]
    local = [one.name for one in models if not (one.learns_across_series or one.shares_with in ensemble.members)]
    return _run_members(series, ensemble, _loaded(local))


def add_global_members(local: MemberForecasts, trained: Mapping[str, Fitted]) -> MemberForecasts:
    waiting = [name for name in local.ensemble.members if name not in local.forecasts and name not in trained]
    more = _run_members(local.series, local.ensemble, {**_loaded(waiting), **trained})
    return replace(local, forecasts={**local.forecasts, **more.forecasts}, failures={**local.failures, **more.failures})


def forecast_open_periods(
    model: Forecaster | Untrained, panel: Panel, ensemble: Ensemble
) -> tuple[Forecast, dict[int, str]]:
    """As `attempt`, with zero in the periods that are known to be closed."""
    forecast, failures = attempt(model, panel, ensemble.horizon, ensemble.options)
    if "open" not in panel.covariates:
        return forecast, failures
    is_open = panel.covariates["open"][:, panel.periods : panel.periods + ensemble.horizon] != 0
    return forecast.scaled(is_open), failures


def _loaded(names: list[str]) -> dict[str, Fitted]:
    return {name: (MODELS[name].load(),) * 2 for name in names}


def _run_members(series: SeriesSet, ensemble: Ensemble, members: Mapping[str, Fitted]) -> MemberForecasts:
    """Window by window, so that a hybrid and its linear half find their shared fit on the same panel."""
    panel = series.panel
    shape = (len(panel), len(ensemble.cutoffs) + 1, ensemble.horizon)
    forecasts = {name: Forecast(np.full(shape, np.nan), np.full((*shape, len(LEVELS)), np.nan)) for name in members}
    failures = {}
    for window, vintage in enumerate(series.vintages):
        rows = np.flatnonzero(vintage.panel.lengths)
        if not len(rows):
            continue
        seen = vintage.panel.take(rows)
        for name, (for_backtests, for_origin) in members.items():
            if vintage.panel is panel:
                forecast, failures[name] = forecast_open_periods(for_origin, seen, ensemble)
            else:
                forecast, _ = forecast_open_periods(for_backtests, seen, ensemble)
            forecasts[name].mean[rows, window] = forecast.mean
            forecasts[name].quantiles[rows, window] = forecast.quantiles
    return MemberForecasts(series, ensemble, forecasts, failures)
