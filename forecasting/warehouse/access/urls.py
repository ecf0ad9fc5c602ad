"""URLs to hand to psql or a BI tool."""

from __future__ import annotations

from urllib.parse import quote, urlencode

from psycopg2.extensions import parse_dsn

from forecasting.warehouse.access.roles import planner_login
from forecasting.warehouse.postgres.connection import Warehouse


def planner_url(warehouse: Warehouse) -> str:
    """Logs in with the planner's rights alone."""
    with warehouse.transaction() as db:
        database = db.connection.info.dbname  # left out of a URL, it would be the user's name
    return _write(parse_dsn(warehouse.url) | {"dbname": database} | planner_login(warehouse))


def without_password(warehouse: Warehouse) -> str:
    return _write({key: value for key, value in parse_dsn(warehouse.url).items() if "password" not in key})


def _write(parameters: dict[str, str]) -> str:
    def take(key: str, prefix: str = "") -> str:
        return prefix + quote(parameters.pop(key), safe="") if key in parameters else ""

    login = take("user") + take("password", ":")
    plain = not set(parameters.get("host", "")) & set("/:,")  # a socket, IPv6 or a list goes in the query
    server = take("host") + take("port", ":") if plain else ""
    url = f"postgresql://{login}{'@' if login else ''}{server}/{take('dbname')}"
    return f"{url}?{urlencode(parameters, quote_via=quote)}" if parameters else url
