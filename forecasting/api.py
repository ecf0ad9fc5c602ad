"""`forecasting.forecast` and `forecasting.plan`: a frame of sales in, a frame of forecasts or orders out."""

from __future__ import annotations

import re
import shlex
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import polars as pl

from forecasting.engine.execution.compute import open_compute
from forecasting.engine.result import OUTPUT_COLUMNS
from forecasting.engine.run import run_forecast
from forecasting.errors import InputError
from forecasting.ingest import SIDE_TABLES, OpenQuestion, Reading, read_frame, read_future
from forecasting.ingest.messages.question import Choices
from forecasting.inputs import Inputs
from forecasting.settings import Settings, load_settings
from forecasting.settings.reading import READING_KEYS

Frame = TypeVar("Frame")

FLAG_NAMES = "|".join(key.replace("_", "-") for key in [*READING_KEYS, "freq", "holidays"])
FLAG = re.compile(rf"(?<![\w\"-])--({FLAG_NAMES})\b(?: (?!or\b)('[^']*'|[\w/]+))?")
KEY_IN_FILE = re.compile(r" \([\w, ]+ in rxforecast\.toml\)")
NUMBER_KINDS = ("decimal", "floating", "mixed-integer-float")  # of pandas' object columns


def forecast(  # noqa: PLR0913 (the released signature)
    frame: Frame,
    horizon: int | None = None,
    *,
    freq: str | None = None,
    model: str | None = None,
    clean: bool | None = None,
    future: Any = None,
    attributes: Any = None,
    products: Any = None,
    wholesalers: Any = None,
    holidays: str | None = None,
    workers: int = 1,
    **reading: Any,
) -> Frame:
    """Forecast the sales in a pandas or polars frame, and return the same kind of frame.

    `frame` has a period, a product, a quantity and perhaps a wholesaler, under any of the names that
    `rxforecast check` recognises. The result has the columns of `rxforecast forecast`, with names as `frame` writes
    them. What is left at None comes from rxforecast.toml or the defaults: twelve months, the model `auto`, with
    cleaning. `future`, `attributes`, `products` and `wholesalers` are frames like the files of the flags of those
    names. Any key of `[reading]` is an argument too, such as `quantity_column="Sold"`. With more than one worker a
    large job starts processes, so a script that asks for it needs the usual `if __name__ == "__main__":` guard.

    Each notice on how the frame was read is a `UserWarning`. Raises `InputError` for a bad argument, a row that
    cannot be read, or a frame that can be read in several ways.
    """
    choices = {"horizon": horizon, "freq": freq, "model": model, "clean": clean, "holidays": holidays}
    settings = _settings("forecast", workers, choices, reading)
    given = {"future": future, "attributes": attributes, "products": products, "wholesalers": wholesalers}
    with _errors_for_python():
        sales, inputs = _read(_polars(frame, "frame"), _frames(given), settings)
    _warn(sales.notices)
    with open_compute(settings) as compute:
        result = run_forecast(inputs, settings.forecast, compute)
    _warn([*result.notices, *result.lost_members])
    return _like_input(result.forecasts.select(OUTPUT_COLUMNS), frame, sales)


def plan(frame: Any, *, stock: Any = None, orders: Any = None, details: bool = False, **options: Any) -> Any:
    """Forecast the sales in a pandas or polars frame, and return the suggested orders as the same kind of frame.

    `stock` and `orders` are frames like the files of `rxforecast plan`, and the result has the columns of its output.
    Every argument of `forecast` applies, and `products` has the lead times and the other terms of ordering. With
    `details`, the result is a dictionary of frames: positions, orders, projection, expiries and allocation.

    Each notice on how the frames were read, or on what the plan assumes, is a `UserWarning`.
    """
    from forecasting.pipeline import supply  # it loads the warehouse's modules, which `forecast` does without
    from forecasting.planning.supply.plan import make_plan

    choices = {name: options.pop(name, None) for name in ("horizon", "freq", "model", "clean", "holidays")}
    given = {name: options.pop(name, None) for name in SIDE_TABLES}
    settings = _settings("plan", options.pop("workers", 1), choices, options)
    with _errors_for_python():
        sales, inputs = _read(_polars(frame, "frame"), _frames(given), settings)
        lots = supply.read_lots(_frames({"stock": stock, "orders": orders}), settings, inputs.sales)
    with open_compute(settings) as compute:
        result = run_forecast(inputs, settings.forecast, compute)
    basis, notices = supply.from_result(result, settings, inputs.products, lots)
    _warn([*sales.notices, *notices])
    tables = {name: _like_input(table, frame, sales) for name, table in vars(make_plan(basis)).items()}
    return tables if details else tables["orders"]


def _settings(function: str, workers: int, choices: dict[str, Any], reading: dict[str, Any]) -> Settings:
    if unknown := [key for key in reading if key not in READING_KEYS]:
        raise TypeError(f"{function}() got an unexpected keyword argument {unknown[0]!r}")
    flagged = [key for key, value in reading.items() if value is not None]
    return load_settings(workers=workers, forecast=choices, reading=reading | {"flagged": flagged})


def _frames(given: dict[str, Any]) -> dict[str, pl.DataFrame]:
    return {name: _polars(table, name) for name, table in given.items() if table is not None}


@contextmanager
def _errors_for_python() -> Iterator[None]:
    try:
        yield
    except OpenQuestion as error:
        raise InputError(_for_python(error.question.with_advice(_as_arguments))) from None
    except InputError as error:
        raise InputError(_for_python(str(error))) from None


def _warn(notices: list[str]) -> None:
    for notice in notices:
        warnings.warn(_for_python(notice), stacklevel=3)


def _like_input(table: pl.DataFrame, frame: Frame, sales: Reading) -> Frame:
    """The same kind of frame, with names as it writes them."""
    result: Any = table.with_columns(pl.col(key).replace(texts) for key, texts in sales.as_written.items() if texts)
    return result if isinstance(frame, pl.DataFrame) else result.to_pandas()


def _read(frame: pl.DataFrame, side_tables: dict[str, pl.DataFrame], settings: Settings) -> tuple[Reading, Inputs]:
    also = []
    if "future" in side_tables:
        also = read_future(side_tables["future"], settings).drop("period", "wholesaler", "product").columns
    sales = read_frame(frame, settings, also=also)
    if len(sales.quarantined):
        bad = sales.quarantined.row(0, named=True)
        raise InputError(
            f'frame, row {bad["line"]}, column "{bad["column"]}": {bad["cause"]}. '
            f"Correct or drop the rows that cannot be read ({sales.rows_quarantined:,} in all)."
        )
    tables = {name: SIDE_TABLES[name](table, settings, like=sales.rows) for name, table in side_tables.items()}
    return sales, Inputs(sales.rows, **tables)


def _as_arguments(choices: Choices) -> str:
    return ", ".join(f"{key}={list(value) if isinstance(value, tuple) else value!r}" for key, value in choices.items())


def _for_python(message: str) -> str:
    """With arguments where the reader names flags."""

    def argument(flag: re.Match[str]) -> str:
        key = flag[1].replace("-", "_")
        return f"{key}={shlex.split(flag[2])[0]!r}" if flag[2] else f"{key}="

    return FLAG.sub(argument, KEY_IN_FILE.sub("", message)).replace(" (see --help)", "")


def _polars(frame: Any, argument: str) -> pl.DataFrame:
    if isinstance(frame, pl.DataFrame):
        return frame
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"`{argument}` is a {type(frame).__name__}. Give a pandas or polars DataFrame.")
    if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
        frame = frame.rename_axis([name or "period" for name in frame.index.names]).reset_index()
    columns = {}
    for name, column in frame.items():
        if isinstance(column.dtype, pd.PeriodDtype):
            column = column.dt.to_timestamp()
        elif column.dtype == object and pd.api.types.infer_dtype(column) in NUMBER_KINDS:
            column = pd.to_numeric(column).astype(float)  # as text, Decimal("1.200") might be twelve hundred
        # An object column may mix numbers, dates and text; the reader decides from the text.
        columns[str(name)] = column.astype("string") if column.dtype in (object, "category") else column
    return pl.from_pandas(pd.DataFrame(columns))
