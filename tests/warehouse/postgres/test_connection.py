import traceback
from datetime import date

import polars as pl
import pytest
from psycopg2.extensions import make_dsn, parse_dsn

from forecasting.errors import InputError, RxError
from forecasting.warehouse import Warehouse, connect, queries
from tests.warehouse.fixtures import administer, database
from tests.warehouse.loading import cells, deliver, select


def whole_story(caught):
    return "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize("password", ["open@sesame", "open/sesame", "12/sesame", "12/open?sesame", "open%zzsesame"])
def test_a_malformed_url_is_refused_without_its_password(password):
    url = f"postgresql://me:{password}@127.0.0.1:5432/sales"
    with pytest.raises(InputError, match="percent-encoded") as caught:
        Warehouse(url)
    assert "sesame" not in whole_story(caught)


def test_a_failed_login_or_a_missing_server_does_not_show_the_password(postgres, tmp_path):
    secret = "open" + "sesame"
    for wrong in ({"password": secret}, {"password": secret, "user": secret}, {"password": secret, "host": tmp_path}):
        with pytest.raises(RxError, match="Cannot connect") as caught:
            connect(make_dsn(postgres, **wrong))
        assert secret not in whole_story(caught)


def test_sqlalchemy_spelling_is_understood(database_url):
    assert select(connect(database_url.replace("://", "+psycopg2://", 1)), "SELECT 1") == [(1,)]


def test_frames_make_the_round_trip_whatever_the_servers_defaults(warehouse):
    name = parse_dsn(warehouse.url)["dbname"]
    administer(warehouse.url, f"ALTER DATABASE {name} SET DateStyle = 'German'")
    administer(warehouse.url, f"ALTER DATABASE {name} SET extra_float_digits = -5")
    frame = pl.DataFrame(
        {
            "day": [date(2024, 2, 29), None, date(1999, 1, 2)],
            "text": ["", None, 'a,"b"\r\n'],
            "number": [0.1 + 0.2, None, 1e300],
            "flag": [True, None, False],
        }
    )
    with warehouse.transaction(write=True) as db:
        db.execute("CREATE TEMP TABLE trip (day date, text text, number float8, flag boolean)")
        db.copy("trip", frame)
        assert db.frame("SELECT * FROM trip").equals(frame)
        assert db.frame("SELECT * FROM trip WHERE false").schema == frame.schema
        assert db.frame("SELECT text FROM trip").equals(frame.select("text"))
        db.copy("trip", pl.DataFrame({"text": ["é\0b"], "number": [7], "day": [None]}))
        assert db.row("SELECT text, day FROM trip WHERE number = 7") == {"text": "é\ufffdb", "day": None}


@pytest.mark.parametrize(
    ("zone", "made", "known"), [("Pacific/Auckland", "02-10 23:30Z", 1), ("America/Los_Angeles", "02-11 00:30Z", 0)]
)
def test_a_deadline_ends_at_midnight_in_utc_whatever_the_servers_zone(warehouse, zone, made, known):
    administer(warehouse.url, f"ALTER DATABASE {parse_dsn(warehouse.url)['dbname']} SET TimeZone = '{zone}'")
    deliver(warehouse, cells((1, "N", "a", 5)))
    administer(
        warehouse.url,
        f"""INSERT INTO warehouse.corrections (made_at, made_by, origin, kind, period, mark)
        VALUES ('2024-{made}', 'planner', '2024-01-01', 'mark', '2024-01-01', 'keep');
        INSERT INTO warehouse.product_tables (name, loaded_at) VALUES ('products.csv', '2024-{made}');
        INSERT INTO warehouse.product_rows (table_id, product, replaces) VALUES (1, 'b', 'a');
        INSERT INTO warehouse.wholesaler_tables (name, loaded_at) VALUES ('wholesalers.csv', '2024-{made}');
        INSERT INTO warehouse.wholesaler_rows (table_id, wholesaler) VALUES (1, 'N')""",
    )
    days = {"origin": date(2024, 1, 1), "known_by": date(2024, 2, 10)}
    with warehouse.transaction() as db:
        for file, name in [("corrections", "marks"), ("products", "lifecycles"), ("wholesalers", "table")]:
            assert db.frame(queries(file)[name], **days).height == known, name


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_no_warehouse_is_made_in_a_database_that_cannot_hold_every_name(postgres, encoding):
    with database(postgres, encoding=encoding) as url:
        with pytest.raises(InputError, match=f"encoding {encoding}.*CREATE DATABASE"):
            connect(url)
        assert select(Warehouse(url), "SELECT to_regnamespace('warehouse')") == [(None,)]
