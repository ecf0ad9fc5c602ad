"""`rxforecast plan`: suggested orders, from files with no database or from the warehouse."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import count, progress_bars, say, show_frame
from forecasting.cli.shared.demo_folder import own_or_demo
from forecasting.cli.shared.outputs import check_outputs
from forecasting.cli.shared.sales_files import read_inputs
from forecasting.errors import InputError
from forecasting.models.catalogue import check_name
from forecasting.settings import Settings

if TYPE_CHECKING:
    import polars as pl

    from forecasting.planning.supply.plan import Plan, Supply
    from forecasting.planning.supply.what_if import WhatIf

ROWS_SHOWN = 12
COLUMNS_SHOWN = ["wholesaler", "product", "order_by", "due", "quantity", "value", "urgent"]
TABLES = {"out": "orders", "projection": "projection", "expiries": "expiries", "allocation": "allocation"}


def configure(parser: argparse.ArgumentParser) -> None:
    summary = "sales to forecast and plan from, with no database; without it, the warehouse's final forecast"
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help=summary)
    flags.add_stock_and_orders(parser)
    flags.add_product_and_wholesaler_tables(parser, "lead times, shelf lives, minimums, costs, and ends and launches")
    flags.add_out(parser, "write the suggested orders here; without it, those to place now are shown")
    for flag, what in (
        ("projection", "each period's stock, cover and chance of running out"),
        ("expiries", "what each batch is expected to leave unsold"),
        ("allocation", "the wholesalers' shares of stock that is short"),
    ):
        parser.add_argument(f"--{flag}", type=Path, metavar="OUT.csv", help=f"write {what}")
    group = parser.add_argument_group("what if", "Shown beside the plan, which stays as it is.")
    group.add_argument("--if-demand", type=float, default=0, metavar="PERCENT", help="as in 20, or -20")
    group.add_argument("--if-late", nargs=2, action="append", default=[], metavar=("ORDER", "PERIODS"))
    group.add_argument("--if-cancelled", action="append", default=[], metavar="ORDER")
    group.add_argument("--if-service-level", type=float, metavar="PERCENT", help="as in 99")
    group.add_argument("--comparison", type=Path, metavar="OUT.csv", help="write both, side by side")
    flags.add_forecast_flags(parser)
    flags.add_side_tables(parser)
    flags.add_reading_flags(parser, default_freq="month, or without FILE the warehouse's")


def run(args: argparse.Namespace) -> None:
    from forecasting.planning.supply.plan import make_plan
    from forecasting.planning.supply.what_if import side_by_side

    check_outputs(args, *TABLES, "comparison")
    what_if = _what_if(args)
    supply, notices = _from_files(args, flags.settings_from(args)) if args.file else _from_warehouse(args)
    changed = what_if.applied(supply) if what_if else None
    for notice in notices:
        say("Notice", notice)
    plan = make_plan(supply)
    _summarise(plan, supply)
    for flag, table in TABLES.items():
        _write(getattr(plan, table), getattr(args, flag))
    if changed:
        comparison = side_by_side(plan, make_plan(changed))
        _show_comparison(comparison)
        _write(comparison, args.comparison)
    elif not args.out:
        _show_orders(plan.orders)


def _what_if(args: argparse.Namespace) -> WhatIf:
    from forecasting.planning.supply.what_if import WhatIf

    for _, periods in args.if_late:
        if not periods.isdecimal():
            raise InputError(f'--if-late: "{periods}" is not a number of periods. Write it as in --if-late PO-7 2.')
    late = {order: int(periods) for order, periods in args.if_late}
    what_if = WhatIf(args.if_demand, late, tuple(args.if_cancelled), args.if_service_level)
    if args.comparison and not what_if:
        raise InputError("--comparison has nothing to compare. Add a what-if, such as --if-demand 20.")
    return what_if


def _from_files(args: argparse.Namespace, settings: Settings) -> tuple[Supply, list[str]]:
    from forecasting.engine.execution.compute import open_compute
    from forecasting.pipeline import supply

    check_name(settings.forecast.model)
    inputs = read_inputs(args, settings)
    lots = supply.read_lots(flags.paths(args, "stock", "orders"), settings, inputs.sales)
    with open_compute(settings) as compute, progress_bars() as progress:
        from forecasting.engine.run import run_forecast

        result = run_forecast(inputs, settings.forecast, compute, progress=progress)
    return supply.from_result(result, settings, inputs.products, lots)


def _from_warehouse(args: argparse.Namespace) -> tuple[Supply, list[str]]:
    from forecasting.pipeline import supply
    from forecasting.warehouse import open_warehouse
    from forecasting.warehouse.desk.supply import ensure

    forecasting = flags.forecast_table(args) | flags.paths(args, "wholesalers", "future", "attributes")
    if given := [name for name, value in forecasting.items() if value is not None and name != "freq"]:
        raise InputError(f"Without FILE the published forecast is planned, so {given[0]} cannot be set. Name a FILE.")
    settings = own_or_demo().model_copy(update={"reading": flags.settings_from(args).reading})
    with open_warehouse(settings) as warehouse:
        warehouse.attempt(ensure, write=True)  # as after an upgrade
        return supply.from_warehouse(warehouse, settings, flags.paths(args, "stock", "orders", "products"))


def _summarise(plan: Plan, supply: Supply) -> None:
    now, short = plan.orders.filter("now"), plan.positions.drop_nulls("runs_out")
    say("Planned", f"{count(len(plan.positions), 'stock')}, from {supply.freq.shift(supply.origin, 1)} on")
    later = len(plan.orders) - len(now)
    say("Orders", f"{len(now):,} to place now{_worth(now['value'])}, {now['urgent'].sum():,} urgent; {later:,} later")
    if len(short):
        units = f"{short['shortfall'].sum():,.0f} units{_worth(short['shortfall_value'])}"
        say("Short", f"{count(len(short), 'stock')} may run out before an order can come, by about {units}")
    if len(withheld := plan.positions.drop_nulls("withheld")):
        say("Withheld", f"{count(len(withheld), 'order')}, such as {withheld['product'][0]}: {withheld['withheld'][0]}")
    if (expired := plan.expiries["expired"].sum()) >= 1:
        say("Expiring", f"about {expired:,.0f} units{_worth(plan.expiries['value'])}")


def _worth(values: pl.Series) -> str:
    return f" worth {values.sum():,.0f}" if values.count() else ""


def _show_orders(orders: pl.DataFrame) -> None:
    first = orders.sort("now", "urgent", "value", "quantity", descending=True, nulls_last=True).head(ROWS_SHOWN)
    if len(first):
        show_frame(first.select(COLUMNS_SHOWN))
        say("Why", f"{first['product'][0]}: {first['explanation'][0]}")
        say("Next", f"add --out orders.csv to keep all {count(len(orders), 'order')}, each with its arithmetic")


def _show_comparison(comparison: pl.DataFrame) -> None:
    from forecasting.planning.supply.what_if import those_changed

    changed = those_changed(comparison)
    say("What if", f"{count(len(changed), 'stock')} would change; NAME_if stands beside the plan's NAME")
    if len(changed):
        percent = {name: (changed[name] * 100).round().cast(int).cast(str) + "%" for name in ("risk", "risk_if")}
        show_frame(changed.with_columns(**percent).head(ROWS_SHOWN))


def _write(table: pl.DataFrame, path: Path | None) -> None:
    from forecasting.pipeline.spreadsheet import write_escaped_csv

    if path:
        with path.open("wb") as file:
            write_escaped_csv(table, file)
        say("Wrote", f"{path}: {count(len(table), 'row')}")
