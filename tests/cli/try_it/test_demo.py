import re
import subprocess

from forecasting.cli import main
from forecasting.cli.shared import demo_folder
from forecasting.pipeline.demo import build
from forecasting.warehouse.embedded import serve
from tests.warehouse.loading import select

ORIGINS = "SELECT count(DISTINCT origin) AS origins FROM planner.forecast_history"
HANDLED = (
    "SELECT product, (SELECT count(*) FROM planner.approvals) AS approvals "
    "FROM planner.exceptions WHERE status = 'acknowledged'"
)


def test_the_demo_keeps_to_its_own_warehouse_and_its_commands_work(
    warehouse, warehouse_settings, monkeypatch, tmp_path, capfd
):
    monkeypatch.setattr(demo_folder, "CONFIG", demo_folder.CONFIG + "[forecast]\nmodel = 'seasonal_naive'\n")
    monkeypatch.setattr(build, "RUNS", 3)
    monkeypatch.setattr(build, "MONTHLY_FILES", 2)
    monkeypatch.setenv("RXFORECAST_HOME", str(tmp_path / "my home"))
    monkeypatch.setenv("RXFORECAST_FORECAST_FREQ", "day")
    earlier = tmp_path / "my home" / "demo"
    earlier.mkdir(parents=True)
    (earlier / "rxforecast.toml").write_text(demo_folder.CONFIG)
    with serve(earlier / "state"):
        (earlier / "left over").touch()

    assert main(["demo"]) == 0
    said = capfd.readouterr()
    assert said.err == ""
    assert "2 quarantined" in said.out
    assert not (earlier / "left over").exists()
    assert select(warehouse, "SELECT * FROM warehouse.deliveries") == []
    monkeypatch.delenv("RXFORECAST_HOME")
    printed = re.search(r"^Query +(.*)", said.out, re.MULTILINE)[1]
    assert "suspected shortage,SALB-100" in subprocess.check_output(printed, shell=True, text=True)

    monkeypatch.setenv("RXFORECAST_HOME", str(tmp_path / "my home"))
    assert main(["sql", ORIGINS]) == 0
    assert capfd.readouterr() == ("origins\n0\n", "")
    monkeypatch.delenv("RXFORECAST_DATABASE_URL")
    assert main(["sql", f"{ORIGINS}, planner.override_outcomes AS judged (at)"]) == 0
    said = capfd.readouterr()
    assert (said.out, "synthetic" in said.err) == ("origins\n3\n", True)
    assert main(["sql", HANDLED]) == 0
    assert capfd.readouterr().out == "product,approvals\nCEFA-250,3\n"


def test_the_demo_deletes_no_folder_that_it_did_not_make(monkeypatch, tmp_path):
    monkeypatch.setenv("RXFORECAST_HOME", str(tmp_path))
    (tmp_path / "demo").mkdir()
    (tmp_path / "demo" / "rxforecast.toml").write_text("# Mine")
    assert main(["demo"]) == 2
    assert (tmp_path / "demo" / "rxforecast.toml").read_text() == "# Mine"
