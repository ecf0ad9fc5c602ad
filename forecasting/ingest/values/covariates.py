"""A column of a covariate, such as open, promotion, holiday, price or days out of stock."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import polars as pl

from forecasting.ingest.messages.log import Log
from forecasting.ingest.values.column import Column, Parsed
from forecasting.ingest.values.numbers import is_absent, parse_numbers

YES_OR_NO = {
    **dict.fromkeys(["true", "yes", "y", "x", "oui", "vrai", "si", "sí", "ja", "wahr", "verdadero", "open"], "1"),
    **dict.fromkeys(["false", "no", "n", "non", "faux", "nein", "falsch", "falso", "closed"], "0"),
}
CURRENCY_OR_PERCENT = r"^(?:\p{Sc}|EUR|USD|GBP|CHF)\s*|\s*(?:\p{Sc}|EUR|USD|GBP|CHF|%)$"


def parse_covariate(name: str, column: Column, decimal: str | None, delimiter: str | None, log: Log) -> Parsed:
    """Like a quantity, but yes and no are 1 and 0, a currency is allowed, and an empty cell is unknown."""
    trimmed = column.texts.str.strip_chars()
    absent = is_absent(trimmed)
    texts = trimmed.str.to_lowercase().replace_strict(YES_OR_NO, default=trimmed)
    texts = texts.str.replace_all(CURRENCY_OR_PERCENT, "")
    if name in ("holiday", "school_holiday"):  # a holiday may be given by its name
        texts = texts.set(texts.str.contains(r"^\pL") & pl.Series(~absent), "1")
    texts = texts.set(pl.Series(absent), "0")  # so that they are no problem; they become NaN below
    notices_only = replace(log, decisions=[], form={})  # the decision on "Numbers" that is shown is the quantities'
    parsed = parse_numbers(replace(column, texts=texts), decimal, delimiter, notices_only)
    return Parsed(column, np.where(absent, np.nan, parsed.values), parsed.problems)
