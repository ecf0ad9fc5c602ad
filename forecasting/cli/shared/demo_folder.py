"""The demo's folder under the user's home, and how a command is pointed at the warehouse in it."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from forecasting.settings import FILE_VARIABLE, PREFIX, Settings, load_settings

CONFIG_FILE = "rxforecast.toml"
HOME = "state"  # the demo's own home, inside its folder
MARKER = "# The demo's synthetic warehouse. `rxforecast demo` deletes this folder and makes it again."
CONFIG = f"{MARKER}\nhome = '{HOME}'\nplanning.currency = '€'\n"
KEPT = (f"{PREFIX}WORKERS", f"{PREFIX}PLANNING_PASSWORD")  # the other settings describe the user's own sales


def locate(settings: Settings) -> Path:
    return settings.home / "demo"


def is_demo(folder: Path) -> bool:
    config = folder / CONFIG_FILE
    return config.is_file() and config.read_bytes().startswith(MARKER.encode())


@contextmanager
def activated(folder: Path) -> Iterator[None]:
    """Only the demo's settings apply, in this process and those that it starts."""
    hidden = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith(PREFIX) and name not in KEPT}
    os.environ[FILE_VARIABLE] = str(folder / CONFIG_FILE)
    try:
        yield
    finally:
        del os.environ[FILE_VARIABLE]
        os.environ.update(hidden)


def own_or_demo() -> Settings:
    """For commands that store no sales: until the user has a warehouse, the demo's is the one that they mean."""
    from forecasting.warehouse.embedded import FOLDER

    settings = load_settings()
    folder = locate(settings)
    if settings.database_url or not is_demo(folder) or (settings.home / FOLDER).exists():
        return settings
    print("This is the demo's synthetic warehouse, as you have none of your own yet.", file=sys.stderr)
    with activated(folder):
        return load_settings()
