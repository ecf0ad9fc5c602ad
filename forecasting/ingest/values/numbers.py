"""A column of numbers, with either decimal mark and any usual separator of thousands."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import polars as pl

from forecasting.ingest import limits
from forecasting.ingest.formats.grid import EXACT
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import QUOTED_LENGTH
from forecasting.ingest.values.column import Column, Parsed
from forecasting.ingest.values.decimal_mark import decide_mark
from forecasting.panel import Array

PLACEHOLDERS = "n/a na n.a. n.a nan null none n.d. n/d nd n.c. k.a. s/d \\n"
NOT_AVAILABLE = ["", *PLACEHOLDERS.split()]
ONLY_DASHES = r"^\s*[-–—]+\s*$"
ARABIC_ZERO, PERSIAN_ZERO = 0x660, 0x6F0
LOOKALIKES = {
    **dict.fromkeys("−–—‐‒", "-"),
    **{"’": "'", "٫": ".", "٬": "'"},
    **{chr(zero + digit): str(digit) for zero in (ARABIC_ZERO, PERSIAN_ZERO) for digit in range(10)},
    **dict.fromkeys("\u200b\u200e\u200f\u061c\ufeff", ""),
}
NUMBER_LIKE = re.compile(r"[(+\-−]?\s*\d[\d.,'’\s]*(?:[eE][+-]?\d+)?[)\-]?|[.,]\d+|[-–—]+")
WITH_UNIT = re.compile(r"\s*([(+\-]?\d[\d.,' ]*?\)?)\s*([^\W\d_]{1,12})\.?\s*")  # 105 Nos
# These change what a number means, or show that it is no quantity.
NO_UNITS = {
    "k",
    "m",
    "mn",
    "mio",
    "tsd",
    "b",
    "bn",
    "lakh",
    "cr",
    "dr",
    "e",
    "x",
    "eur",
    "usd",
    "gbp",
    "chf",
    "kr",
    "rs",
}
POINT_OR_THOUSANDS = r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$"  # 1.200
SUSPICIOUS_SHARE = 0.9  # if so many of the values with a point have that form, it may separate thousands


def looks_like_number(text: str) -> bool:
    return bool(NUMBER_LIKE.fullmatch(text[:60]))


def is_absent(texts: pl.Series) -> Array:
    """Empty, or marked as not available."""
    return texts.str.strip_chars().str.to_lowercase().is_in(NOT_AVAILABLE).to_numpy()


def without_unit(column: Column, log: Log) -> Column:
    """Most quantities may be followed by one and the same unit. Several units cannot be added up."""
    if not column.texts.str.contains(r"^\W*[0-9].*\pL").any():
        return column
    found = [WITH_UNIT.fullmatch(text) for text in column.texts]
    units = {match[2].lower().removesuffix("s") for match in found if match}
    rows = column.counts()[[bool(match) for match in found]].sum()
    if (
        len(units) != 1
        or rows * 2 <= column.counts()[(column.texts.str.strip_chars() != "").to_numpy()].sum()
        or any(match and match[2].lower() in NO_UNITS for match in found)
    ):
        return column
    unit = next(match[2] for match in found if match)
    log.decide("Unit", f'"{unit}"', "every quantity that names one has it")
    log.remember("unit", *units)
    texts = [match[1] if match else text for match, text in zip(found, column.texts, strict=True)]
    return replace(column, texts=pl.Series(texts))


def parse_numbers(column: Column, decimal: str | None, delimiter: str | None, log: Log) -> Parsed:
    """A dash is zero; `(50)` and `50-` are negative. Refuses a column whose decimal mark cannot be told."""
    texts = column.texts
    values = texts.cast(pl.Float64, strict=False).to_numpy()
    # Plain numbers, as programs write them, need no closer look.
    if decimal is None and np.isfinite(values).all() and _points_are_decimal(column):
        log.decide("Numbers", "plain", "no thousands separator, and no decimal mark but a point")
        fits_other_mark = np.zeros(len(texts), bool)
    else:
        by_mark = _values_by_mark(texts)
        decimal = decide_mark(column, by_mark, decimal, delimiter, log)
        values = by_mark[decimal]
        fits_other_mark = np.isnan(values) & ~(np.isnan(by_mark["point"]) & np.isnan(by_mark["comma"]))
    problems = _problems(texts, values, fits_other_mark, decimal)
    values = np.where(problems.is_null().to_numpy(), values, np.nan)
    return Parsed(column, values + 0.0, problems)  # adding zero turns -0 into 0


def _points_are_decimal(column: Column) -> bool:
    counts, texts = column.counts(), column.texts
    with_point = counts[texts.str.contains(".", literal=True).to_numpy()].sum()
    if not with_point:
        return True
    return bool(counts[texts.str.contains(POINT_OR_THOUSANDS).to_numpy()].sum() < SUSPICIOUS_SHARE * with_point)


def _values_by_mark(texts: pl.Series) -> dict[str, Array]:
    """Each text's value with a decimal point and with a decimal comma; NaN where it has none."""
    text = pl.col("text")
    normal = text.str.normalize("NFKC").str.replace_many(LOOKALIKES).str.strip_chars()
    unwrapped = normal.str.replace(r"""^="(.*)"$|^'""", "$1")  # ="50" and '50
    sign_first = (
        text.str.replace(r"^\( *([^-+].*?) *\)$", "-$1")  # (50)
        .str.replace(r"^([^-+].*?) *-$", "-$1")  # 50-
        .str.replace("^([-+]) +", "$1")  # - 50
    )
    frame = pl.DataFrame({"text": texts}).select(unwrapped).with_columns(signed=sign_first)
    both = frame.select(point=_value(mark=".", thousands=","), comma=_value(mark=",", thousands="."))
    return {mark: both[mark].to_numpy() for mark in both.columns}


def _value(mark: str, thousands: str) -> pl.Expr:
    text, signed = pl.col("text"), pl.col("signed")
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '][0-9]{{3}})+"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if thousands == "," else ""  # 12,34,567
    scientific = rf"(?:[0-9]*[{mark}])?[0-9]+[eE][-+]?[0-9]+"
    form = rf"^[-+]?(?:(?:{whole}{lakhs})(?:[{mark}][0-9]*)?|[{mark}][0-9]+|{scientific})$"
    plain = signed.str.replace_all(f"[{thousands} ']", "").str.replace(",", ".", literal=True)
    return (
        pl.when(text.str.starts_with(EXACT))
        .then(text.str.strip_prefix(EXACT).cast(pl.Float64, strict=False))
        .when(text.str.contains(r"^-{1,3}$"))
        .then(0.0)
        .when(signed.str.contains(form))
        .then(plain.cast(pl.Float64, strict=False))
    )


def _problems(texts: pl.Series, values: Array, fits_other_mark: Array, decimal: str | None) -> pl.Series:
    sound = np.abs(values) <= limits.QUANTITY
    if sound.all():
        return pl.repeat(None, len(texts), dtype=pl.String, eager=True)
    shown = texts.str.head(QUOTED_LENGTH).str.replace_all(r"\p{C}", "").str.strip_chars()
    facts = pl.DataFrame({"text": shown, "sound": sound, "other_mark": fits_other_mark, "finite": np.isfinite(values)})
    problem = (
        pl.when("sound")
        .then(None)
        .when(pl.col("text") == "")
        .then(pl.lit("the quantity is missing"))
        .when("other_mark")
        .then(pl.format(f'"{{}}" is not a number with a decimal {decimal}', "text"))
        .when("finite")
        .then(pl.format('"{}" is too large to be a quantity', "text"))
        .otherwise(pl.format('"{}" is not a number', "text"))
    )
    return facts.select(problem).to_series()
