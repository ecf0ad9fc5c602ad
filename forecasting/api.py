"""`forecasting.forecast`: a frame of sales in, a frame of forecasts out."""

from __future__ import annotations

from typing import Any, TypeVar

import polars as pl

from forecasting.engine.execution.cluster import open_cluster
from forecasting.engine.result import OUTPUT_COLUMNS
from forecasting.engine.run import run_forecast
from forecasting.errors import InputError
from forecasting.ingest import read_attributes, read_frame, read_future
from forecasting.inputs import Inputs
from forecasting.settings import load_settings

Frame = TypeVar("Frame")


def forecast(  # noqa: PLR0913 (the released signature)
    frame: Frame,
    horizon: int | None = None,
    *,
    freq: str | None = None,
    model: str | None = None,
    clean: bool | None = None,
    future: Any = None,
    attributes: Any = None,
    workers: int = 1,
) -> Frame:
    """Forecast the sales in a pandas or polars frame, and return the same kind of frame.

    `frame` has a period, a product, a quantity and perhaps a wholesaler, under any of the names that
    `rxforecast check` recognises. The result has the columns of `rxforecast forecast`. What is left at None comes
    from rxforecast.toml or the defaults: twelve months, the model `auto`, with cleaning. `future` and `attributes`
    are frames like the files of `--future` and `--attributes`. More than one worker starts processes, so a script
    that asks for it needs the usual `if __name__ == "__main__":` guard.

    Raises `InputError` for a bad argument or a row that cannot be read.
    """
    choices = {"horizon": horizon, "freq": freq, "model": model, "clean": clean}
    settings = load_settings(workers=workers, forecast=choices)
    planned = None if future is None else _polars(future, "future")
    also = [] if planned is None else read_future(planned, settings).drop("period", "wholesaler", "product").columns
    reading = read_frame(_polars(frame, "frame"), settings, also=also)
    if len(reading.quarantined):
        bad = reading.quarantined.row(0, named=True)
        raise InputError(
            f'frame, row {bad["line"]}, column "{bad["column"]}": {bad["cause"]} '
            f"Correct or drop the rows that cannot be read ({reading.rows_quarantined:,} in all)."
        )
    inputs = Inputs(
        reading.rows,
        None if planned is None else read_future(planned, settings, like=reading.rows),
        None if attributes is None else read_attributes(_polars(attributes, "attributes"), settings, like=reading.rows),
    )
    with open_cluster(settings) as client:
        result: Any = run_forecast(inputs, settings.forecast, client).forecasts.select(OUTPUT_COLUMNS)
    return result if isinstance(frame, pl.DataFrame) else result.to_pandas()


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
        # An object column may mix numbers, dates and text; the reader decides from the text.
        columns[str(name)] = column.astype("string") if column.dtype in (object, "category") else column
    return pl.from_pandas(pd.DataFrame(columns))
