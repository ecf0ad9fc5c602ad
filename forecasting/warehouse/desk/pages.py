"""Reads what the pages show. Each has a file in sql/queries/pages/, and no two queries there share a name."""

from __future__ import annotations

import unicodedata
from typing import Any

from forecasting.runtime.bundled import bundled
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

FILES = sorted(path.stem for path in (bundled("sql") / "queries" / "pages").glob("*.sql"))
SQL = {name: query for file in FILES for name, query in queries(f"pages/{file}").items()}
Row = dict[str, Any]


def read(db: Database, name: str, /, **parameters: Any) -> list[Row]:
    return db.rows(SQL[name], **parameters)


def parts(db: Database, page: str, /, **parameters: Any) -> dict[str, list[Row]]:
    """The rows of each query named PAGE_PART, under PART."""
    prefix = f"{page}_"
    return {name.removeprefix(prefix): read(db, name, **parameters) for name in SQL if name.startswith(prefix)}


def search(db: Database, text: str) -> list[str]:
    """The products whose code, name or ATC code hold each word, whatever the case, accents or server's locale."""
    words = _plain(text).split()
    names = ((product, _plain(names)) for product, names in db.frame(SQL["names"]).iter_rows())
    return [product for product, names in names if all(word in names for word in words)]


def _plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter)
    ).casefold()
