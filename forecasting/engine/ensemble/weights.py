"""Weights for the members: a prior, moved by the whole panel's backtests, then a little by each series' own."""

from __future__ import annotations

import numpy as np

from forecasting.engine.ensemble.members import PATTERNS
from forecasting.engine.ensemble.metrics import DECILES, mean_where_known, pinball
from forecasting.panel import LEVELS, TINY, Array, Forecast

# The pooled weights.
MOST_CELLS = 12_000  # backtest cells that they are fitted to; bounds the time
# A series' loss is divided by its own typical loss to the first power, and by a large series' to the second. At 1 and
# 0 every series would count alike, as in MASE, and at 0 and 1 every unit, as in WAPE. This serves both.
OWN_SCALE_POWER, COMMON_SCALE_POWER = 0.75, 0.25
LARGE_SERIES = 0.98  # the quantile of typical losses that is the common scale; no series counts for more than that one
ROUNDS = 20
LEARNING_RATE = 4.0
LARGEST_STEP = 0.5  # in a weight's logarithm; the pinball loss has kinks, over which a longer step would swing
PRIOR_PULL = 0.1  # loss, as a share of the prior blend's, that one nat of distance from the prior must save
PRIOR_SERIES = 30  # with this many series the pull is doubled

# Each series' own.
TILT = 1.0  # a member that is 10% worse on a series keeps at least exp(-0.1) of its weight there
TILT_CELLS = 24  # backtest cells at which half of the tilt applies
LOG_LOSS_RATIO = (-1.5, 3)  # limits; so few cells may all but drop a member, but must not hand it the series


def blend(members: Forecast, weights: Array) -> Forecast:
    """Average quantile by quantile over the members that answered; NaN where none did.

    `members` is (series, members, windows, horizon) and `weights` (series, members).
    """
    shares = np.where(np.isnan(members.mean[..., 0]), 0, weights[..., None])
    shares /= np.where(shares.any(axis=1), shares.sum(axis=1), np.nan)[:, None]
    mean, quantiles = (np.where(np.isnan(part), 0, part) for part in (members.mean, members.quantiles))
    return Forecast(np.einsum("smw,smwh->swh", shares, mean), np.einsum("smw,smwhq->swhq", shares, quantiles))


def pooled_weights(members: Forecast, actual: Array, pattern: Array, prior: Array) -> Array:
    """(demand patterns, members): for each pattern, the blend with the least pinball loss near the prior."""
    # Dask may deliver an array at an odd address, where numpy adds in another order and so moves the last digit.
    prior = np.require(prior, requirements=["ALIGNED"])
    prior_blend = blend(members, prior[pattern]).quantiles
    loss = pinball(actual, prior_blend)
    typical_loss = mean_where_known(loss, axis=(1, 2))
    weights = prior.copy()
    for chosen in PATTERNS:
        rows = (pattern == chosen) & (typical_loss > 0)
        series, window, step = np.nonzero(np.isfinite(loss) & rows[:, None, None])
        if not len(series):
            continue
        thinned = slice(None, None, len(series) // MOST_CELLS + 1)
        cells = series, window, step = series[thinned], window[thinned], step[thinned]
        deciles = members.quantiles[series, :, window, step, DECILES]
        # Where a member has no answer it neither gains nor loses.
        deciles = np.where(np.isnan(deciles), prior_blend[cells][:, None, DECILES], deciles)
        importance = _importance(typical_loss[series], np.quantile(typical_loss[rows], LARGE_SERIES))
        importance /= (importance * loss[cells]).sum() + TINY  # so that the prior blend's loss is 1
        errors = (deciles - actual[cells][:, None, None]) * importance[:, None, None]
        weights[chosen] = _minimise_pinball(errors, prior[chosen], pull=PRIOR_PULL * (1 + PRIOR_SERIES / rows.sum()))
    return weights


def series_weights(members: Forecast, actual: Array, pooled: Array) -> Array:
    """Tilt each series' pooled weights, (series, members), toward the members that did better on it."""
    member_loss = pinball(actual[:, None], members.quantiles)
    blend_loss = pinball(actual, blend(members, pooled).quantiles)[:, None]
    tested = np.isfinite(member_loss)
    own, blended = (np.where(tested, loss, 0).sum(axis=(2, 3)) for loss in (member_loss, blend_loss))
    cells = tested.sum(axis=(2, 3))
    log_loss_ratio = np.clip(np.log((own + TINY) / (blended + TINY)), *LOG_LOSS_RATIO)
    return pooled * np.exp(-TILT * cells / (cells + TILT_CELLS) * log_loss_ratio)


def _importance(own_scale: Array, common_scale: float) -> Array:
    return 1 / own_scale**OWN_SCALE_POWER / np.maximum(own_scale, common_scale) ** COMMON_SCALE_POWER


def _minimise_pinball(errors: Array, prior: Array, pull: float) -> Array:
    """Exponentiated gradient (Kivinen and Warmuth 1997), which keeps the weights positive and summing to one.

    `errors` are (cells, members, deciles), each a member's decile less the sales.
    """
    cells, members, deciles = errors.shape
    errors = errors.transpose(1, 0, 2).reshape(members, -1)
    levels = np.tile(LEVELS[DECILES], cells)
    logits, weights = np.zeros(members), prior
    for _ in range(ROUNDS):
        too_high = weights @ errors > 0
        gradient = errors @ (too_high - levels) * 2 / deciles
        step = np.clip(LEARNING_RATE * (gradient - weights @ gradient), -LARGEST_STEP, LARGEST_STEP)
        logits = (logits - step) / (1 + LEARNING_RATE * pull)
        weights = prior * np.exp(logits) / (prior @ np.exp(logits))
    return weights
