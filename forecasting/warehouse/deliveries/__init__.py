"""Deliveries: each file as it arrived, and which of their cells are in force."""

from forecasting.warehouse.deliveries.awaiting import accepted_before, forms, pending, pending_rows, sales_of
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
    "forms",
    "future_columns",
    "get",
    "listing",
    "names_wholesalers",
    "pending",
    "pending_rows",
    "release",
    "reported",
    "reports",
    "sales_of",
    "store_pending",
    "store_sales",
    "store_side_table",
    "store_verdict",
    "stored_freq",
    "withdraw",
]
