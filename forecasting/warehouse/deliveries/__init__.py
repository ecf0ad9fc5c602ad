"""Deliveries: each file as it arrived, and which of their cells are in force."""

from forecasting.warehouse.deliveries.fit import check_fit, check_freq
from forecasting.warehouse.deliveries.in_force import release, withdraw
from forecasting.warehouse.deliveries.records import (
    KEYS,
    OPTIONAL,
    Arrival,
    Delivery,
    Kind,
    details,
    earlier_forms,
    find_same,
    future_columns,
    get,
    listing,
    reported,
    reports,
    stored_freq,
)
from forecasting.warehouse.deliveries.storing import store_sales, store_side_table

__all__ = [
    "KEYS",
    "OPTIONAL",
    "Arrival",
    "Delivery",
    "Kind",
    "check_fit",
    "check_freq",
    "details",
    "earlier_forms",
    "find_same",
    "future_columns",
    "get",
    "listing",
    "release",
    "reported",
    "reports",
    "store_sales",
    "store_side_table",
    "stored_freq",
    "withdraw",
]
