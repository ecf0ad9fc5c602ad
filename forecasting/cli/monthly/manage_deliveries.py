"""`rxforecast deliveries`: list them, look into one, withdraw a wrong one, release a held one."""

from __future__ import annotations

import argparse
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from forecasting.cli.monthly.status_actions import add_actions, show_changes
from forecasting.cli.shared.console import count, say, show_records
from forecasting.settings import Settings, load_settings

if TYPE_CHECKING:
    from forecasting.warehouse.deliveries import Delivery

NAMES_SHOWN = 3
ROWS_SHOWN = 50


def configure(parser: argparse.ArgumentParser) -> None:
    add_actions(
        parser,
        show="why it was held, its quarantined rows and the cells that it restates",
        withdraw="stop counting it; the values that it restated come back",
        release="count a held or withdrawn delivery",
    )


def run(args: argparse.Namespace) -> None:
    from forecasting.cli.shared.summary import show_stale
    from forecasting.warehouse import deliveries, open_warehouse

    settings = load_settings()
    with open_warehouse(settings) as warehouse:
        if args.action in ("withdraw", "release"):
            change = deliveries.withdraw if args.action == "withdraw" else deliveries.release
            with warehouse.transaction(write=True) as db:
                delivery = change(db, args.id, args.reason)
            _show_change(delivery)
            show_stale(warehouse, [delivery])
            return
        with warehouse.transaction() as db:
            if args.action == "show":
                delivery = deliveries.get(db, args.id)
                page = _copy_data_docs(settings, delivery, deliveries.data_docs(db, args.id))
                _show(delivery, deliveries.details(db, args.id), page)
            else:
                _list(deliveries.listing(db))


def _list(deliveries: list[Delivery]) -> None:
    if not deliveries:
        say("Deliveries", "none yet; `rxforecast ingest FILE` stores one")
        return
    show_records([_listed(delivery) for delivery in deliveries])


def _listed(delivery: Delivery) -> dict[str, object]:
    return {
        "id": delivery.id,
        "status": _status(delivery),
        "received": delivery.received,
        "kind": delivery.kind,
        "file": delivery.name,
        "wholesaler": _wholesalers(delivery),
        "periods": _periods(delivery),
        "rows": delivery.rows_stored,
        "quarantined": delivery.rows_quarantined,
    }


def _copy_data_docs(settings: Settings, delivery: Delivery, page: str | None) -> Path | None:
    """As a file, for a browser. The oldest deliveries have only that."""
    file = settings.home / "data-docs" / f"{delivery.sha256[:8]}{delivery.rows_sha256[:8]}" / "index.html"
    if page:
        with suppress(OSError):  # a home that is read-only
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(page, encoding="utf-8")
    return file if file.exists() else None


def _show(delivery: Delivery, details: dict[str, list[dict[str, Any]]], page: Path | None) -> None:
    say("Delivery", f"{delivery.id}, {_status(delivery)}: {delivery.name}, received {delivery.received}")
    holds = [f"{count(delivery.rows_stored, 'row')} of {delivery.kind}", _wholesalers(delivery), _periods(delivery)]
    say("Holds", "; ".join(filter(None, holds)))
    for cause in delivery.causes:
        say("Held for", cause)
    for notice in delivery.notices:
        say("Notice", notice)
    show_changes(details["changes"])
    if page:
        say("Data Docs", str(page))
    for label, part, noun in [("Quarantine", "quarantine", "row"), ("Restates", "restatements", "cell")]:
        if rows := details[part]:
            say(label, count(len(rows), noun) + (f", the first {ROWS_SHOWN}" if len(rows) > ROWS_SHOWN else ""))
            show_records(rows[:ROWS_SHOWN])


def _show_change(delivery: Delivery) -> None:
    which = f"delivery {delivery.id} ({delivery.name})"
    cells = count(delivery.restated, "cell")
    if not delivery.new:
        say("Unchanged", f"{which} is already {delivery.status}")
    elif delivery.status == "withdrawn":
        say("Withdrawn", which + (f"; earlier values are back in {cells}" if delivery.restated else ""))
    else:
        say("Released", which + (f", restating {cells}" if delivery.restated else ""))


def _status(delivery: Delivery) -> str:
    return "held, replaced" if delivery.replaced else delivery.status


def _wholesalers(delivery: Delivery) -> str:
    names = delivery.wholesalers
    return ", ".join(names) if len(names) <= NAMES_SHOWN else count(len(names), "wholesaler")


def _periods(delivery: Delivery) -> str:
    return " to ".join(dict.fromkeys(str(day) for day in (delivery.first_period, delivery.last_period) if day))
