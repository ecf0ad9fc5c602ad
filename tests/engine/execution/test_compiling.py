import ast
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import forecasting
from forecasting.engine.execution import compiling
from forecasting.engine.execution.kernel_groups import GROUPS, groups_for
from forecasting.models.catalogue import MODELS
from forecasting.runtime.bundled import bundled

PACKAGE = Path(forecasting.__file__).parent
# As a script without a `__main__` guard. Prints the kernels that the forecasts still had to compile.
FIRST_FORECASTS = """
import json
from datetime import date
import numpy as np, polars as pl
import forecasting
from forecasting.engine.ensemble.members import PRIORS
from forecasting.engine.execution.compiling import compile_missing
from forecasting.engine.execution.kernel_groups import GROUPS
from forecasting.periods import Freq
from forecasting.runtime.progress import silent

for freq, periods in ((Freq.MONTH, 50), (Freq.WEEK, 120), (Freq.DAY, 90)):
    compile_missing(PRIORS[freq], clean=True, fill="fcm-svr-ga", progress=silent)
    random = np.random.default_rng(0)
    rows = [
        (freq.shift(date(2018, 1, 1), t), wholesaler, product, random.poisson(rate) * (40 if t == 41 else 1))
        for wholesaler in "NS" for product, rate in (("A", 100), ("B", 0.5)) for t in range(periods)
        if (wholesaler, t) != ("N", 30)
    ]
    sales = pl.DataFrame(rows, ["period", "wholesaler", "product", "quantity"], orient="row")
    forecasting.forecast(sales, horizon=3, workers=1)
kernels = [kernel for group in GROUPS.values() for kernel in group.kernels()]
assert all(kernel.signatures for kernel in kernels)
print(json.dumps([f"{kernel} {signature}" for kernel in kernels for signature in kernel.stats.cache_misses]))
"""


@pytest.fixture
def cold(monkeypatch, tmp_path):
    """Nothing is compiled, and a shell script stands in for Python."""
    python, steps = tmp_path / "python", []

    def run(script):
        python.write_text(f"#!/bin/sh\n{script}\n")
        python.chmod(0o755)

    def compile_theta():
        options = {"clean": False, "fill": "seasonal", "progress": lambda *step: steps.append(step[1:])}
        compiling.compile_missing(["theta", "naive"], **options)

    monkeypatch.setattr(compiling, "_attempted", set())
    monkeypatch.setattr(compiling, "is_compiled", lambda kernel: False)
    monkeypatch.setattr(compiling, "can_be_saved", lambda kernel: True)
    monkeypatch.setattr(sys, "executable", str(python))
    return SimpleNamespace(run=run, compile=compile_theta, steps=steps)


def test_every_kernel_is_in_a_group():
    declared = {
        f"{'.'.join(path.relative_to(PACKAGE).with_suffix('').parts)}:{node.name}"
        for path in PACKAGE.rglob("*.py")
        if "@kernel" in (source := path.read_text(encoding="utf-8"))
        for node in ast.parse(source).body
        if isinstance(node, ast.FunctionDef) and "kernel" in map(ast.unparse, node.decorator_list)
    }
    assert declared == {entry for group in GROUPS.values() for entry in group.entries}
    assert groups_for(MODELS, clean=True, fill="fcm-svr-ga") == list(GROUPS)
    assert {model for group in GROUPS.values() for model in group.models} <= set(MODELS)


def test_only_what_is_used_is_needed():
    assert groups_for(["naive"], clean=False, fill="forward") == []
    assert groups_for(["pretrained"], clean=False, fill="fcm-svr-ga") == ["windows", "interpolation"]
    assert groups_for(["sarima_anfis"], clean=True, fill="forward") == ["detection", "sarima", "forest"]


def test_work_is_shared_evenly_and_no_process_is_started_in_vain():
    names = list(GROUPS)
    first, second = (sum(GROUPS[name].seconds for name in share) for share in compiling.share_out(names, 2))
    assert first == pytest.approx(second, rel=0.15)
    assert compiling.share_out(names, 1) == [names]
    assert len(compiling.share_out(names, 64)) <= 4


def test_it_says_once_that_it_compiles_and_reports_each_group(cold, caplog):
    cold.run('shift 3; for group; do echo "$group"; done')
    cold.compile()
    cold.compile()
    assert caplog.messages == [compiling.COMPILING]
    assert cold.steps == [(0, 2), (1, 2), (2, 2), (2, 2)]


@pytest.mark.parametrize("script", ["echo broken >&2; exit 1", "kill -9 $$", None])
def test_a_process_that_fails_or_cannot_start_does_no_harm(cold, capfd, script):
    if script:
        cold.run(script)
    cold.compile()
    assert cold.steps == [(0, 2), (2, 2)]
    assert "broken" not in capfd.readouterr().err


def test_nothing_is_started_when_all_is_compiled_or_nothing_can_be_saved(cold, caplog, monkeypatch):
    monkeypatch.setattr(compiling, "can_be_saved", lambda kernel: False)
    cold.compile()
    monkeypatch.setattr(compiling, "is_compiled", lambda kernel: True)
    compiling.compile_groups(GROUPS, lambda *step: cold.steps.append(step))
    assert caplog.messages == [compiling.NOWHERE_TO_SAVE]
    assert cold.steps == []


@pytest.mark.slow
def test_after_it_a_forecast_of_months_weeks_or_days_compiles_nothing(tmp_path):
    without_cache = tmp_path / "site"
    shutil.copytree(PACKAGE, without_cache / "forecasting", ignore=shutil.ignore_patterns("*.nb?"))
    (without_cache / "sql").symlink_to(bundled("sql"))
    (without_cache / "first.py").write_text(FIRST_FORECASTS)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = subprocess.run(
        [sys.executable, "first.py"], cwd=without_cache, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == []
    assert done.stderr.count(compiling.COMPILING) == 1
