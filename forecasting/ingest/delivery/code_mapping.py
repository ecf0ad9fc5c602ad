"""Turns a wholesaler's own codes and packs into our products and units, where it has a mapping table."""

from __future__ import annotations

from pathlib import Path

import polars as pl

from forecasting.ingest.checks.ledger import TableLedger
from forecasting.ingest.delivery.sender_settings import all_options
from forecasting.ingest.delivery.state import DeliveryState
from forecasting.ingest.layout.table import Layout
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import counted, listed
from forecasting.ingest.records.aggregation import DECIMALS
from forecasting.ingest.records.covariate_columns import COVARIATE
from forecasting.ingest.tables.mapping import Mapping, read_mapping
from forecasting.ingest.values.names import NO_NAME

PRICE = COVARIATE + "price"
CODES_SHOWN = 20
TRANSLATIONS = {
    "wholesaler": pl.UInt32,
    "code": pl.UInt32,
    "product": pl.UInt32,  # null if the code is unmapped, and NO_NAME if it is not ours
    "factor": pl.Float64,
    "code_text": pl.String,
    "wholesaler_text": pl.String,
}


def map_codes(
    records: pl.DataFrame, layout: Layout, delivery: DeliveryState, ledger: TableLedger, log: Log
) -> pl.DataFrame:
    """Unmapped codes are quarantined, and those that map to no product are left out."""
    records, unmapped = translate(records, delivery, ledger, log)
    if len(unmapped):
        quarantine_unmapped(unmapped, layout, ledger, log)
    return records


def translate(
    records: pl.DataFrame, delivery: DeliveryState, ledger: TableLedger, log: Log
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The records of our products, and those whose codes are unmapped."""
    if not any(options.mapping for options in all_options(delivery.settings)):
        return records, records.clear()
    translations = _translations(records, _mappings(records["wholesaler"].unique(), delivery, log), delivery)
    records = records.drop("product").join(translations, on=["wholesaler", "code"], maintain_order="left")
    product, factor = pl.col("product"), pl.col("factor")
    unmapped = records.filter(product.is_null()).select("row", "code", "code_text", "wholesaler_text")
    ledger.leave_out("not our product", records.filter(product == NO_NAME)["row"].to_numpy())
    records = records.filter(product != NO_NAME).with_columns((pl.col("quantity") * factor).round(DECIMALS))
    if PRICE in records:
        records = records.with_columns(pl.col(PRICE) / factor)
    return records.drop("factor", "code_text", "wholesaler_text"), unmapped


def _mappings(wholesalers: pl.Series, delivery: DeliveryState, log: Log) -> dict[int, Mapping]:
    """Of each wholesaler that has one. A file is read once in a delivery."""
    paths: dict[int, Path] = {number: path for number in wholesalers if (path := delivery.options_of(number).mapping)}
    for path in dict.fromkeys(paths.values()):
        if path not in delivery.mappings:
            delivery.mappings[path] = read_mapping(delivery.settings.path(path), delivery.settings)
        log.decide("Mapping", path.name, "as set")
    return {number: delivery.mappings[path] for number, path in paths.items()}


def _translations(records: pl.DataFrame, mappings: dict[int, Mapping], delivery: DeliveryState) -> pl.DataFrame:
    """A row of TRANSLATIONS for each wholesaler and code."""
    rows = []
    for wholesaler, code in records.select("wholesaler", "code").unique(maintain_order=True).rows():
        wholesaler_text, code_text = delivery.wholesalers.spelling(wholesaler), delivery.products.spelling(code)
        product, factor = None, None
        if wholesaler not in mappings:
            product, factor = code, 1.0
        elif pack := mappings[wholesaler].find(wholesaler_text, code_text):
            product, factor = delivery.products.prefer(pack.product), pack.units
        rows.append((wholesaler, code, product, factor, code_text, wholesaler_text or None))
    return pl.DataFrame(rows, TRANSLATIONS, orient="row")


def quarantine_unmapped(unmapped: pl.DataFrame, layout: Layout, ledger: TableLedger, log: Log) -> None:
    codes = unmapped["code_text"].unique(maintain_order=True)
    log.notice(
        f"unmapped, and so quarantined: {counted(len(codes), 'code')}, {listed(codes, CODES_SHOWN)}. "
        "Add them to the mapping table."
    )
    column = layout.names[layout.roles["product"]] if "product" in layout.roles else None
    faults = unmapped.unique(["row", "code"], maintain_order=True).select(
        "row",
        column=pl.lit(column, pl.String),
        value="code_text",
        cause=pl.format('"{}" is not in the mapping table', "code_text"),
        wholesaler="wholesaler_text",
    )
    ledger.quarantine(faults)
