"""Numbers. The decimal mark is decided for a column, from all its values."""

from __future__ import annotations

import re

import numpy as np
import polars as pl

from forecasting.ingest import limits
from forecasting.ingest.formats.grid import EXACT, Array, Column, Parsed
from forecasting.ingest.notes import Notes, quoted, setting

NOT_AVAILABLE = [
    "",
    "n/a",
    "na",
    "n.a.",
    "n.a",
    "nan",
    "null",
    "none",
    "n.d.",
    "n/d",
    "nd",
    "n.c.",
    "k.a.",
    "s/d",
    "\\n",
]
DASH = r"^-{1,3}$"
LOOKALIKES = {
    **dict.fromkeys("−–—‐‒", "-"),
    **{"’": "'", "٫": ".", "٬": "'"},
    **{chr(zero + digit): str(digit) for zero in (0x660, 0x6F0) for digit in range(10)},
    **dict.fromkeys("\u200b\u200e\u200f\u061c\ufeff", ""),
}
EITHER = r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$"
FIGURE = re.compile(r"[(+\-−]?\s*\d[\d.,'’\s]*(?:[eE][+-]?\d+)?[)\-]?|[.,]\d+|[-–—]+")


def looks_like_figure(text: str) -> bool:
    return bool(FIGURE.fullmatch(text[:60]))


def is_absent(texts: pl.Series) -> Array:
    """Empty, or marked as not available."""
    return texts.str.strip_chars().str.to_lowercase().is_in(NOT_AVAILABLE).to_numpy()


def parse_figures(column: Column, decimal: str | None, delimiter: str | None, notes: Notes) -> Parsed:
    """A dash is zero; `(50)` and `50-` are negative. Refuses a column that the two decimal marks read differently."""
    texts = column.texts
    values = texts.cast(pl.Float64, strict=False).to_numpy()
    # Plain numbers, as programs write them, need no closer look.
    if decimal is None and np.isfinite(values).all() and _plainly_points(texts, column.counts()):
        notes.decide("Numbers", "plain", "no thousands separator, and no decimal mark but a point")
        other_mark = np.zeros(len(texts), bool)
    else:
        readings = _readings(texts)
        decimal = _decide(column, readings, decimal, delimiter, notes)
        values = readings[decimal]
        other_mark = np.isnan(values) & ~(np.isnan(readings["point"]) & np.isnan(readings["comma"]))
    bad = ~(np.abs(values) <= limits.QUANTITY)
    problems = pl.repeat(None, len(texts), dtype=pl.String, eager=True)
    if bad.any():
        shown = texts.str.head(60).str.replace_all(r"\p{C}", "").str.strip_chars()
        facts = pl.DataFrame({"text": shown, "bad": bad, "other": other_mark, "large": np.isfinite(values)})
        cause = (
            pl.when(~pl.col("bad"))
            .then(None)
            .when(pl.col("text") == "")
            .then(pl.lit("the quantity is missing"))
            .when("other")
            .then(pl.format(f'"{{}}" is not a number with a decimal {decimal}', "text"))
            .when("large")
            .then(pl.format('"{}" is too large to be a quantity', "text"))
            .otherwise(pl.format('"{}" is not a number', "text"))
        )
        problems = facts.select(cause).to_series()
    return Parsed(column, np.where(bad, np.nan, values) + 0.0, problems)  # adding zero turns -0 into 0


def _plainly_points(texts: pl.Series, counts: Array) -> bool:
    pointed = counts[texts.str.contains(".", literal=True).to_numpy()].sum()
    return bool(not pointed or counts[texts.str.contains(EITHER).to_numpy()].sum() < 0.9 * pointed)


def _readings(texts: pl.Series) -> dict[str, Array]:
    """Each text's value with a decimal point and with a decimal comma; NaN where it has none."""
    text = pl.col("text")
    frame = pl.DataFrame({"text": texts}).select(
        text.str.normalize("NFKC").str.replace_many(LOOKALIKES).str.strip_chars().str.replace(r"""^="(.*)"$|^'""", "$1")
    )
    frame = frame.with_columns(
        signed=text.str.replace(r"^\( *([^-+].*?) *\)$", "-$1")
        .str.replace(r"^([^-+].*?) *-$", "-$1")
        .str.replace("^([-+]) +", "$1")
    )
    signed = pl.col("signed")

    def reading(mark: str, group: str) -> pl.Expr:
        whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+"
        lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if group == "," else ""
        scientific = rf"(?:[0-9]*[{mark}])?[0-9]+[eE][-+]?[0-9]+"
        form = rf"^[-+]?(?:(?:{whole}{lakhs})(?:[{mark}][0-9]*)?|[{mark}][0-9]+|{scientific})$"
        plain = signed.str.replace_all(f"[{group} ']", "").str.replace(",", ".", literal=True)
        return (
            pl.when(text.str.starts_with(EXACT))
            .then(text.str.strip_prefix(EXACT).cast(pl.Float64, strict=False))
            .when(text.str.contains(DASH))
            .then(0.0)
            .when(signed.str.contains(form))
            .then(plain.cast(pl.Float64, strict=False))
        )

    both = frame.select(point=reading(".", ","), comma=reading(",", "."))
    return {mark: both[mark].to_numpy() for mark in both.columns}


def _decide(column: Column, readings: dict[str, Array], given: str | None, delimiter: str | None, notes: Notes) -> str:
    def chosen(mark: str, why: str) -> str:
        notes.decide("Numbers", f"decimal {mark}", why)
        return mark

    def example(among: Array) -> str:
        return quoted(column.texts[int(among.argmax())])

    if given:
        return chosen(given, "as set")
    counts = column.counts()
    point, comma = readings["point"], readings["comma"]
    fits_point, fits_comma = ~np.isnan(point) & (counts > 0), ~np.isnan(comma) & (counts > 0)
    only = {"point": fits_point & ~fits_comma, "comma": fits_comma & ~fits_point}
    either = fits_point & fits_comma & (point != comma)
    votes = {mark: int(counts[among].sum()) for mark, among in only.items()}
    winner, loser = sorted(votes, key=lambda mark: -votes[mark])
    remedy = f"Pass {setting('decimal', 'point', 'comma')}."
    if votes[loser] and (votes[loser] == votes[winner] or (either.any() and votes[loser] > votes[winner] / 10)):
        both = f"{example(only['point'])} has a decimal point and {example(only['comma'])} a decimal comma"
        raise notes.refusal(f"{both}. Correct the file so that it keeps to one. Or: {remedy}", column=column.name)
    if not either.any():
        return chosen(
            winner, f"{example(only[winner])} can only be read so" if votes[winner] else "no value depends on it"
        )

    # One slip such as "1,20" must not turn a column of "1,200" into fractions.
    fractions = either & (np.abs(readings[winner]) < np.abs(readings[loser]))
    whole = (fits_point & (point == comma) & (point != 0)).any()
    if votes[winner] and not (whole and votes[winner] < counts[fractions].sum() / 20):
        return chosen(winner, f"{example(only[winner])} can only be read so")
    # Commas between fields go with decimal points. But who writes "990" would not pad a fraction to "1.200",
    # nor happen to need three decimals for dozens of values and two for none.
    pointed = either & column.texts.str.contains(".", literal=True).to_numpy()
    padded = whole and (pointed.sum() > 30 or (pointed & column.texts.str.contains(r"\.[0-9]{2}0").to_numpy()).any())
    index = int(either.argmax())
    if delimiter == "," and not padded and not votes["comma"]:
        notes.notice(
            f"{example(either)} is read as {point[index]:g}, since commas part the columns. "
            f"If it means {comma[index]:g}, pass {setting('decimal', 'comma')}."
        )
        return chosen("point", "commas part the columns")
    raise notes.refusal(
        f"{example(either)} is ambiguous: {point[index]:g} with a decimal point, {comma[index]:g} with a decimal "
        f"comma, and the other values do not settle it. {remedy}",
        column=column.name,
    )
