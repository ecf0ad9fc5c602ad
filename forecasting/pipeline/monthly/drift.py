"""Notices when the forecasts have become worse than they used to be."""

from __future__ import annotations

from typing import Any

import polars as pl

from forecasting.settings.gate import GateSettings

BASELINE_ORIGINS = 12  # to compare the latest with
MIN_ORIGINS = 3  # that make a baseline, or a bias that lasts
MIN_WAPE_RISE = 0.05  # from 1% to 2% is a doubling, but of no concern


def find_drift(origins: pl.DataFrame, gate: GateSettings) -> list[str]:
    """What has gone wrong with the latest scored forecasts; nothing if all is as usual.

    `origins` has the summed errors a month ahead of each origin, oldest first, as `scores.month_ahead` gives them.
    """
    recent = origins.filter(pl.col("actual") > 0).tail(BASELINE_ORIGINS + 1).to_dicts()
    findings = _jump_in_error(recent, gate.drift_factor), _lasting_bias(recent, gate.drift_bias)
    return [finding for finding in findings if finding]


def _jump_in_error(origins: list[dict[str, Any]], factor: float) -> str | None:
    if len(origins) <= MIN_ORIGINS:
        return None
    *earlier, latest = (row["abs_error"] / row["actual"] for row in origins)
    usual = sum(earlier) / len(earlier)
    if latest > max(usual * factor, usual + MIN_WAPE_RISE):
        return (
            f"The forecast from {origins[-1]['origin']} missed its first month by {latest:.0%} (WAPE), "
            f"against {usual:.0%} for the {len(earlier)} before it."
        )
    return None


def _lasting_bias(origins: list[dict[str, Any]], limit: float) -> str | None:
    biases = [row["error"] / row["actual"] for row in origins[-MIN_ORIGINS:]]
    if len(biases) == MIN_ORIGINS and (min(biases) > limit or max(biases) < -limit):
        return (
            f"The last {MIN_ORIGINS} forecasts were all too {'high' if biases[0] > 0 else 'low'} in their first month: "
            f"by {', '.join(f'{abs(bias):.0%}' for bias in biases)}."
        )
    return None
