"""What a release stored opens whole.

Each `warehouse.backup` is that release's own `rxforecast db backup` of the synthetic demo, with overrides, marks,
plans and attributes, a superseded run, and a restated, a withdrawn and a held delivery.
"""

import subprocess
from datetime import date
from pathlib import Path

import pytest

from forecasting.cli import main
from forecasting.errors import InputError, RxError
from forecasting.warehouse import Warehouse, connect, desk
from forecasting.warehouse.backup import backup as back_up
from forecasting.warehouse.backup import restore
from forecasting.warehouse.embedded.programs import program
from forecasting.warehouse.scores import rescore
from tests.warehouse.fixtures import administer, database
from tests.warehouse.loading import cells, deliver, select

BACKUPS = sorted(Path(__file__).parent.glob("*/warehouse.backup"))
COLUMNS = """
    SELECT table_schema || '.' || table_name, string_agg(quote_ident(column_name), ', ' ORDER BY ordinal_position)
    FROM information_schema.columns WHERE table_schema IN ('warehouse', 'planner') GROUP BY 1"""
LEDGERS = {"warehouse.migrations", "warehouse.views"}  # an upgrade is meant to write to these
SUMS = [f"warehouse.{table}" for table in ("scores", "series_scores", "product_scores", "product_years")]
WITH_NAMES = {f"warehouse.{table}" for table in ("deliveries", "series", "product_rows", "corrections")}


@pytest.fixture(params=BACKUPS, ids=lambda file: file.parent.name)
def backup(request):
    return request.param


@pytest.fixture
def released(backup, blank_url):
    """The warehouse as the release left it: not yet opened by this version."""
    return as_released(backup, blank_url)


def as_released(backup, url):
    subprocess.run([program("pg_restore"), "--no-owner", f"--dbname={url}", backup], check=True)
    return Warehouse(url)


def contents(warehouse, columns):
    """Every row of these tables and views, in the release's columns."""
    return {
        table: select(warehouse, f"SELECT {names} FROM {table} ORDER BY ({names})::text")
        for table, names in columns
        if table not in LEDGERS
    }


def assert_same(found, expected):
    """A view's sums may be taken in another order, which moves their last digit."""
    for table, rows in expected.items():
        near = [
            tuple(pytest.approx(cell, rel=1e-11) if isinstance(cell, float) else cell for cell in row) for row in rows
        ]
        assert found[table] == near, table


def test_an_upgrade_keeps_every_row_of_every_table_and_view(released):
    columns = select(released, COLUMNS)
    before = contents(released, columns)
    assert all(before[f"planner.{view}"] for view in ("overrides", "marks", "exceptions", "accuracy"))
    assert before["planner.expiry_risk"] or before["planner.batch_expiry"]  # later demos count their stock in batches
    assert ("held",) in select(released, "SELECT status FROM warehouse.deliveries")
    assert_same(contents(connect(released.url), columns), before)


def test_this_versions_planning_rules_find_what_the_release_stored(released):
    columns = select(released, COLUMNS)
    if "warehouse.episodes" not in dict(columns):  # shortages come from these, which the first release did not store
        administer(released.url, "DELETE FROM warehouse.exceptions WHERE kind = 'suspected shortage'")
    before = contents(released, columns)
    upgraded = connect(released.url)
    with upgraded.transaction(write=True) as db:
        db.execute("TRUNCATE warehouse.finals, warehouse.exceptions, warehouse.stock_cover")
        desk.refresh(db, date(2000, 1, 1), forecasts_changed=True)
    assert_same(contents(upgraded, columns), before)


def test_an_upgrade_fills_in_the_sums_that_this_version_would_store(released):
    upgraded = connect(released.url)
    sums = [(table, names) for table, names in select(upgraded, COLUMNS) if table in SUMS]
    filled = contents(upgraded, sums)
    with upgraded.transaction(write=True) as db:
        db.execute(f"TRUNCATE warehouse.actuals, {', '.join(SUMS)}")
        rescore(db, date(2000, 1, 1), date(2100, 1, 1))
    assert all(filled[table] for table in SUMS)
    assert_same(contents(upgraded, sums), filled)


def test_a_released_backup_restores_whole(backup, released, postgres):
    columns = select(released, COLUMNS)
    with database(postgres) as url:
        assert_same(contents(restore(url, backup), columns), contents(released, columns))


def test_a_warehouse_in_latin1_upgrades_and_moves_to_a_database_for_any_name(postgres, blank_url, tmp_path):
    backup = BACKUPS[0]  # later releases make a warehouse only in UTF8
    polish = cells((1, "Łódź", "a", 1))
    with database(postgres, encoding="LATIN1") as url:
        with pytest.raises(InputError, match="encoding LATIN1"):
            restore(url, backup)
        old = connect(as_released(backup, url).url)
        deliver(old, cells((1, "Nørd", "é", 1)), causes=["held"])
        with pytest.raises(RxError, match=r"LATIN1.*db backup.*db restore"):
            deliver(old, polish, causes=["held"])
        tables = [(table, names) for table, names in select(old, COLUMNS) if table in WITH_NAMES]
        before = contents(old, tables)
        back_up(url, tmp_path / "latin1.dump")
    moved = restore(blank_url, tmp_path / "latin1.dump")
    assert_same(contents(moved, tables), before)
    assert deliver(moved, polish, causes=["held"]).wholesalers == ["Łódź"]


def test_an_upgrade_keeps_users_own_views_and_grants(released):
    reader = f"reader_{select(released, 'SELECT current_database()')[0][0]}"
    administer(
        released.url,
        f"""CREATE ROLE {reader};
        CREATE VIEW public.own AS SELECT product, final_forecast FROM planner.current_forecast;
        CREATE VIEW planner.own AS SELECT * FROM planner.exceptions;
        GRANT SELECT ON planner.accuracy, public.own TO {reader};
        GRANT SELECT (product) ON planner.sales TO {reader}""",
    )
    own = [("public.own", "product, final_forecast"), ("planner.own", "rank, detail")]
    before = contents(released, own)
    upgraded = connect(released.url)
    assert_same(contents(upgraded, own), before)
    rights = f"""
        SELECT has_table_privilege('{reader}', 'planner.accuracy', 'SELECT') AS on_our_view,
               has_table_privilege('{reader}', 'public.own', 'SELECT') AS on_their_view,
               has_column_privilege('{reader}', 'planner.sales', 'product', 'SELECT') AS on_a_column,
               has_table_privilege('{reader}', 'planner.sales', 'SELECT') AS never_granted"""
    assert select(upgraded, rights) == [(True, True, True, False)]


def test_work_goes_on_after_an_upgrade(released, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RXFORECAST_DATABASE_URL", released.url)
    monkeypatch.setenv("RXFORECAST_WORKERS", "1")
    overrides = "SELECT period, wholesaler, product, override FROM planner.current_forecast WHERE override >= 0"
    before = set(select(released, overrides))
    ((month, held),) = select(
        released, "SELECT left(last_period::text, 7), id FROM warehouse.deliveries WHERE status = 'held'"
    )
    assert main(["deliveries", "withdraw", str(held)]) == 0
    assert main(["run", "--month", month, "--model", "seasonal_naive"]) == 0
    assert select(released, "SELECT DISTINCT model FROM planner.current_forecast WHERE product = 'PARA-500'") == [
        ("seasonal_naive",)
    ]
    assert set(select(released, overrides)) == before != set()
