"""Settings: rxforecast.toml, overridden by RXFORECAST_* variables, then by flags."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field, SecretStr, ValidationError

from forecasting.errors import InputError
from forecasting.settings.forecast import ForecastSettings
from forecasting.settings.gate import GateSettings
from forecasting.settings.planning import PlanningSettings
from forecasting.settings.reading import ReadingSettings, WholesalerSettings
from forecasting.settings.schedule import ScheduleSettings
from forecasting.settings.section import Section
from forecasting.settings.validation import ValidationSettings

PREFIX = "RXFORECAST_"
FILE_VARIABLE = "RXFORECAST_CONFIG"


class Settings(Section):
    folder: Path = Field(default_factory=Path.cwd, exclude=True)  # where rxforecast.toml is; set by load_settings
    home: Path = Path(".rxforecast")
    database_url: SecretStr | None = None
    dask: str | None = None
    workers: int | None = Field(None, ge=1, le=1024)
    forecast: ForecastSettings = ForecastSettings()
    reading: ReadingSettings = ReadingSettings()
    wholesalers: dict[str, WholesalerSettings] = Field(default_factory=dict)
    validation: ValidationSettings = ValidationSettings()
    gate: GateSettings = GateSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    planning: PlanningSettings = PlanningSettings()

    def path(self, path: Path) -> Path:
        """Paths in the settings count from the folder of rxforecast.toml."""
        return self.folder / path.expanduser()


def load_settings(**flags: Any) -> Settings:
    """Flags mirror the file's tables, as in `forecast={"horizon": 6}`; None means not given. `home` is absolute."""
    file = settings_file()
    layers = {"a flag": flags, "the environment": _environment(), str(file): _file(file)}
    merged: dict[str, Any] = {}
    for layer in reversed(layers.values()):
        merged = _merge(merged, layer)
    try:
        settings = Settings.model_validate({**merged, "folder": file.parent})
    except ValidationError as error:
        raise InputError("\n".join(_explain(problem, layers) for problem in error.errors())) from None
    return settings.model_copy(update={"home": settings.path(settings.home)})


def settings_file() -> Path:
    """It need not exist."""
    return Path(os.environ.get(FILE_VARIABLE) or "rxforecast.toml").absolute()


def read_text(file: Path) -> str:
    """As Windows editors save it too."""
    content = file.read_bytes()
    return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")


def _file(file: Path) -> dict[str, Any]:
    if not file.exists() and not os.environ.get(FILE_VARIABLE):
        return {}
    try:
        return tomllib.loads(read_text(file))
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. Correct the path or its permissions.") from None
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{file} is not valid TOML: {error}. Correct it and save it as UTF-8.") from None


def _environment() -> dict[str, Any]:
    """RXFORECAST_WORKERS sets `workers`, and RXFORECAST_FORECAST_HORIZON sets `horizon` under `[forecast]`."""
    found: dict[str, Any] = {}
    for name, info in Settings.model_fields.items():
        if isinstance(info.default, Section):
            keys = type(info.default).model_fields
            found[name] = {key: os.environ.get(f"{PREFIX}{name}_{key}".upper()) or None for key in keys}
        else:
            found[name] = os.environ.get(PREFIX + name.upper()) or None
    return found


def _merge(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in over.items():
        if isinstance(value, Mapping):
            below = merged.get(key, {})
            merged[key] = _merge(below, value) if isinstance(below, Mapping) else below
        elif value is not None:
            merged[key] = value
    return merged


def _explain(problem: Mapping[str, Any], layers: Mapping[str, Mapping[str, Any]]) -> str:
    def sets(layer: Any) -> bool:
        layer = _merge({}, layer)
        for key in problem["loc"]:
            layer = layer.get(key) if isinstance(layer, Mapping) else layer
        return layer not in (None, {})

    source = next((name for name, layer in layers.items() if sets(layer)), "the settings")
    cause = "there is no such setting" if problem["type"] == "extra_forbidden" else problem["msg"]
    name = ".".join(map(str, problem["loc"]))
    return (
        f'"{name}" from {source}: {cause.removeprefix("Value error, ")}. '
        "Correct it; docs/reference/settings.md lists them all."
    )
