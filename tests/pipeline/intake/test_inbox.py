import sys
from datetime import date

import pytest

from forecasting.pipeline.intake import inbox
from forecasting.warehouse import deliveries
from tests.pipeline.intake.files import HEADER, drop
from tests.warehouse.loading import change, select

JUNE = date(2025, 6, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="needs file leases")
def test_a_stalled_copy_is_not_read(settings, warehouse):
    file = drop(settings, "North/june.csv", f"{HEADER}2025-06-01,A,5", age=3600)
    with file.open("a"):
        assert inbox.scan(warehouse, settings).copying == ["North/june.csv"]
    assert warehouse.attempt(deliveries.listing) == []


def test_files_are_ingested_once_oldest_first_skipping_temporary_and_refused_ones(settings, warehouse):
    drop(settings, "North/a correction.csv", f"{HEADER}2025-06-01,A,7\n", age=10)
    drop(settings, "North/2025/june.csv", f"{HEADER}2025-06-01,A,5\n", age=20)
    drop(settings, "South/june.csv", f"{HEADER}2025-06-01,A,5\n")  # the same bytes as North's
    drop(settings, "North/empty.csv", HEADER, age=30)
    for name in ("july.csv.part", ".july.csv.x7Tq", "~$july.xlsx", "Thumbs.db"):
        drop(settings, f"North/{name}", f"{HEADER}2025-06-01,A,9\n")
    assert [alert.subject for alert in inbox.scan(warehouse, settings).alerts] == ["North/empty.csv was refused"]
    sales = "SELECT wholesaler, quantity FROM planner.sales WHERE wholesaler IS NOT NULL ORDER BY 1"
    assert select(warehouse, sales) == [("North", 7), ("South", 5)]

    change(warehouse, deliveries.withdraw, 2)
    inbox.scan(warehouse, settings)
    assert select(warehouse, sales) == [("North", 5), ("South", 5)]
    assert len(warehouse.attempt(deliveries.listing)) == 3


def test_files_that_name_their_own_wholesaler(settings, warehouse):
    header = "period,wholesaler,product,quantity\n"
    drop(settings, "all.csv", f"{header}2025-06-01,South,A,5\n")
    assert inbox.expected(settings) == [inbox.ROOT]
    drop(settings, "north/june.csv", f"{header}2025-06-01,Northern Drug Co,A,5\n")
    assert inbox.expected(settings) == ["north"]
    inbox.scan(warehouse, settings, "north")
    reported = [inbox.has_reported(warehouse, settings, name, JUNE) for name in (inbox.ROOT, "SOUTH", "north", "West")]
    assert reported == [True, True, True, False]
