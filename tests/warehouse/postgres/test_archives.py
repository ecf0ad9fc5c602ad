import pytest

from forecasting.errors import RxError
from forecasting.warehouse import Warehouse, connect
from forecasting.warehouse.backup import backup, restore
from tests.warehouse.fixtures import administer, database
from tests.warehouse.loading import cells, deliver, month, planner_views, publish, select

# Names that look like lines of an archive's script.
PRODUCTS = ["\\.", "a\n\\.\nb", "COPY t FROM stdin;", "-- Name: a; Type: b", "100%s"]


@pytest.fixture(scope="module")
def newer(newest_postgres):
    with database(newest_postgres) as url:
        warehouse = connect(url)
        deliver(warehouse, cells(*[(n, "Łódź", product, n / 3) for n in (1, 2) for product in PRODUCTS]))
        publish(warehouse, month(1), {("Łódź", product): [1 / 7] for product in PRODUCTS})
        yield warehouse


def test_a_backup_from_a_newer_server_restores_whole_and_protected(newer, blank_url, tmp_path):
    backup(newer.url, tmp_path / "newer.dump")
    older = restore(blank_url, tmp_path / "newer.dump")
    version = "SELECT current_setting('server_version_num')::integer / 10000"
    assert select(older, version) < select(newer, version)
    assert planner_views(older) == planner_views(newer)
    with pytest.raises(RxError, match="on record"):
        administer(blank_url, "DELETE FROM warehouse.forecasts")


def test_what_the_older_server_lacks_is_named_with_both_versions(newer, database_url, tmp_path):
    administer(newer.url, "CREATE VIEW planner.own AS SELECT uuidv7()")
    backup(newer.url, tmp_path / "newer.dump")
    administer(newer.url, "DROP VIEW planner.own")
    with pytest.raises(RxError, match=r"from PostgreSQL 18.*version 16.*uuidv7.*PostgreSQL 18 or later"):
        restore(database_url, tmp_path / "newer.dump")
    assert select(Warehouse(database_url), "SELECT count(*) FROM planner.sales") == [(0,)]


def test_an_archive_of_a_format_yet_to_come_is_not_called_damaged(blank_url, tmp_path):
    (tmp_path / "future.dump").write_bytes(b"PGDMP" + bytes([1, 99, 0, 4, 8, 1]))
    with pytest.raises(RxError, match=r"written by a PostgreSQL later than \d+.*on the PATH"):
        restore(blank_url, tmp_path / "future.dump")
