"""Archiving, judged against a twin warehouse that archives nothing."""

import errno
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import polars as pl
import pytest

from forecasting.cli import main
from forecasting.errors import InputError, RxError
from forecasting.warehouse import Warehouse, deliveries, runs
from forecasting.warehouse.archive import choice, files, moving, tables
from forecasting.warehouse.backup import backup, restore
from forecasting.warehouse.desk import approvals, pages
from tests.warehouse.desk.helpers import correct, publish, sell
from tests.warehouse.fixtures import administer, database
from tests.warehouse.loading import change, month, select

A, ODD = ("North", "A"), ('Łódź, "Süd"', "007")
EVERY_MONTH = month(99)
SUPERSEDED, OLD, BACKFILLED, BACKFILL, THIRD_LATEST, PREVIOUS, CURRENT, HELD = range(1, 9)
WITHOUT_ARCHIVED_RUNS = {"forecast_history", "forecast_models"}
STAMPED = {"approvals", "corrections", "overrides", "delivery_status", "exception_notes"}  # with the time of an event
VIEWS = "SELECT viewname FROM pg_views WHERE schemaname = 'planner'"
ODD_ROWS = """
    SELECT warehouse.lift_protection();
    INSERT INTO warehouse.members VALUES (2, 1, NULL, 0.1::float8 + 0.2, 5e-324, 'auto');
    INSERT INTO warehouse.fallbacks VALUES (2, 1, 'ets', NULL, ''), (2, 1, 'NULL', 'naive', E'two\\r\\n"lines"');
    INSERT INTO warehouse.cleaned VALUES (2, 1, '2023-12-01', NULL, 1 / 3::float8, 'not reported');
    INSERT INTO warehouse.episodes VALUES (2, 1, 'shortage', '2024-01-01', '2024-01-01', false, 900, 1, 1),
                                          (2, 1, 'tender', '2023-01-01', '2023-02-01', true, NULL, NULL, 1);
    UPDATE warehouse.forecasts SET model = 'naive', naive = NULL WHERE run_id = 3 AND horizon = 2"""


def sold(warehouse, number, quantity=100):
    return sell(warehouse, {A: [quantity + number], ODD: [quantity / 7]}, first=number)


def forecast(warehouse, origin, mean, horizon=3, **options):
    means = {A: [mean + step for step in range(horizon)], ODD: [mean / 9] * horizon}
    return publish(warehouse, origin, means, **options)


@pytest.fixture(scope="module")
def copies(new_database, postgres):
    """`with copies() as warehouse` has sales up to month 5, and the runs that are named above."""
    with new_database() as url:
        warehouse = Warehouse(url)
        sold(warehouse, 1)
        forecast(warehouse, 1, 150)
        forecast(warehouse, 1, 130)
        correct(warehouse, "override", "A", 2, 120, last=3)
        change(warehouse, approvals.approve, "planner")
        sold(warehouse, 2)
        forecast(warehouse, 2, 125)
        administer(url, ODD_ROWS)
        sold(warehouse, 3)
        forecast(warehouse, 2, 111, horizon=2, replay=True)
        forecast(warehouse, 3, 120, horizon=2)
        sold(warehouse, 4)
        forecast(warehouse, 4, 115)
        change(warehouse, approvals.approve, "planner")
        sold(warehouse, 5)
        forecast(warehouse, 5, 110)
        forecast(warehouse, 5, 9000, causes=["too high"])

        @contextmanager
        def copy():
            with database(postgres, urlsplit(url).path[1:]) as copied:
                yield Warehouse(copied)

        yield copy


@pytest.fixture
def filled(copies):
    with copies() as warehouse:
        yield warehouse


def reasons(warehouse, before):
    return {run.id: choice.reason_to_keep(run, before) for run in warehouse.attempt(choice.candidates)}


def archive_all(warehouse, folder):
    chosen = [number for number, reason in reasons(warehouse, EVERY_MONTH).items() if reason is None]
    return {number: moving.archive(warehouse, number, folder, EVERY_MONTH) for number in chosen}


def results(warehouse):
    with warehouse.transaction() as db:
        return {table: db.rows(f"SELECT * FROM warehouse.{table} x ORDER BY x") for table in tables.TABLES}


def shown(warehouse):
    """What planners see. Sums may be taken in another order, which moves their last digit."""
    with warehouse.transaction() as db:
        views = set(db.values(VIEWS)) - WITHOUT_ARCHIVED_RUNS - STAMPED
        found = {view: db.rows(f"SELECT * FROM planner.{view}") for view in views}
        found["accuracy page"] = db.rows("SELECT * FROM warehouse.product_scores")
        found["accuracy page, savings"] = db.rows("SELECT origin, period, wholesaler, saved FROM warehouse.scores")
        found["product page"] = pages.read(db, "product_earlier", series=1)
    return {
        name: sorted(
            str([round(cell, 8) + 0.0 if isinstance(cell, float) else cell for cell in row.values()]) for row in rows
        )
        for name, rows in found.items()
    }


def test_planners_see_the_same_after_archiving_and_after_whatever_rescores(filled, copies, tmp_path, monkeypatch):
    monkeypatch.setattr(moving, "PATH_HORIZONS", 2)
    assert list(archive_all(filled, tmp_path)) == [SUPERSEDED, OLD, BACKFILLED, BACKFILL]
    assert select(filled, "SELECT min(run_id) FROM warehouse.forecasts") == [(THIRD_LATEST,)]
    events = {
        "nothing": lambda warehouse: None,
        "the current run is withdrawn": lambda warehouse: change(warehouse, runs.withdraw, CURRENT),
        "old sales are restated": lambda warehouse: sold(warehouse, 2, quantity=60),
        "old sales are withdrawn": lambda warehouse: change(warehouse, deliveries.withdraw, 3),
        "an archived month is backfilled": lambda warehouse: forecast(warehouse, 1, 99, replay=True),
        "a new month": lambda warehouse: (sold(warehouse, 6), forecast(warehouse, 6, 105)),
        "an archived run is withdrawn": lambda warehouse: change(warehouse, runs.withdraw, BACKFILL),
    }
    with copies() as twin:
        scores = ("accuracy", "override_outcomes", "approved_accuracy", "backfill_accuracy", "backfills", "exceptions")
        assert all(map(shown(twin).get, scores))
        for name, event in events.items():
            event(filled), event(twin)
            assert shown(filled) == shown(twin), name


def test_every_row_comes_back_from_a_moved_archive_into_a_restored_backup(filled, blank_url, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "BATCH_ROWS", 5)
    before = results(filled)
    folders = archive_all(filled, tmp_path / "first")
    written = pl.read_parquet(folders[OLD].path / "forecasts.parquet").filter(horizon=1, wholesaler=ODD[0])
    assert written.select("product", "period", "forecast").rows() == [("007", month(2), 130 / 9)]
    backup(filled.url, tmp_path / "backup")
    restored, moved = restore(blank_url, tmp_path / "backup"), (tmp_path / "first").rename(tmp_path / "moved")
    with pytest.raises(InputError, match=r"run\.json does not exist.*runs restore ID FOLDER"):
        change(restored, moving.restore, OLD)
    for number in folders:
        change(restored, moving.restore, number, moved)
    assert results(restored) == before
    assert select(restored, "SELECT * FROM warehouse.archived_forecasts") == []
    assert moving.archive(restored, OLD, moved, EVERY_MONTH).path == moved / folders[OLD].path.name


def test_each_run_that_stays_has_its_reason(filled):
    kept = reasons(filled, month(2))
    assert [kept[SUPERSEDED], kept[OLD]] == [None, None]
    words = {BACKFILL: "--before", THIRD_LATEST: "latest 3", PREVIOUS: "approved", CURRENT: "current", HELD: "waits"}
    assert [number for number, word in words.items() if word not in kept[number]] == []
    assert [number for number, reason in reasons(filled, None).items() if reason is None] == [SUPERSEDED]
    change(filled, deliveries.withdraw, 5)
    assert "await their sales" in reasons(filled, EVERY_MONTH)[BACKFILLED]


def test_a_superseded_run_that_a_delivery_could_make_the_one_of_record_counts_as_scored(database_url):
    warehouse = Warehouse(database_url)
    sold(warehouse, 1)
    first = forecast(warehouse, 1, 130)
    misdated = sold(warehouse, 9)
    change(warehouse, deliveries.withdraw, misdated.id)
    forecast(warehouse, 1, 101)
    assert reasons(warehouse, None)[first.id]
    change(warehouse, deliveries.release, misdated.id)
    assert select(warehouse, "SELECT id FROM warehouse.recorded_runs") == [(first.id,)]


def test_nothing_is_lost_wherever_archiving_or_restoring_stops(filled, tmp_path, monkeypatch):
    def fill_the_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def interrupt_at_the_last_table(db, table, run, remove=tables.remove):
        remove(db, table, run)
        if table == tables.TABLES[-1]:
            raise KeyboardInterrupt

    def release_meanwhile(*arguments, write=files.write):
        change(filled, runs.release, SUPERSEDED)
        return write(*arguments)

    before, read = results(filled), files._read
    faults = [
        (files, "_flush", fill_the_disk, "No space left on device. Run 1 stays"),
        (files, "_read", lambda file: (batch[1:] for batch in read(file)), "does not read back"),
        (tables, "remove", interrupt_at_the_last_table, None),
        (files, "write", release_meanwhile, "changed by another command"),
    ]
    (tmp_path / ".2024-01-01_run-1_killed.partial").mkdir()
    for module, name, fault, message in faults:
        with monkeypatch.context() as patch, pytest.raises(RxError if message else KeyboardInterrupt, match=message):
            patch.setattr(module, name, fault)
            moving.archive(filled, SUPERSEDED, tmp_path, None)
        assert (results(filled), select(filled, "SELECT * FROM warehouse.archived_runs")) == (before, [])
    assert list(tmp_path.glob(".*")) == []

    folder = moving.archive(filled, OLD, tmp_path, EVERY_MONTH).path
    shutil.copy(folder / "cumulative.parquet", folder / "forecasts.parquet")
    with pytest.raises(InputError, match=r"forecasts\.parquet is damaged"):
        change(filled, moving.restore, OLD)
    with pytest.raises(RxError, match=r"on record.*runs restore"):
        administer(filled.url, "DELETE FROM warehouse.archived_paths")


def test_the_commands(filled, tmp_path, monkeypatch, capsys):
    def command(*words, status=0):
        assert main(["runs", *map(str, words)]) == status
        return "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RXFORECAST_DATABASE_URL", filled.url)
    assert "1 run would go" in command("archive", "old", "--dry-run")
    assert not (tmp_path / "old").exists()
    assert "keep: it is the current forecast" in command("archive", "old", "--before", "2024-03")
    assert command().count("archived") == 4
    assert "Repaired" not in command("show", OLD)
    assert "runs restore 1`, then release" in command("release", SUPERSEDED, status=2)
    command("withdraw", CURRENT)
    assert "runs restore 3`, then repeat" in command("withdraw", PREVIOUS, status=2)
    assert "Restored" in command("restore", BACKFILLED)
    assert "not archived" in command("restore", BACKFILLED)
    assert "run 5, from" in command("withdraw", PREVIOUS)


def test_every_table_of_rows_for_each_run_and_series_is_archived(filled):
    found = """
        SELECT table_name
        FROM information_schema.columns JOIN information_schema.tables USING (table_schema, table_name)
        WHERE table_schema = 'warehouse' AND table_type = 'BASE TABLE' AND column_name IN ('run_id', 'series_id')
        GROUP BY 1 HAVING count(*) = 2"""
    for_scores = {"finals", "archived_paths"}
    assert {table for (table,) in select(filled, found)} - for_scores == set(tables.TABLES)
