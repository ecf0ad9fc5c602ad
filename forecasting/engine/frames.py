"""Arrays to the frames of a `Result`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
import polars as pl

from forecasting.cleaning import REASONS
from forecasting.engine.ensemble.finish.reconcile import Outcome
from forecasting.engine.prepare.history import History
from forecasting.models.catalogue import AUTO
from forecasting.panel import QUANTILE_COLUMNS, TOTAL, Array, Forecast, Panel

NUMBERS = ["forecast", *QUANTILE_COLUMNS]
EPISODE_COLUMNS = pl.Schema(
    {
        **dict.fromkeys(("wholesaler", "product", "kind"), pl.String),
        **dict.fromkeys(("first_period", "last_period"), pl.Date),
        "ended": pl.Boolean,
        **dict.fromkeys(("usual", "sold"), pl.Float64),
        "wholesalers": pl.Int32,
    }
)
DEPARTURE_COLUMNS = pl.Schema(
    {"wholesaler": pl.String, "end_date": pl.Date, "merged_into": pl.String, "share": pl.Float64, "stated": pl.Boolean}
)


def history_frame(history: History, cells: Array) -> pl.DataFrame:
    """The chosen cells, as reported and as cleaned."""
    reported = history.reported
    rows, columns = np.nonzero(cells)
    return pl.DataFrame({"period": reported.dates()[columns]}).with_columns(
        *names_frame(reported.wholesalers, reported.products)[rows],
        quantity=pl.Series(reported.values[cells], nan_to_null=True),
        cleaned=history.cleaned.values[cells],
        reason=pl.Series([None, *REASONS[1:]], dtype=pl.String).gather(history.reasons[cells]),
    )


def result_frames(history: History, outcomes: Sequence[Outcome]) -> dict[str, pl.DataFrame]:
    """`outcomes` are those of each ensemble's batches, in order."""
    by_ensemble = [_frames(history.reported, list(own)) for _, own in groupby(outcomes, lambda one: one.ensemble.name)]
    return in_product_order(by_ensemble) | {
        "cleaned": history_frame(history, history.reasons > 0),
        "episodes": _episodes(history),
        "departures": _departures(history),
    }


def in_product_order(parts: Sequence[Mapping[str, pl.DataFrame]]) -> dict[str, pl.DataFrame]:
    """The frames of the same names, each for other products, as one."""
    if len(parts) == 1:
        return dict(parts[0])
    return {name: pl.concat(part[name] for part in parts).sort("product", maintain_order=True) for name in parts[0]}


def _episodes(history: History) -> pl.DataFrame:
    dates, rows = history.reported.dates().tolist(), []
    for one in history.episodes:
        what, when = (one.wholesaler or None, one.product, REASONS[one.kind]), (dates[one.first], dates[one.end - 1])
        rows.append((*what, *when, one.ended, one.usual, one.sold, len(one.wholesalers)))
    return pl.DataFrame(rows, EPISODE_COLUMNS, orient="row").sort("product", "wholesaler", "first_period")


def _departures(history: History) -> pl.DataFrame:
    rows = [
        (one.wholesaler, one.last_day, taker, share, one.stated)
        for one in history.departures
        for taker, share in one.takers.items() or [(None, None)]
    ]
    return pl.DataFrame(rows, DEPARTURE_COLUMNS, orient="row")


def _frames(calendar: Panel, outcomes: Sequence[Outcome]) -> dict[str, pl.DataFrame]:
    series = names_frame(
        np.concatenate([outcome.wholesalers for outcome in outcomes]),
        np.concatenate([outcome.products for outcome in outcomes]),
    ).with_columns(model=pl.Series(_diagnostic(outcomes, "model").tolist(), dtype=pl.String))
    horizon = outcomes[0].ensemble.horizon
    rows, steps = np.divmod(np.arange(len(series) * horizon), horizon)
    ahead = series[rows].with_columns(
        period=calendar.dates(horizon)[calendar.periods + steps],
        horizon=(steps + 1).astype(np.int32),
        naive=np.concatenate([outcome.naive for outcome in outcomes]).ravel(),
    )
    forecasts = ahead.hstack(_numbers([outcome.forecast for outcome in outcomes]))
    cumulative = ahead.hstack(_numbers([outcome.cumulative for outcome in outcomes]))
    scale = pl.Series(_diagnostic(outcomes, "scale"), nan_to_null=True)
    return {
        "forecasts": forecasts.select("period", "wholesaler", "product", *NUMBERS, "model", "horizon", "naive"),
        "cumulative": cumulative.select("wholesaler", "product", "horizon", *NUMBERS),
        "members": _members(series, outcomes),
        "fallbacks": _fallbacks(series, outcomes),
        "series": series.select("wholesaler", "product", scale=scale),
    }


def _diagnostic(outcomes: Sequence[Outcome], name: str) -> Array:
    return np.concatenate([getattr(outcome.diagnostics, name) for outcome in outcomes])


def names_frame(wholesalers: Array, products: Array) -> pl.DataFrame:
    """A total has no wholesaler."""
    names = pl.DataFrame({"wholesaler": wholesalers.tolist(), "product": products.tolist()})
    return names.with_columns(pl.when(pl.col("wholesaler") != TOTAL).then("wholesaler"))


def _numbers(forecasts: Sequence[Forecast]) -> pl.DataFrame:
    table = np.concatenate([np.dstack([forecast.mean, forecast.quantiles]) for forecast in forecasts])
    return pl.DataFrame(table.reshape(-1, len(NUMBERS)), schema=NUMBERS, orient="row")


def _members(series: pl.DataFrame, outcomes: Sequence[Outcome]) -> pl.DataFrame:
    """A row for each member that answered and for the blend; or one for the simpler model that stood in."""
    ensemble = outcomes[0].ensemble
    weights, mase, wape = (_diagnostic(outcomes, name) for name in ("weights", "mase", "wape"))
    stood_in = (series["model"] != ensemble.name).to_numpy()
    mase[stood_in] = wape[stood_in] = np.nan
    # A last column for what answered: the blend has no weight, and a stand-in has all of it.
    weights = np.column_stack([weights, np.where(stood_in, 1.0, np.nan)])
    listed = weights > 0
    listed[:, -1] |= ensemble.name == AUTO
    rows, columns = np.nonzero(listed)
    member = pl.Series([*ensemble.members, None], dtype=pl.String).gather(columns)
    return series[rows].with_columns(
        model=pl.coalesce(member, "model"),
        weight=pl.Series(weights[listed], nan_to_null=True),
        backtest_mase=pl.Series(mase[listed], nan_to_null=True),
        backtest_wape=pl.Series(wape[listed], nan_to_null=True),
    )


def _fallbacks(series: pl.DataFrame, outcomes: Sequence[Outcome]) -> pl.DataFrame:
    failures, first_row = [], 0
    for outcome in outcomes:
        failures += [failure._replace(row=first_row + failure.row) for failure in outcome.diagnostics.failures]
        first_row += len(outcome.products)
    failed = pl.DataFrame(failures, schema={"row": pl.Int64, "model": pl.String, "cause": pl.String}, orient="row")
    answers = series.rename({"model": "answered_by"})[failed["row"]]
    return answers.hstack(failed).select("wholesaler", "product", "model", "answered_by", "cause")
