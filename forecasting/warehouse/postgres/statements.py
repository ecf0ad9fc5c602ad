"""Loads SQL from its files."""

import re
from functools import cache

from forecasting.runtime.bundled import bundled


@cache
def queries(name: str) -> dict[str, str]:
    """The statements of sql/queries/NAME.sql, each under the name on its `-- name:` line, without comment lines."""
    text = (bundled("sql") / "queries" / f"{name}.sql").read_text(encoding="utf-8")
    _, *parts = re.split(r"^-- name: (\w+)\n", text, flags=re.MULTILINE)
    # psycopg2 would fill in a placeholder inside a comment too, where a value with a line break becomes SQL.
    bodies = [re.sub(r"^\s*--.*\n", "", body, flags=re.MULTILINE).strip().rstrip(";") for body in parts[1::2]]
    return dict(zip(parts[::2], bodies, strict=True))
