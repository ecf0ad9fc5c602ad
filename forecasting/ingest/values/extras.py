"""Further numeric columns beside the sales: open, promotion, holidays, price, days out of stock."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import polars as pl

from forecasting.ingest.formats.grid import Column, Parsed
from forecasting.ingest.notes import Notes
from forecasting.ingest.values.figures import is_absent, parse_figures

TRUTH = {
    **dict.fromkeys(["true", "yes", "y", "x", "oui", "vrai", "si", "sí", "ja", "wahr", "verdadero", "open"], "1"),
    **dict.fromkeys(["false", "no", "n", "non", "faux", "nein", "falsch", "falso", "closed"], "0"),
}
CURRENCY = r"^(?:\p{Sc}|EUR|USD|GBP|CHF)\s*|\s*(?:\p{Sc}|EUR|USD|GBP|CHF|%)$"


def parse_extra(name: str, column: Column, decimal: str | None, delimiter: str | None, notes: Notes) -> Parsed:
    """Like a quantity, but yes and no are 1 and 0, a currency is allowed, and an empty cell is unknown."""
    trimmed = column.texts.str.strip_chars()
    texts = trimmed.str.to_lowercase().replace_strict(TRUTH, default=trimmed).str.replace_all(CURRENCY, "")
    absent = is_absent(trimmed)
    if name in ("holiday", "school_holiday"):  # a holiday may be given by its name
        texts = texts.set(texts.str.contains(r"^\pL") & pl.Series(~absent), "1")
    parsed = parse_figures(
        replace(column, texts=texts.set(pl.Series(absent), "0")), decimal, delimiter, replace(notes, decisions=[])
    )
    return Parsed(column, np.where(absent, np.nan, parsed.values), parsed.problems)
