"""Deliveries: each file as it arrived, and which of their cells are in force."""

from forecasting.warehouse.deliveries.awaiting import accepted_before, forms, has_parts, pending, pending_rows
from forecasting.warehouse.deliveries.compared import fits_in_memory, rows_with_sales, sales_of
from forecasting.warehouse.deliveries.fit import check_freq, names_wholesalers
from forecasting.warehouse.deliveries.in_force import release, withdraw
from forecasting.warehouse.deliveries.records import (
    KEYS,
    OPTIONAL,
    Arrival,
    Delivery,
    Kind,
    data_docs,
    details,
    displacing,
    find_same,
    future_columns,
    get,
    listing,
    reported,
    reports,
    stored_freq,
)
from forecasting.warehouse.deliveries.storing import (
    Outcome,
    store_coming_verdict,
    store_pending,
    store_sales,
    store_side_table,
    store_verdict,
)

__all__ = [
    "KEYS",
    "OPTIONAL",
    "Arrival",
    "Delivery",
    "Kind",
    "Outcome",
    "accepted_before",
    "check_freq",
    "data_docs",
    "details",
    "displacing",
    "find_same",
    "fits_in_memory",
    "forms",
    "future_columns",
    "get",
    "has_parts",
    "listing",
    "names_wholesalers",
    "pending",
    "pending_rows",
    "release",
    "reported",
    "reports",
    "rows_with_sales",
    "sales_of",
    "store_coming_verdict",
    "store_pending",
    "store_sales",
    "store_side_table",
    "store_verdict",
    "stored_freq",
    "withdraw",
]
