"""What `ingest` and `run` have in common: the files that they are given become deliveries."""

from __future__ import annotations

import argparse
import sys
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from forecasting.cli.shared import flags
from forecasting.cli.shared.console import count, say
from forecasting.cli.shared.questions import read_asking
from forecasting.cli.shared.sales_files import show_reading
from forecasting.errors import InputError
from forecasting.settings import Settings

if TYPE_CHECKING:
    from forecasting.warehouse import Warehouse
    from forecasting.warehouse.deliveries import Delivery


@dataclass(frozen=True)
class Intake:
    deliveries: list[Delivery]
    all_accepted: bool  # no file was refused, or held and not replaced


def add_delivery_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="sales files, a folder, or the inbox")
    flags.add_wholesaler(parser, "who sent them (default: the file's column or inbox folder)")
    parser.add_argument(
        "--received", type=_parse_received, metavar="DATE", help="when they came, as YYYY-MM-DD (default: today)"
    )
    flags.add_side_tables(parser)


def check_files(args: argparse.Namespace) -> bool:
    """Whether any file is named. A mistyped name is refused before a server starts or another file is stored."""
    paths = [path for path in (*args.files, args.future, args.attributes) if path]
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: there is no such file. Check the name and the folder.")
    if args.wholesaler is not None and not args.wholesaler.strip():
        raise InputError("--wholesaler is empty. Give the wholesaler's name.")
    return bool(paths)


def ingest_files(
    warehouse: Warehouse, settings: Settings, args: argparse.Namespace, month: date | None = None
) -> Intake:
    """One bad file does not keep the others out."""
    from forecasting.pipeline.intake import inbox, ledger, receive

    arrived, refused = [], False
    for path, found in ledger.named_files(warehouse, settings, args.files):
        sender = args.wholesaler or found.wholesaler
        receipt = replace(found, wholesaler=sender, received=args.received, future=args.future)
        try:
            reading = read_asking(partial(receive.read, warehouse, path=path, receipt=receipt), settings)
            show_reading(reading)
            arrived.append(receive.store(warehouse, settings, reading, receipt))
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            refused = True
        else:
            show_delivery(arrived[-1], already_said=reading.notices)
    if args.future:
        arrived.append(receive.ingest_future(warehouse, settings, args.future, received=args.received, month=month))
        show_delivery(arrived[-1], already_said=[])
    if args.attributes:
        arrived.append(receive.ingest_attributes(warehouse, settings, args.attributes, received=args.received))
        show_delivery(arrived[-1], already_said=[])
    held = {delivery.id for delivery in inbox.held(warehouse)} & {delivery.id for delivery in arrived}
    return Intake(arrived, all_accepted=not refused and not held)


def show_delivery(delivery: Delivery, already_said: list[str]) -> None:
    number, name = delivery.id, delivery.name
    if delivery.replaced:
        say("Unchanged", f"{name} is delivery {number}, held; a later one has replaced it")
    elif delivery.status == "held":
        say("Held", f"{name} is delivery {number}, and none of it counts:")
        for cause in delivery.causes:
            say("", cause)
        release = f", or accept it with `rxforecast deliveries release {number}`" if delivery.first_period else ""
        say("", f"Ingest a corrected file{release}.")
    elif delivery.status == "withdrawn":
        remedy = f"`rxforecast deliveries release {number}` restores it"
        say("Unchanged", f"{name} is delivery {number}, withdrawn; {remedy}")
    elif not delivery.new:
        say("Unchanged", f"{name} is already delivery {number}; to read it in another way, withdraw that first")
    else:
        restated = f", restating {count(delivery.restated, 'cell')}" if delivery.restated else ""
        what = "" if delivery.kind == "sales" else f" of {delivery.kind}"
        say("Stored", f"{name} as delivery {number}: {count(delivery.rows_stored, 'row')}{what}{restated}")
    for notice in delivery.notices if delivery.new else []:
        if notice not in already_said:
            say("Notice", notice)


def _parse_received(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f'"{text}" is not a date; write it as YYYY-MM-DD') from None
    today = datetime.now(UTC).date()
    if day > today + timedelta(1):  # east of Greenwich it is tomorrow already
        raise argparse.ArgumentTypeError(f"{day} has not come yet; give the day on which the file arrived")
    return min(day, today)
