import io

import pytest

from forecasting.errors import RxError
from forecasting.warehouse import Warehouse, connect
from forecasting.warehouse.access.query import write_csv
from forecasting.warehouse.access.roles import planner_login
from forecasting.warehouse.backup import backup, restore
from tests.warehouse.loading import cells, deliver, month, publish, select

CONNECTIONS = 3


def fill_pool(warehouse):
    with warehouse.transaction(), warehouse.transaction(), warehouse.transaction():
        pass


def left_in_sessions(warehouse):
    """What the pool's next clients would find. PgBouncer itself sets the two that are left out."""
    changed = """
        SELECT name FROM pg_settings WHERE source = 'session' AND name NOT IN ('application_name', 'client_encoding')
        UNION ALL SELECT relname FROM pg_class WHERE relnamespace = pg_my_temp_schema()"""
    with warehouse.session() as connection, connection.cursor() as cursor:
        connection.autocommit = True
        return [row for _ in range(CONNECTIONS) for row in cursor.execute(changed) or cursor.fetchall()]


def test_a_restore_and_a_months_work_leave_nothing_in_pooled_sessions(pooled_url, tmp_path, database_url):
    backup(database_url, tmp_path / "empty.dump")
    fill_pool(Warehouse(pooled_url))
    warehouse = restore(pooled_url, tmp_path / "empty.dump")
    deliver(warehouse, cells((1, "N", "a", 5)))
    with warehouse.month_lock(month(1), pytest.fail):
        assert publish(warehouse, month(1), {("N", "a"): [5], (None, "a"): [5]}).status == "published"
    assert left_in_sessions(warehouse) == []


def test_what_pg_dump_leaves_in_pooled_sessions_does_no_harm(pooled_url, tmp_path):
    warehouse = connect(pooled_url)
    fill_pool(warehouse)
    backup(pooled_url, tmp_path / "a.dump")
    assert left_in_sessions(warehouse)
    assert [select(warehouse, "SELECT count(*) FROM planner.sales") for _ in range(CONNECTIONS)] == [[(0,)]] * 3


def test_a_query_logs_in_as_the_planner_through_a_pooler(pooled_url):
    out = io.BytesIO()
    write_csv(pooled_url, "SELECT session_user, count(*) FROM sales", out)
    assert out.getvalue().endswith(b"_planner_cli,0\n")


def test_a_query_does_not_run_where_a_pooler_gives_it_the_owners_rights(pooler, warehouse):
    login = planner_login(warehouse)
    url = pooler(owner_as="user", logins=[(login["user"], login["password"])])
    with pytest.raises(RxError, match='a pooler turned that login into "rxforecast"'):
        write_csv(url, "SELECT * FROM warehouse.runs", io.BytesIO())
