"""From wholesalers' files to tidy rows."""

from __future__ import annotations

import hashlib
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from forecasting.errors import InputError
from forecasting.ingest.result import KEYS, QUARANTINE, Reading
from forecasting.settings import Settings

__all__ = ["Reading", "name_key", "read_attributes", "read_frame", "read_future", "read_products", "read_sales"]

NAMES = {"month": "period", "date": "period", "hospital": "wholesaler", "atc": "product", "ddd": "quantity"}
NAMES |= {"promo": "promotion", "ds": "period", "unique_id": "product", "y": "quantity"}
OPTIONAL = ["open", "promotion", "holiday", "school_holiday", "price", "days_out_of_stock"]


def name_key(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _load(path: Path) -> pl.DataFrame:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file.")
    if path.suffix == ".xlsx":
        return _named(pl.read_excel(path))
    return _named(pl.read_parquet(path) if path.suffix == ".parquet" else pl.read_csv(path, infer_schema=False))


def _named(frame: pl.DataFrame) -> pl.DataFrame:
    frame = frame.rename(NAMES, strict=False)
    keys = [pl.col(n).cast(pl.String) if n in frame else pl.lit(None, pl.String).alias(n) for n in KEYS]
    return frame.with_columns(keys).with_columns(pl.col("period").str.head(10).str.to_date("%Y-%m-%d"))


def read_frame(
    frame: pl.DataFrame, settings: Settings, *, wholesaler: str | None = None, also: Sequence[str] = ()
) -> Reading:
    frame = _named(frame).with_columns(pl.col("wholesaler").fill_null(pl.lit(wholesaler, pl.String)))
    extra = [name for name in dict.fromkeys([*OPTIONAL, *also]) if name in frame]
    rows = frame.group_by(pl.col("period").dt.truncate(settings.forecast.freq.every), "wholesaler", "product").agg(
        pl.col("quantity").cast(pl.Float64).sum(), *(pl.col(name).cast(pl.Float64).mean() for name in extra)
    )
    digest = hashlib.sha256(frame.write_csv().encode()).hexdigest()
    return Reading(rows.sort(KEYS), pl.DataFrame(schema=QUARANTINE), [], [], len(frame), 0, {}, digest)


def read_sales(source: Path, settings: Settings, *, wholesaler: str | None = None, also: Sequence[str] = ()) -> Reading:
    files = sorted(source.rglob("*.*")) if source.is_dir() else [source]
    return read_frame(pl.concat(map(_load, files)), settings, wholesaler=wholesaler, also=also)


def read_future(path: Path, settings: Settings) -> pl.DataFrame:
    return _load(path).select(*KEYS, pl.exclude(KEYS).cast(pl.Float64))


def read_attributes(path: Path, settings: Settings) -> pl.DataFrame:
    return _named(pl.read_csv(path)).drop("period")


def read_products(path: Path, settings: Settings) -> pl.DataFrame:
    return pl.read_csv(path, schema_overrides={"product": pl.String}, try_parse_dates=True)
