import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from psycopg2.extensions import parse_dsn

from forecasting.errors import RxError
from forecasting.warehouse import Warehouse, connect, runs
from forecasting.warehouse.postgres import connection, month_lock
from tests.warehouse import loading
from tests.warehouse.fixtures import administer, database
from tests.warehouse.loading import begin, change, month, publish, result, select

HOLDERS = """
    FROM pg_locks WHERE locktype = 'advisory' AND classid = hashtext('rxforecast month')::oid
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"""
HOLD = """
import sys
from datetime import date
from forecasting.warehouse import Warehouse
with Warehouse(input()).month_lock(date(2024, 1, 1), on_wait=sys.exit):
    print("held", flush=True)
    input()
"""


class Waits(Exception):
    pass


def refuse_to_wait():
    raise Waits


def is_taken(warehouse, number=1):
    try:
        with warehouse.month_lock(month(number), refuse_to_wait):
            return False
    except Waits:
        return True


def until_holders(warehouse, count):
    for _ in range(3000):
        if select(warehouse, f"SELECT count(*) {HOLDERS}") == [(count,)]:
            return
        time.sleep(0.01)
    pytest.fail(f"The lock never had {count} holders")


def cut_connection(warehouse):
    assert select(warehouse, f"SELECT pg_terminate_backend(pid, 30000) {HOLDERS}") == [(True,)]


def finish(warehouse, number, mean):
    with warehouse.transaction(write=True) as db:
        return loading.finish(db, number, result(month(1), {(None, "a"): [mean]}), causes=[])


def test_behind_a_pooler_the_lock_is_neither_shared_nor_left_behind(pooled_url):
    warehouse = connect(pooled_url)
    with warehouse.month_lock(month(1), refuse_to_wait):
        assert [is_taken(warehouse, number) for number in (1, 1, 2)] == [True, True, False]
    assert select(warehouse, f"SELECT count(*) {HOLDERS}") == [(0,)]


def test_a_waiting_run_gets_the_lock_when_its_holder_is_killed(pooled_url):
    command = [sys.executable, "-c", HOLD]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as holder:
        print(pooled_url, file=holder.stdin, flush=True)
        assert holder.stdout.readline() == "held\n"
        with Warehouse(pooled_url).month_lock(month(1), on_wait=holder.kill):
            assert holder.wait() == -9


def test_heartbeats_outlast_a_poolers_limit_on_idle_transactions(pooler, monkeypatch):
    monkeypatch.setattr(month_lock, "HEARTBEAT_SECONDS", 0.05)
    warehouse = Warehouse(pooler(idle_transaction_timeout=1))
    with warehouse.month_lock(month(1), refuse_to_wait):
        holder = select(warehouse, f"SELECT pid {HOLDERS}")
        time.sleep(1.6)
        assert select(warehouse, f"SELECT pid {HOLDERS}") == holder != []


def test_a_pool_of_one_connection_is_called_too_small(pooler, monkeypatch):
    monkeypatch.setattr(connection, "RECONNECT_SECONDS", 0)
    warehouse = Warehouse(pooler(default_pool_size=1, query_wait_timeout=1))
    with pytest.raises(RxError, match="Make its pool larger"):
        is_taken(warehouse)


def test_the_servers_timeouts_end_neither_the_lock_nor_a_transaction(newest_postgres):
    with database(newest_postgres) as url:
        warehouse = connect(url)
        limits = ("idle_session_timeout", "idle_in_transaction_session_timeout", "transaction_timeout")
        administer(url, ";".join(f"ALTER DATABASE {parse_dsn(url)['dbname']} SET {name} = '1s'" for name in limits))
        with warehouse.month_lock(month(1), refuse_to_wait):
            with warehouse.transaction(write=True):
                time.sleep(1.3)
            assert is_taken(warehouse)


def test_the_lock_holds_no_vacuum_back(warehouse):
    with warehouse.month_lock(month(1), refuse_to_wait):
        snapshot = f"SELECT backend_xmin, backend_xid FROM pg_stat_activity WHERE pid IN (SELECT pid {HOLDERS})"
        assert select(warehouse, snapshot) == [(None, None)]


def test_the_server_frees_the_lock_of_a_holder_that_has_gone_silent(warehouse, monkeypatch):
    monkeypatch.setattr(month_lock, "LEASE_SECONDS", 0.1)
    monkeypatch.setattr(month_lock, "HEARTBEAT_SECONDS", 3600)
    with warehouse.month_lock(month(1), refuse_to_wait):
        until_holders(warehouse, 0)
        assert not is_taken(warehouse)


def test_a_lost_lock_is_taken_back_and_the_run_publishes(warehouse, monkeypatch):
    monkeypatch.setattr(month_lock, "HEARTBEAT_SECONDS", 0.02)
    with warehouse.month_lock(month(1), refuse_to_wait):
        number = begin(warehouse, month(1))
        cut_connection(warehouse)
        until_holders(warehouse, 1)
        assert is_taken(warehouse)
        assert finish(warehouse, number, 1).status == "published"
    assert "month lock" not in [thread.name for thread in threading.enumerate()]


def test_a_run_whose_month_was_taken_over_writes_nothing(warehouse, monkeypatch):
    """The other run finds the published forecast up to date, so no later run's number stands in the way."""

    def other_run():
        with warehouse.month_lock(month(1), refuse_to_wait):
            change(warehouse, runs.fail_abandoned, month(1))

    monkeypatch.setattr(month_lock, "HEARTBEAT_SECONDS", 3600)
    publish(warehouse, month(1), {(None, "a"): [1]})
    with warehouse.month_lock(month(1), refuse_to_wait), ThreadPoolExecutor() as elsewhere:
        number = begin(warehouse, month(1))
        cut_connection(warehouse)
        elsewhere.submit(other_run).result()
        with pytest.raises(RxError, match="another has taken over 2024-01"):
            finish(warehouse, number, 2)
    assert select(warehouse, "SELECT forecast FROM planner.current_forecast") == [(1,)]
    assert publish(warehouse, month(1), {(None, "a"): [3]}).status == "published"
