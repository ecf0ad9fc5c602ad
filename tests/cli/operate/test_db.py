import subprocess
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from forecasting.cli import main
from forecasting.cli.shared import demo_folder
from forecasting.warehouse import Warehouse, connect, embedded
from forecasting.warehouse.access import urls
from forecasting.warehouse.embedded.programs import program
from tests.warehouse.fixtures import administer
from tests.warehouse.loading import cells, deliver, month, publish, select


def psql(url, query):
    return subprocess.run([program("psql"), "-XAt", url, "-c", query], capture_output=True, text=True)


def views(url):
    warehouse = Warehouse(url)
    names = select(warehouse, "SELECT viewname FROM pg_views WHERE schemaname = 'planner'")
    return {name: select(warehouse, f"SELECT v::text FROM planner.{name} v ORDER BY 1") for (name,) in names}


@pytest.fixture
def filled(warehouse, warehouse_settings):
    deliver(warehouse, cells(*[(n, "Nørd", "007", 10.5 * n) for n in (1, 2, 3)]))
    for origin in (1, 2):
        publish(warehouse, month(origin), {("Nørd", "007"): [1 / 3, 20], (None, "007"): [1 / 3, 20]})
    return warehouse


def test_a_backup_restored_into_an_empty_server_gives_the_same_views_and_roles(filled, tmp_path, monkeypatch, capsys):
    before = views(urls.planner_url(filled))
    assert before["accuracy"]
    assert main(["db", "backup", "-"]) == main(["db", "backup", "my backup.dump"]) == 0
    assert (tmp_path / "my backup.dump").stat().st_mode & 0o777 == 0o600

    monkeypatch.delenv("RXFORECAST_DATABASE_URL")
    try:
        assert main(["db", "url"]) == 0  # which makes an empty warehouse
        assert "until `rxforecast db stop`" in capsys.readouterr().err
        assert main(["db", "restore", "my backup.dump"]) == 0
        assert "1 delivery, 2 runs" in capsys.readouterr().out
        assert main(["db", "url", "--planner"]) == 0
        url = capsys.readouterr().out.strip()
        assert views(url) == before
        assert psql(url, "SELECT count(*) FROM planner.current_forecast").stdout == "4\n"
        assert "permission denied" in psql(url, "SELECT * FROM warehouse.deliveries").stderr
    finally:
        assert main(["db", "stop"]) == 0
    assert "Connection refused" in psql(url, "SELECT 1").stderr
    with embedded.serve(tmp_path / ".rxforecast") as url:
        assert deliver(connect(url), cells((4, "Nørd", "007", 1))).id == 2


def test_nothing_is_overwritten(filled, tmp_path, capsys):
    (tmp_path / "sales.csv").write_text("precious")
    assert main(["db", "backup", "sales.csv"]) == 2
    assert (tmp_path / "sales.csv").read_text() == "precious"
    assert main(["db", "backup", "no/such/folder"]) == 2
    assert main(["db", "backup", "a.dump"]) == 0
    assert main(["db", "restore", "a.dump"]) == 2
    assert "a restore overwrites nothing" in capsys.readouterr().err
    assert select(filled, "SELECT count(*) FROM warehouse.runs") == [(2,)]


def test_a_bad_backup_leaves_the_database_empty(filled, blank_url, tmp_path, monkeypatch, capsys):
    assert main(["db", "backup", "a.dump"]) == 0
    whole = (tmp_path / "a.dump").read_bytes()
    monkeypatch.setenv("RXFORECAST_DATABASE_URL", blank_url)
    assert main(["db", "backup", "a.dump"]) == 2  # nothing to back up, and the good backup stays
    for content, status in [(b"period,quantity", 2), (whole[:200], 2), (whole[:-200], 1)]:
        (tmp_path / "bad.dump").write_bytes(content)
        assert main(["db", "restore", "bad.dump"]) == status
        assert select(Warehouse(blank_url), "SELECT to_regnamespace('warehouse')") == [(None,)]
    assert urlsplit(blank_url).password not in capsys.readouterr().err
    assert main(["db", "restore", "a.dump"]) == 0


def test_somebodys_own_view_is_not_dropped_for_a_restore(filled, new_database, monkeypatch):
    assert main(["db", "backup", "a.dump"]) == 0
    with new_database() as url:
        administer(url, "CREATE VIEW public.mine AS SELECT * FROM planner.sales")
        monkeypatch.setenv("RXFORECAST_DATABASE_URL", url)
        assert main(["db", "restore", "a.dump"]) == 2
        assert select(Warehouse(url), "SELECT count(*) FROM public.mine") == [(0,)]


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("postgresql://me:s%40cret@db:5433/sales?sslmode=require", "postgresql://me@db:5433/sales?sslmode=require"),
        ("host=/run/pg dbname='my sales' password=secret", "postgresql:///my%20sales?host=%2Frun%2Fpg"),
    ],
)
def test_a_url_that_was_set_is_shown_without_its_password(url, shown):
    assert urls.without_password(Warehouse(url)) == shown


def test_the_demos_server_is_reached_and_stopped_too(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / ".rxforecast/demo").mkdir(parents=True)
    (tmp_path / ".rxforecast/demo/rxforecast.toml").write_text(demo_folder.CONFIG)
    assert main(["db", "url"]) == 0
    url = capsys.readouterr().out.strip()
    place = psql(url, "SHOW data_directory").stdout
    assert main(["db", "stop"]) == 0
    assert "demo" in Path(place).relative_to(tmp_path).parts
    assert "Connection refused" in psql(url, "SELECT 1").stderr
