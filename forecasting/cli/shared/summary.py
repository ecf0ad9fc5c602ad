"""The closing summary of the commands that change the warehouse."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from forecasting.cli.shared.console import count, say, say_fallbacks, say_repaired
from forecasting.periods import Freq
from forecasting.pipeline import supply
from forecasting.pipeline.monthly import sales_months
from forecasting.pipeline.monthly.drift import find_drift
from forecasting.settings import Settings
from forecasting.warehouse import Warehouse, deliveries, runs, scores
from forecasting.warehouse.deliveries import Delivery
from forecasting.warehouse.runs import Run

ORIGINS_SCORED = 12


def show_run(warehouse: Warehouse, settings: Settings, run: Run) -> None:
    """What was repaired and forecast, how accurate earlier forecasts were, and where to look next."""
    with warehouse.transaction() as db:
        details, current = runs.details(db, run.id), runs.current(db)
    show_work(run, details)
    if run.status == "held":
        kept = f"planners keep the forecast from {current.origin}" if current else "planners have no forecast yet"
        say("Held", f"run {run.id} is not published, and {kept}:")
        for cause in run.causes:
            say("", cause)
        say("Next", f"remove the cause and run again, or publish it with `rxforecast runs release {run.id}`")
        return
    note = ""
    if current and current.id != run.id:
        note = f"; the current forecast is run {current.id}, from {current.origin}"
    if run.new:
        say(run.status.capitalize(), f"run {run.id}{note}")
    else:
        say("Unchanged", f"run {run.id} had the same sales and settings (--force runs it again){note}")
    show_accuracy(warehouse, settings)
    show_plan(warehouse)
    if run.archived_in:
        say("Next", f"`rxforecast runs restore {run.id}` brings its forecasts back")
        return
    view = "forecast_history" if note else "current_forecast"
    say("Next", f'rxforecast sql "SELECT * FROM planner.{view}", or rxforecast serve')


def show_left_out(warehouse: Warehouse, run: Run) -> None:
    """Why the default origin is not the last period with sales."""
    latest, freq = max(warehouse.attempt(deliveries.reports)["period"], default=run.origin), Freq(run.freq)
    if latest > run.origin:
        why = "has not ended" if latest >= freq.floor(sales_months.today()) else "lacks most wholesalers' reports"
        month = sales_months.month_of(latest, freq)
        say("Notice", f"the {freq} of {latest} {why}, and is left out; --month {month:%Y-%m} uses it")


def show_work(run: Run, details: dict[str, list[dict[str, Any]]]) -> None:
    """What the run imputed, repaired and forecast, and which models fell back."""
    if run.missing:
        say("Missing", f"no report of {run.origin} from {', '.join(run.missing)}: imputed, not read as zero")
    if run.archived_in:
        say("Archived", f"its forecasts, repairs and fallbacks are in {run.archived_in}")
    else:
        say_repaired((row["reason"], row["points"]) for row in details["repairs"])
    what = f"{count(run.series, 'series')} of {count(run.products, 'product')}"
    model = details["record"][0]["settings"]["model"]
    say("Forecast", f"{what}, {count(run.horizon, run.freq)} after {run.origin}, by {model}")
    say_fallbacks(details["fallbacks"])


def show_accuracy(warehouse: Warehouse, settings: Settings) -> None:
    origins = warehouse.attempt(scores.month_ahead)
    if origins.is_empty():
        say("Accuracy", "nothing to score until the next sales arrive; `rxforecast backfill` replays past months")
        return
    latest = origins.tail(ORIGINS_SCORED)
    sums = latest.drop("origin").sum().row(0, named=True)
    figures = []
    if sales := sums["actual"]:
        figures.append(f"WAPE {sums['abs_error'] / sales:.1%} (seasonal naive {sums['naive_abs_error'] / sales:.1%})")
        figures.append(f"bias {sums['error'] / sales:+.1%}")
    figures.append(f"{sums['covered_points'] / sums['points']:.0%} within the 80% interval")
    level = "product and wholesaler" if sums["by_wholesaler"] else "product"
    scored = count(len(latest), "origin") + (f" ({sums['backfill']} backfilled)" if sums["backfill"] else "")
    say("Accuracy", f"a month ahead, per {level}, over {scored}: {', '.join(figures)}")
    for finding in find_drift(origins, settings.gate):
        say("Drift", finding)


def show_plan(warehouse: Warehouse) -> None:
    for index, line in enumerate(warehouse.attempt(supply.describe)):
        say("Notice" if index else "Supply", line)


def show_stale(warehouse: Warehouse, changed: Iterable[Delivery]) -> bool:
    """Say so if the current forecast was made before these deliveries changed its sales."""
    with warehouse.transaction() as db:
        current = runs.current(db)
        stale = current is not None and any(runs.is_stale(db, current.id, delivery.id) for delivery in changed)
    if stale:
        say("Next", "the current forecast was made before this change; `rxforecast run` supersedes it")
    return stale
