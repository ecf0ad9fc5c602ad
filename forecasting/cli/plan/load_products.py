"""`rxforecast products`: load the product table, or say what is loaded."""

from __future__ import annotations

import argparse
from pathlib import Path

from forecasting.cli.shared.console import count, say
from forecasting.settings import load_settings

NAMES_SHOWN = 5


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="the whole table, which replaces the one before: product, and any of name, atc, price, lead_time, "
        "lead_time_spread, order_interval, shelf_life (these four in months), stock, service_level, min_order, "
        "order_multiple, holding_cost, shortage_cost, replaces, end_date, generic_entry, and "
        "launch_date with like or peak_quantity",
    )


def run(args: argparse.Namespace) -> None:
    from forecasting.pipeline.desk import load_products
    from forecasting.warehouse import open_warehouse
    from forecasting.warehouse.desk import products

    settings = load_settings()
    with open_warehouse(settings) as warehouse:
        with warehouse.transaction() as db:
            before = products.lifecycles(db, None)
        label = "Products"
        if args.file:
            label = "Loaded" if load_products(warehouse, settings, args.file) else "Unchanged"
        with warehouse.transaction() as db:
            table, (unlisted, unsold) = products.table(db), products.unmatched(db)
            lifecycles = products.lifecycles(db, None)
    if table.is_empty():
        say(label, "none; load a table with `rxforecast products FILE`")
        return
    given = [f"{column.name} ({column.count():,})" for column in table.drop("product") if column.count()]
    say(label, count(len(table), "product") + (f", with {', '.join(given)}" if given else ""))
    _say_unmatched("Unlisted", unlisted, "with sales, not in the table")
    _say_unmatched("Unsold", unsold, "in the table, with no sales yet")
    if not lifecycles.equals(before):
        say("Next", "`rxforecast run` applies the replacements, ends, generic entries and launches to the forecast")


def _say_unmatched(label: str, names: list[str], text: str) -> None:
    if names:
        more = ", ..." if len(names) > NAMES_SHOWN else ""
        say(label, f"{count(len(names), 'product')} {text}: {', '.join(names[:NAMES_SHOWN])}{more}")
