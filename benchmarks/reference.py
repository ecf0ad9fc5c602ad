"""The reference folder: public sales data, the scorer and the StatsForecast peer. It is not part of the project."""

import importlib.util
import os
import sys
from functools import cache
from pathlib import Path
from types import ModuleType

RXFORECAST = [sys.executable, "-m", "forecasting"]
RESULTS = Path(__file__).resolve().parent / "results"


def reference() -> Path:
    folder = Path(os.environ.get("REFERENCE_DIR", Path(__file__).resolve().parents[2] / "shared"))
    if not (folder / "data").is_dir():
        raise SystemExit(f"{folder} has no data folder. Set REFERENCE_DIR; docs/benchmarks.md says what it holds.")
    return folder


@cache
def scorer() -> ModuleType:
    """The scorer as a module: `TASKS[name].load()` gives a task's sales and `score(task, command)` its scores."""
    spec = importlib.util.spec_from_file_location("score", reference() / "bench" / "score.py")
    assert spec and spec.loader
    module = sys.modules["score"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
