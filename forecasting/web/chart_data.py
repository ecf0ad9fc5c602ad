"""What each of the pages' charts shows."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from itertools import groupby
from operator import itemgetter

from forecasting.periods import Freq
from forecasting.warehouse.desk.pages import Row
from forecasting.web.charts import Chart, Layer, Layout, chart

NEVER = date.max
PERIODS_SHOWN = {Freq.MONTH: 48, Freq.WEEK: 156, Freq.DAY: 182}  # of sales, before a forecast


def all_demand(sold: list[Row], demand: list[Row], freq: Freq, origin: date) -> Chart | None:
    """The units of all products together."""
    sales = {row["period"]: row["quantity"] for row in sold if row["period"] > freq.shift(origin, -PERIODS_SHOWN[freq])}

    def ahead(column: str) -> dict[date, float | None]:
        return {origin: sales.get(origin)} | {row["period"]: row[column] for row in demand}

    overridden = any(row["final"] != row["forecast"] for row in demand)
    layers = [
        Layer("line", "sales", "Sales as reported", sales),
        Layer("line", "final", "Final forecast", ahead("final") if overridden else {}, tooltips_after=origin),
        Layer("line", "statistical", "Statistical forecast", ahead("forecast"), tooltips_after=origin),
    ]
    return chart(Layout("Demand for all products", height=200), layers, freq, origin)


def sales_and_forecast(parts: dict[str, list[Row]], past: list[date], freq: Freq) -> Chart | None:
    """A series' fan chart, after its sales in the `past` periods, which end with the origin."""
    own = {row["period"]: row for row in parts["sales"] if row["own"]}
    predecessor = {row["period"]: row["cleaned"] for row in parts["sales"] if not row["own"] and row["cleaned"]}
    # After its launch, a product that the reports leave out sold nothing.
    launch, origin = min(own, default=date.max), past[-1]
    sales = {period: own[period]["cleaned"] if period in own else 0 for period in past if period >= launch}
    repairs = [own[period] for period in past if period in own and own[period]["repaired"]]
    forecast = parts["forecast"]
    last_sales = {origin: sales[origin]} if sales else {}  # where the forecast's lines and bands start

    def ahead(column: str) -> dict[date, float]:
        return last_sales | {row["period"]: row["forecast"] if row[column] is None else row[column] for row in forecast}

    overridden = any(row["final"] is not None for row in forecast)
    layers = [
        Layer("line", "naive", f"Sales of {parts['facts'][0]['replaces']}", {at: predecessor.get(at) for at in past}),
        Layer("line", "sales", "Sales, cleaned" if repairs else "Sales", sales),
        Layer("dots", "reported", "As reported", {row["period"]: row["quantity"] for row in repairs}),
        Layer("dots", "cleaned", "Estimate", {row["period"]: row["cleaned"] for row in repairs}, tooltips_after=NEVER),
        Layer("band", "statistical", "80% interval", ahead("q90"), ahead("q10"), tooltips_after=origin),
        Layer("band", "statistical inner", "40% interval", ahead("q70"), ahead("q30"), tooltips_after=origin),
        Layer("line", "final", "Final forecast", ahead("final") if overridden else {}, tooltips_after=origin),
        Layer("line", "statistical", "Statistical forecast", ahead("forecast"), tooltips_after=origin),
    ]
    return chart(Layout("Sales and forecast", height=310), layers, freq, origin)


def earlier_forecasts(earlier: list[Row], freq: Freq) -> Chart | None:
    """A line for each earlier origin, against the sales that followed. `earlier` is in the order of origins."""
    paths = [{row["period"]: row["forecast"] for row in rows} for _, rows in groupby(earlier, itemgetter("origin"))]
    latest = {row["period"]: row["forecast"] for row in earlier}
    layers = [
        *(Layer("line", "earlier", "Earlier forecasts", path, tooltips_after=NEVER) for path in paths),
        Layer("line", "statistical", "Last forecast before the sales", latest),
        Layer("line", "sales", "Sales as reported", {row["period"]: row["actual"] for row in earlier}),
    ]
    return chart(Layout("Earlier forecasts against sales", height=230, from_zero=False), layers, freq)


def projected_stock(
    position: list[Row], projection: list[Row], freq: Freq, what_if: Sequence[Row] = ()
) -> Chart | None:
    """The stock at each period's end, from today's on."""
    if not position:
        return None
    origin = freq.shift(projection[0]["period"], -1)

    def course(rows: Sequence[Row], column: str) -> dict[date, float]:
        return {origin: position[0]["stock"]} | {row["period"]: row[column] for row in rows} if rows else {}

    spread = course(projection, "stock_q90"), course(projection, "stock_q10")
    layers = [
        Layer("band", "statistical", "80% range", *spread, tooltips_after=origin),
        Layer("line", "suggested", "With the suggested orders", course(projection, "stock_with_suggested")),
        Layer("line", "final", "What if, with the open orders", course(what_if, "stock"), tooltips_after=origin),
        Layer("line", "statistical", "With the open orders", course(projection, "stock")),
    ]
    return chart(Layout("Stock at the end of each period", height=230), layers, freq, origin)
