"""The package as users install it, away from the checkout."""

import os
import site
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr[-2000:]
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "build", "--no-isolation", "--wheel", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_the_sql_dags_plugins_and_templates(wheel):
    def files(folder):
        found = (path for path in (ROOT / folder).rglob("*.*") if "__pycache__" not in path.parts)
        return {path.relative_to(ROOT).as_posix() for path in found}

    bundled = {f"forecasting/_bundled/{name}" for folder in ("sql", "dags", "plugins") for name in files(folder)}
    assert bundled | files("forecasting") <= set(zipfile.ZipFile(wheel).namelist())


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_outside_the_checkout(wheel, tmp_path, source):
    target = tmp_path / "installed"
    what = wheel if source == "wheel" else f"git+{ROOT.as_uri()}"
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", target, what)
    # -S skips the editable install, so only the new copy and the dependencies can be imported.
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(target), *site.getsitepackages()])}
    command = [sys.executable, "-S", "-m", "forecasting"]
    call(*command, "demo", cwd=tmp_path, env=environment)
    query = "select count(*) > 0 as scored from planner.accuracy"
    assert call(*command, "demo", "sql", query, cwd=tmp_path, env=environment).split() == ["scored", "t"]
