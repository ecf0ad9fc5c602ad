"""Notices when the forecasts have become worse than they used to be."""

from __future__ import annotations

import polars as pl

from forecasting.settings import Settings
from forecasting.settings.gate import GateSettings
from forecasting.warehouse import Warehouse, scores

BASELINE = 12  # origins to compare the latest with
FEWEST = 3  # origins that make a baseline, or a bias that lasts
SMALLEST_RISE = 0.05  # of WAPE: from 1% to 2% is nobody's concern


def drift(warehouse: Warehouse, settings: Settings) -> list[str]:
    """What has gone wrong with the latest scored forecasts of a month ahead; nothing if all is as usual."""
    return judge_drift(warehouse.attempt(scores.month_ahead), settings.gate)


def judge_drift(origins: pl.DataFrame, gate: GateSettings) -> list[str]:
    rows = origins.filter(pl.col("actual") > 0).tail(BASELINE + 1).to_dicts()
    findings = []
    wapes = [row["abs_error"] / row["actual"] for row in rows]
    if len(rows) > FEWEST:
        *earlier, latest = wapes
        usual = sum(earlier) / len(earlier)
        if latest > max(usual * gate.drift_factor, usual + SMALLEST_RISE):
            findings.append(
                f"The forecast from {rows[-1]['origin']} missed its first month by {latest:.0%} (WAPE), "
                f"against {usual:.0%} for the {len(earlier)} before it."
            )
    biases = [row["error"] / row["actual"] for row in rows[-FEWEST:]]
    if len(biases) == FEWEST and (min(biases) > gate.drift_bias or max(biases) < -gate.drift_bias):
        findings.append(
            f"The last {FEWEST} forecasts were all too {'high' if biases[0] > 0 else 'low'} in their first month: "
            f"by {', '.join(f'{abs(bias):.0%}' for bias in biases)}."
        )
    return findings
