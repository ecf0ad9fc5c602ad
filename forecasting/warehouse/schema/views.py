"""Keeps the planner views as their files in sql/views define them.

A view is replaced in place and never dropped, so users' grants on it and their own views over it survive. For the
same reason PostgreSQL lets a file add columns at the end, but not rename, reorder or remove one.
"""

from __future__ import annotations

import hashlib
import re
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pathlib import Path

from packaging.version import Version

from forecasting import __version__
from forecasting.errors import RxError
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("views")
READS_VIEW = re.compile(r"\b(?:FROM|JOIN)\s+planner\.(\w+)")


@dataclass(frozen=True)
class View:
    name: str
    definition: str  # the statements that make it and comment on it

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.definition.encode()).hexdigest()


def read_views(folder: Path) -> list[View]:
    """Each view comes after those that it reads."""
    definitions = {file.stem: file.read_text(encoding="utf-8") for file in sorted(folder.glob("*.sql"))}
    order = TopologicalSorter({name: READS_VIEW.findall(text) for name, text in definitions.items()})
    return [View(name, definitions[name]) for name in order.static_order()]


def outdated(db: Database, views: list[View]) -> list[View]:
    """Those that the warehouse lacks, or holds in another form."""
    digests = {row["name"]: row["sha256"] for row in db.rows(SQL["applied"])}
    return [view for view in views if digests.get(view.name) != view.sha256]


def latest_version(db: Database) -> Version:
    """The latest rxforecast that has defined any of the warehouse's views."""
    return max(Version(row["version"] or "0") for row in db.rows(SQL["applied"]))


def update(db: Database, views: list[View]) -> None:
    users_own = set(db.values(SQL["names_in_use"])) - set(db.values(SQL["applied"]))
    for view in outdated(db, views):
        if view.name in users_own:
            raise RxError(
                f"rxforecast {__version__} adds the view planner.{view.name}, and the warehouse has an object of your "
                "own by that name. Nothing was changed. Rename yours, then repeat the command."
            )
        db.execute(view.definition)
        db.execute(SQL["record"], name=view.name, sha256=view.sha256, version=__version__)
