"""The product table: names, ATC groups, prices, lead times, successors and ends."""

from __future__ import annotations

import numpy as np
import polars as pl

from forecasting.ingest import vocabulary
from forecasting.ingest.layout.header import Header, Request, candidates
from forecasting.ingest.tables.side_tables import SideTable, Source, read_side_table
from forecasting.ingest.values.dates import parse_dates
from forecasting.ingest.values.figures import is_absent
from forecasting.ingest.vocabulary import header_key, words
from forecasting.settings import Settings

PRODUCT_COLUMNS = pl.Schema(
    {
        **dict.fromkeys(("product", "name", "atc"), pl.String()),
        **dict.fromkeys(("price", "lead_time", "shelf_life", "stock"), pl.Float64()),
        **{"replaces": pl.String(), "end_date": pl.Date(), "service_level": pl.Float64()},
    }
)
MONTHS_PER = {
    **dict.fromkeys(("day", "jour", "dia", "tag", "tage"), 12 / 365),
    **dict.fromkeys(("week", "semaine", "semana", "woche"), 12 / 52),
    **dict.fromkeys(("month", "mois", "mese", "monat", "monate"), 1.0),
    **dict.fromkeys(("year", "an", "ano", "jahr", "jahre"), 12.0),
}


def _unit(header: str) -> tuple[str, float]:
    """A header without its unit of time, and the months in that unit: "Lead time (days)"."""
    *start, last = words(header) or ("",)
    for stem in (last, last[:-1]):
        if start and stem in MONTHS_PER:
            return header_key(" ".join(word for word in start if word not in ("in", "en"))), MONTHS_PER[stem]
    return header_key(header), 1.0


def read_products(source: Source, settings: Settings, *, like: pl.DataFrame | None = None) -> pl.DataFrame:
    """The product table, with every column of PRODUCT_COLUMNS; null where the file has none. Times are in months."""

    def find(header: Header, request: Request) -> dict[str, int] | None:
        found = candidates(header.cells, "product", request.options)
        if not found:
            return None
        roles = {"product": found[0]}
        for index, cell in enumerate(header.cells):
            for role, keys in vocabulary.PRODUCT_TABLE.items():
                if not keys.isdisjoint([_unit(cell)[0], header_key(cell.split("(")[0])]) and (
                    index != found[0] or role == "atc"
                ):
                    roles.setdefault(role, index)
        return roles

    def build(side: SideTable) -> pl.DataFrame:
        roles, names = side.roles, side.table.layout.names
        products = side.names("product", like=like, required=True)
        spelt = pl.DataFrame(products) if like is None else pl.concat([like.select("product"), pl.DataFrame(products)])
        columns = [products, side.names("replaces", like=spelt)]
        columns += [side.texts(role, roles[role]) for role in ("name", "atc") if role in roles]
        for role in ("price", "lead_time", "shelf_life", "stock", "service_level"):
            if role in roles:
                columns.append(_measure(side, role) * _unit(names[roles[role]])[1])
        if "end_date" in roles:
            columns.append(_end_dates(side))
        frame = pl.DataFrame(columns)
        if "replaces" in roles:
            side.refuse(
                (frame["replaces"] == products).fill_null(False).to_numpy(),
                side.column(roles["replaces"]),
                "{} cannot replace itself",
            )
        frame = pl.concat([pl.DataFrame(schema=PRODUCT_COLUMNS), frame], how="diagonal")
        return side.once_each(frame.with_columns(pl.col("atc").str.to_uppercase()), ["product"], "product")

    return read_side_table(source, settings, "a product column", find, build)


def _measure(side: SideTable, role: str) -> pl.Series:
    column = side.column(side.roles[role])
    values = side.numbers(role, side.roles[role]).to_numpy()
    if role != "stock":  # elsewhere a dash means "none given", not zero
        values = np.where(column.matches(r"^\s*[-–—]+\s*$"), np.nan, values)
    side.refuse(values < 0, column, "{} is negative")
    if role == "service_level":
        values = np.where(values > 1, values / 100, values)
        side.refuse((values < 0.5) | (values >= 1), column, "{} is not a service level from 50% to under 100%")
    return pl.Series(role, values, nan_to_null=True)


def _end_dates(side: SideTable) -> pl.Series:
    """A month stands for its last day."""
    column = side.column(side.roles["end_date"])
    open_ended = is_absent(column.texts) | column.texts.str.contains(r"^\s*[-–—]+\s*$|9999").to_numpy()
    dates = parse_dates(column, column.counts() * ~open_ended, side.request.options, side.notes)
    days = pl.Series("end_date", side.checked(dates, may_be_empty=column.spread(open_ended))).cast(pl.Date)
    return (days.dt.month_end() if dates.grain == "month" else days).set(pl.Series(column.spread(open_ended)), None)
