"""Weights for the members: a prior, moved by the whole panel's backtests, then a little by each series' own."""

from __future__ import annotations

import numpy as np

from forecasting.engine.ensemble.metrics import mean_where_known, pinball
from forecasting.panel import LEVELS, Array, Forecast, Panel

KINDS = REGULAR, INTERMITTENT = 0, 1
INTERMITTENT_FROM = 0.15  # share of recent periods without sales
ROUNDS = 20
ROUND_RATE = 4.0
PRIOR_PULL = 0.03  # loss, as a share of the prior blend's, that one nat of distance from the prior must save
PRIOR_SERIES = 30  # with this many series the pull is doubled
MOST_CELLS = 12_000
TILT = 1.0  # a member that is 10% worse on a series keeps at most exp(-0.1) of its weight there
TILT_CELLS = 24  # backtest cells at which half of the tilt applies


def kinds(panel: Panel) -> Array:
    recent = panel.values[:, -max(2 * panel.freq.season, 56 if panel.freq.season == 7 else 0) :]
    idle = np.where(np.isnan(recent), np.nan, recent == 0)
    if "open" in panel.covariates:
        idle[panel.covariates["open"][:, panel.periods - recent.shape[1] : panel.periods] == 0] = np.nan
    return np.where(mean_where_known(idle) > INTERMITTENT_FROM, INTERMITTENT, REGULAR)


def blend(members: Forecast, weights: Array) -> Forecast:
    """Average quantile by quantile over the members that answered; NaN where none did.

    `members` is (series, members, windows, horizon) and `weights` (series, members).
    """
    shares = np.where(np.isnan(members.mean[..., 0]), 0, weights[..., None])
    shares /= np.where(shares.any(axis=1), shares.sum(axis=1), np.nan)[:, None]
    mean, quantiles = (np.where(np.isnan(part), 0, part) for part in (members.mean, members.quantiles))
    return Forecast(np.einsum("smw,smwh->swh", shares, mean), np.einsum("smw,smwhq->swhq", shares, quantiles))


def pooled_weights(members: Forecast, actual: Array, kind: Array, prior: Array) -> Array:
    """(kinds, members): for each kind of series, the blend with the least pinball loss near the prior."""
    start = blend(members, prior[kind])
    loss = pinball(actual, start.quantiles)
    typical = mean_where_known(loss, axis=(1, 2))
    weights = prior.copy()
    for chosen in KINDS:
        rows = (kind == chosen) & (typical > 0)
        series, window, step = np.nonzero(np.isfinite(loss) & rows[:, None, None])
        if not len(series):
            continue
        every = slice(None, None, len(series) // MOST_CELLS + 1)
        cells = series, window, step = series[every], window[every], step[every]
        quantiles = members.quantiles[series, :, window, step, :9]
        quantiles = np.where(np.isnan(quantiles), start.quantiles[cells][:, None, :9], quantiles)
        # Between every series counting alike and every unit counting alike.
        importance = 1 / typical[series] ** 0.75 / np.maximum(typical[series], np.quantile(typical[rows], 0.98)) ** 0.25
        importance /= (importance * loss[cells]).sum() + 1e-300
        pull = PRIOR_PULL * (1 + PRIOR_SERIES / rows.sum())
        weights[chosen] = _descend(quantiles, actual[cells], importance, prior[chosen], pull)
    return weights


def _descend(quantiles: Array, actual: Array, importance: Array, prior: Array, pull: float) -> Array:
    """Exponentiated gradient (Kivinen and Warmuth 1997), which keeps the weights positive and summing to one."""
    misses = (
        ((quantiles - actual[:, None, None]) * importance[:, None, None]).transpose(1, 0, 2).reshape(len(prior), -1)
    )
    levels = np.tile(LEVELS[:9], len(actual))
    logits, weights = np.zeros(len(prior)), prior
    for _ in range(ROUNDS):
        gradient = misses @ ((weights @ misses > 0) - levels) * 2 / 9
        logits = (logits - np.clip(ROUND_RATE * (gradient - weights @ gradient), -0.5, 0.5)) / (1 + ROUND_RATE * pull)
        weights = prior * np.exp(logits) / (prior @ np.exp(logits))
    return weights


def series_weights(members: Forecast, actual: Array, pooled: Array) -> Array:
    """Tilt each series' pooled weights, (series, members), toward the members that did better on it."""
    loss = pinball(actual[:, None], members.quantiles)
    together = pinball(actual, blend(members, pooled).quantiles)[:, None]
    tested = np.isfinite(loss)
    own, others = (np.where(tested, part, 0).sum(axis=(2, 3)) for part in (loss, together))
    cells = tested.sum(axis=(2, 3))
    excess = np.clip(np.log((own + 1e-300) / (others + 1e-300)), -1.5, 3)
    return pooled * np.exp(-TILT * cells / (cells + TILT_CELLS) * excess)
