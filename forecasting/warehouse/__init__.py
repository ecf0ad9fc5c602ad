"""The only code that talks to PostgreSQL."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from forecasting.settings import Settings
from forecasting.warehouse.access.roles import grant_planner
from forecasting.warehouse.postgres.connection import Database, Warehouse, address
from forecasting.warehouse.postgres.statements import queries
from forecasting.warehouse.schema.migrations import migrate

__all__ = ["Database", "Warehouse", "address", "connect", "open_warehouse", "queries"]


def connect(url: str) -> Warehouse:
    """The warehouse at `url`, made or brought up to date if need be."""
    warehouse = Warehouse(url)
    migrate(warehouse)
    grant_planner(warehouse)
    return warehouse


@contextmanager
def open_warehouse(settings: Settings) -> Iterator[Warehouse]:
    """The warehouse that the settings name, or else the embedded one, which runs while it is open."""
    with address(settings) as url:
        warehouse = connect(url)
        warehouse.revive = lambda: _revive(settings)
        yield warehouse


def _revive(settings: Settings) -> None:
    """Asking for its address starts an embedded server that has stopped; it stays for the user that it still has."""
    with address(settings):
        pass
