"""A planned launch gets a ramp toward its peak. Its own sales correct that as they come, and then take over."""

from __future__ import annotations

from datetime import timedelta

import numpy as np

from forecasting.engine.prepare.lives.outlook import Change, Key, Restated, first_sale, rows_by_product, summed
from forecasting.engine.prepare.lives.product_table import LaunchPlan, ProductLives
from forecasting.engine.prepare.lives.season import seasonal_factors
from forecasting.panel import NORMAL_QUANTILES, TINY, Array, Forecast, Panel

RAMP_MONTHS = 6.0  # by default, sales cover 63% of the way to the peak in this time
RAMP_CHOICES = np.geomspace(0.25, 24, 25)  # the same, for the launches of reference products
FEWEST_REFERENCE_MONTHS, MOST_REFERENCE_MONTHS = 6, 36  # of a reference's launch, to learn the ramp from
PLANNED_MONTHS = 6  # of a product's own sales, after which the models forecast it like any other
PLAN_WORTH_MONTHS = 0.5  # the plan counts as much as this many months of sales
RECENT_MONTHS = 2  # of sales, against the plan
LEAST_UPTAKE = 0.02  # of the plan; a month without sales does not end a launch
NEGLIGIBLE_SHARE = 1e-9  # of a wholesaler that sells nothing any more
# In logarithms. A plan is within a factor of two in three cases of four; sales leave their own noise and pace in doubt.
PLAN_DEVIATION, SALES_DEVIATION, MONTHLY_DEVIATION = 0.6, 0.2, 0.1


def launch(restated: Restated, lives: ProductLives) -> Restated:
    rows = rows_by_product(restated.panel) if lives.launches else {}
    changes: dict[Key, Change] = {}
    for product, plan in lives.launches.items():
        references = [list(rows[name].values()) for name in plan.like if rows[name] and name != product]
        changes |= _planned(restated, product, rows[product], plan, references)
    return restated.with_changes(changes)


def _planned(
    restated: Restated, product: str, own: dict[str, int], plan: LaunchPlan, references: list[list[int]]
) -> dict[Key, Change]:
    panel, horizon, month = restated.panel, restated.horizon, restated.panel.freq.per_year / 12
    sold = np.nansum(panel.values[list(own.values())], axis=0)
    months_sold = (panel.periods - first_sale(sold)) / month
    totals = [summed(panel.values[rows]) for rows in references]
    peak = plan.peak_quantity / month if plan.peak_quantity else _peak_of(totals, month)
    if months_sold >= PLANNED_MONTHS or not peak:
        return {}

    # A launch that is overdue starts with the next period.
    planned = panel.freq.steps(panel.start, plan.day) if plan.day > panel.origin else 0
    first = first_sale(sold) if months_sold else max(planned, panel.periods)
    ramp = _ramp((np.arange(panel.periods + horizon) - first + 1) / month, _ramp_months(totals, month))
    if not months_sold:
        ramp[panel.periods :] *= 1 - restated.share_until(plan.day - timedelta(1))
    season = seasonal_factors(summed(np.array(totals)) if totals else np.ones(panel.periods), panel.freq, panel.periods)
    # The first period fills shelves or is only a part of one, so it counts only while it is all there is.
    recent = slice(min(max(panel.periods - round(RECENT_MONTHS * month), first + 1), panel.periods - 1), panel.periods)
    trust = months_sold / (months_sold + PLAN_WORTH_MONTHS)
    if months_sold:
        expected = peak * (ramp[recent] * season[recent]).sum()
        peak *= max(sold[recent].sum() / expected, LEAST_UPTAKE) ** trust

    steps = np.arange(1, horizon + 1) / month
    deviation = np.sqrt((1 - trust) * PLAN_DEVIATION**2 + SALES_DEVIATION**2 + MONTHLY_DEVIATION**2 * steps)[:, None]
    factor = Forecast(np.ones(horizon), np.exp(deviation * NORMAL_QUANTILES - deviation**2 / 2))
    shares = _wholesaler_shares(panel, [row for rows in references for row in rows], own, trust)
    return {
        (product, wholesaler): Change(peak * share * season, factor.scaled(ramp[panel.periods :]), (row,))
        for wholesaler, (row, share) in shares.items()
    }


def _ramp(age: Array, months: float | Array) -> Array:
    return np.asarray(-np.expm1(-np.maximum(age, 0) / months))


def _peak_of(totals: list[Array], month: float) -> float:
    """The references' mean, each at its best year."""
    peaks = []
    for total in totals:
        sales = total[np.isfinite(total)]
        span = min(round(12 * month), max(len(sales) // 2, 1))
        peaks.append(np.convolve(sales, np.ones(span) / span, "valid").max())
    return float(np.mean(peaks)) if peaks else 0.0


def _ramp_months(totals: list[Array], month: float) -> float:
    """The ramp that fits the references that were launched within the history; the default if none was."""
    fitted = []
    for total in totals:
        first = first_sale(total)
        sales = total[first : first + round(MOST_REFERENCE_MONTHS * month)]
        if first >= month and len(sales) >= FEWEST_REFERENCE_MONTHS * month:
            ramps = _ramp(np.arange(1, len(sales) + 1) / month, RAMP_CHOICES[:, None])
            fitted.append(RAMP_CHOICES[((ramps @ sales) ** 2 / (ramps**2).sum(axis=1)).argmax()])
    return float(np.median(fitted)) if fitted else RAMP_MONTHS


def _wholesaler_shares(
    panel: Panel, references: list[int], own: dict[str, int], trust: float
) -> dict[str, tuple[int, float]]:
    """A row of each wholesaler, and its share: from that of the references, or of all products, toward its own."""
    rows = np.array(references or range(len(panel)))
    names, first, wholesaler = np.unique(panel.wholesalers[rows], return_index=True, return_inverse=True)
    volumes = np.bincount(wholesaler, np.nansum(panel.values[rows, -panel.freq.per_year :], axis=1)) + TINY
    if not references:
        volumes /= [panel.sampled.get(name, 1) for name in names]
    shares = {
        name: (int(row), (1 - trust) * volume / volumes.sum())
        for name, row, volume in zip(names, rows[first], volumes, strict=True)
        if volume / volumes.sum() > NEGLIGIBLE_SHARE
    }
    for name, row in own.items():
        sold_share = np.nansum(panel.values[row]) / max(np.nansum(panel.values[list(own.values())]), TINY)
        shares[name] = (row, shares.get(name, (row, 0.0))[1] + trust * sold_share)
    return shares
