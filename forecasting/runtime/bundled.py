"""Finds the SQL, DAGs and plugins: inside the package when installed, beside it in a checkout."""

from pathlib import Path
from typing import Literal


def bundled(folder: Literal["sql", "dags", "plugins"]) -> Path:
    package = Path(__file__).resolve().parents[1]
    installed = package / "_bundled" / folder
    return installed if installed.is_dir() else package.parent / folder
