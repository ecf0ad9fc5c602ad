"""Arrays to the frames of a `Result`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields

import numpy as np
import polars as pl

from forecasting.cleaning import REASONS
from forecasting.engine.ensemble.finish import Outcome
from forecasting.engine.ensemble.plan import Plan
from forecasting.engine.result import Result
from forecasting.models.catalogue import AUTO
from forecasting.panel import QUANTILE_COLUMNS, TOTAL, Array, Forecast, Panel


def history_frame(reported: Panel, cleaned: Panel, reasons: Array, cells: Array) -> pl.DataFrame:
    """The chosen cells, as reported and as cleaned."""
    rows, columns = np.nonzero(cells)
    return pl.DataFrame({"period": reported.dates()[columns]}).with_columns(
        *_names(reported)[rows],
        quantity=pl.Series(reported.values[cells], nan_to_null=True),
        cleaned=cleaned.values[cells],
        reason=pl.Series([None, *REASONS[1:]], dtype=pl.String).gather(reasons[cells]),
    )


def result_of(panel: Panel, plan: Plan, outcomes: Sequence[Outcome], cleaned: pl.DataFrame) -> Result:
    """`outcomes` are those of the panel's batches, in order."""

    def joined(name: str) -> Array:
        return np.concatenate([getattr(outcome, name) for outcome in outcomes])

    names = _names(panel).with_columns(model=pl.Series(joined("model").tolist(), dtype=pl.String))
    rows, steps = np.divmod(np.arange(len(panel) * plan.horizon), plan.horizon)
    ahead = names[rows].with_columns(
        period=panel.dates(plan.horizon)[panel.periods + steps], horizon=(steps + 1).astype(np.int32)
    )
    numbers = ["forecast", *QUANTILE_COLUMNS]
    forecasts = ahead.hstack(_numbers([outcome.forecast for outcome in outcomes])).with_columns(
        naive=joined("naive").ravel()
    )
    cumulative = ahead.hstack(_numbers([outcome.cumulative for outcome in outcomes]))

    firsts = np.cumsum([0, *(len(outcome.model) for outcome in outcomes)])
    failures = [
        (int(first) + row, *rest) for first, one in zip(firsts, outcomes, strict=False) for row, *rest in one.fallbacks
    ]
    failed = pl.DataFrame(failures, schema={"row": pl.Int64, "model": pl.String, "cause": pl.String}, orient="row")
    fallbacks = names.rename({"model": "answered_by"})[failed["row"]].hstack(failed)
    return Result(
        panel.origin,
        forecasts.select("period", "wholesaler", "product", *numbers, "model", "horizon", "naive"),
        cumulative.select("wholesaler", "product", "horizon", *numbers),
        cleaned,
        _members(names, plan, joined("weights"), joined("mase"), joined("wape")),
        fallbacks.select("wholesaler", "product", "model", "answered_by", "cause"),
        names.select("wholesaler", "product", scale=pl.Series(joined("scale"), nan_to_null=True)),
    )


def merge(results: Sequence[Result]) -> Result:
    """One result from those of separate products, which share one `cleaned` frame."""
    if len(results) == 1:
        return results[0]
    frames = {
        field.name: pl.concat(getattr(result, field.name) for result in results).sort("product", maintain_order=True)
        for field in fields(Result)
        if field.name not in ("origin", "cleaned")
    }
    return Result(origin=results[0].origin, cleaned=results[0].cleaned, **frames)


def _names(panel: Panel) -> pl.DataFrame:
    names = pl.DataFrame({"wholesaler": panel.wholesalers.tolist(), "product": panel.products.tolist()})
    return names.with_columns(pl.when(pl.col("wholesaler") != TOTAL).then("wholesaler"))


def _numbers(forecasts: Sequence[Forecast]) -> pl.DataFrame:
    table = np.concatenate([np.dstack([forecast.mean, forecast.quantiles]) for forecast in forecasts])
    return pl.DataFrame(table.reshape(-1, table.shape[-1]), schema=["forecast", *QUANTILE_COLUMNS], orient="row")


def _members(names: pl.DataFrame, plan: Plan, weights: Array, mase: Array, wape: Array) -> pl.DataFrame:
    """A row for each member that answered and for the blend; or one for the simpler model that stood in."""
    stood_in = (names["model"] != plan.name).to_numpy()
    weights = np.column_stack([weights, np.where(stood_in, 1.0, np.nan)])
    listed = weights > 0
    listed[:, -1] |= plan.name == AUTO
    rows, columns = np.nonzero(listed)
    member = pl.Series([*plan.members, None], dtype=pl.String).gather(columns)
    mase[stood_in] = wape[stood_in] = np.nan
    return names[rows].with_columns(
        model=pl.coalesce(member, "model"),
        weight=pl.Series(weights[listed], nan_to_null=True),
        backtest_mase=pl.Series(mase[listed], nan_to_null=True),
        backtest_wape=pl.Series(wape[listed], nan_to_null=True),
    )
