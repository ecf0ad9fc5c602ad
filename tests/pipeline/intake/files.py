"""Files in the inbox."""

import os

from forecasting.warehouse import deliveries
from tests.warehouse.loading import select

HEADER = "period,product,quantity\n"


def drop(settings, name, text, age=0):
    """Write a file that was last modified `age` seconds ago."""
    file = settings.folder / "inbox" / name
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)
    os.utime(file, (file.stat().st_mtime - age,) * 2)
    return file


def june(*quantities):
    return HEADER + "".join(f"2025-06-01,P{place},{quantity}\n" for place, quantity in enumerate(quantities))


def in_force(warehouse):
    return [row[0] for row in select(warehouse, "SELECT quantity FROM warehouse.sales ORDER BY period, series_id")]


def statuses(warehouse):
    return [delivery.status for delivery in warehouse.attempt(deliveries.listing)]
