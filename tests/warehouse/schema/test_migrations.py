import shutil

import pytest

from forecasting.errors import RxError
from forecasting.runtime.bundled import bundled
from forecasting.warehouse import Warehouse, connect
from forecasting.warehouse.schema.migrations import migrate
from tests.warehouse.fixtures import administer
from tests.warehouse.loading import cells, deliver, select

PLANNER = "FROM pg_class WHERE relnamespace = 'planner'::regnamespace"
MARKS = "period, wholesaler, product, mark, reason, made_by, made_at"


@pytest.fixture
def later(tmp_path):
    """A copy of the sql folder, to be changed as a later version might."""
    return shutil.copytree(bundled("sql"), tmp_path / "sql")


def define(folder, name, query):
    (folder / "views" / f"{name}.sql").write_text(f"CREATE OR REPLACE VIEW planner.{name} AS {query};")


def test_a_newer_warehouse_is_refused_even_by_a_process_that_is_already_running(warehouse):
    with warehouse.transaction(write=True) as db:
        db.execute("INSERT INTO warehouse.migrations VALUES (999, '999_later', '9.0')")
    with pytest.raises(RxError, match=r"newer.*version 9\.0"):
        connect(warehouse.url)
    with pytest.raises(RxError, match="newer"):
        deliver(warehouse, cells((1, "N", "a", 1)))


def test_a_failed_migration_leaves_nothing(blank_url):
    administer(blank_url, "CREATE SCHEMA planner")
    with pytest.raises(RxError, match='"planner" already exists'):
        connect(blank_url)
    assert select(Warehouse(blank_url), "SELECT to_regnamespace('warehouse')") == [(None,)]


def test_the_sql_suits_a_database_of_any_encoding():
    assert [file.name for file in bundled("sql").rglob("*.sql") if not file.read_bytes().isascii()] == []


def test_each_planner_view_has_a_file_and_each_column_a_comment(warehouse):
    files = {(file.stem,) for file in (bundled("sql") / "views").glob("*.sql")}
    assert set(select(warehouse, f"SELECT relname {PLANNER} AND obj_description(oid) IS NOT NULL")) == files
    assert set(select(warehouse, f"SELECT relname {PLANNER}")) == files
    bare = "SELECT attrelid::regclass::text, attname FROM pg_attribute WHERE col_description(attrelid, attnum) IS NULL"
    assert select(warehouse, f"{bare} AND attrelid IN (SELECT oid {PLANNER})") == []


def test_the_files_alone_make_the_whole_planner_schema(warehouse):
    described = """
        SELECT relname, pg_get_viewdef(c.oid), obj_description(c.oid), attname, col_description(c.oid, attnum)
        FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
        WHERE relnamespace = 'planner'::regnamespace ORDER BY relname, attnum"""
    before = select(warehouse, described)
    administer(
        warehouse.url, "DROP SCHEMA planner CASCADE; CREATE SCHEMA planner; UPDATE warehouse.views SET sha256 = ''"
    )
    assert select(connect(warehouse.url), described) == before


def test_a_changed_view_keeps_the_users_views_and_grants_on_it(warehouse, later):
    administer(
        warehouse.url, "CREATE VIEW own AS SELECT mark FROM planner.marks; GRANT SELECT ON planner.marks TO PUBLIC"
    )
    define(later, "marks", f"SELECT {MARKS}, origin FROM warehouse.standing_corrections")
    define(later, "a_reader", "SELECT added FROM planner.z_source")
    define(later, "z_source", "SELECT count(origin) AS added FROM planner.marks")
    migrate(warehouse, later)
    granted = "has_table_privilege('public', 'planner.marks', 'SELECT')"
    assert select(warehouse, f"SELECT added, (SELECT count(*) FROM own), {granted} FROM planner.a_reader") == [
        (0, 0, True)
    ]


def test_a_new_view_never_replaces_a_users_own(warehouse, later):
    administer(warehouse.url, "CREATE VIEW planner.orders AS SELECT 'theirs' AS whose")
    define(later, "added", "SELECT 1")
    define(later, "orders", "SELECT 'ours' AS whose")
    with pytest.raises(RxError, match=r"planner\.orders.*Rename yours"):
        migrate(warehouse, later)
    assert select(warehouse, "SELECT whose, to_regclass('planner.added') FROM planner.orders") == [("theirs", None)]


def test_the_views_of_a_later_version_are_not_set_back(warehouse):
    administer(warehouse.url, "UPDATE warehouse.views SET sha256 = 'other', version = '10.0' WHERE name = 'marks'")
    with pytest.raises(RxError, match=r"newer.*version 10\.0"):
        connect(warehouse.url)
    with pytest.raises(RxError, match="newer"):
        deliver(warehouse, cells((1, "N", "a", 1)))


def test_opening_a_warehouse_that_is_up_to_date_replaces_no_view(warehouse):
    ledger = "SELECT name, xmin::text FROM warehouse.views ORDER BY name"
    before = select(warehouse, ledger)
    assert select(connect(warehouse.url), ledger) == before
