"""From wholesalers' files to tidy rows. `sales.py` runs the stages, and is the place to start reading.

    formats/    bytes -> a grid of text cells for each file or sheet
    layout/     grid -> tables, each with its shape
    columns/    the role of each column, from its header and its values
    values/     a column of cells -> dates, numbers or names
    records/    table -> one record for each quantity, with its date, wholesaler and product
    checks/     totals, bad rows, duplicates and partial periods are set aside and accounted for
    calendar/   the days that each date stands for, and how its figure falls into our periods
    delivery/   the records of all tables -> one row for each period, wholesaler and product

`tables/` reads the tables beside the sales with the same stages, and `parts/` deliveries too large for memory.
`vocabulary/` and `messages/` serve them all.
"""

from forecasting.ingest.delivery.form import differences
from forecasting.ingest.messages.question import OpenQuestion, Question
from forecasting.ingest.sales import Reading, read_frame, read_sales
from forecasting.ingest.tables.attributes import read_attributes
from forecasting.ingest.tables.future import read_future
from forecasting.ingest.tables.lot_tables import LOT_TABLES, LotTable
from forecasting.ingest.tables.plan_sheet import PlanSheet, read_plan_sheet
from forecasting.ingest.tables.product_table import read_products
from forecasting.ingest.tables.wholesaler_table import read_wholesalers
from forecasting.ingest.vocabulary.spelling import name_key

# The reader of each table beside the sales, by its name in `Inputs`.
SIDE_TABLES = {
    "future": read_future,
    "attributes": read_attributes,
    "products": read_products,
    "wholesalers": read_wholesalers,
}

__all__ = [
    "LOT_TABLES",
    "SIDE_TABLES",
    "LotTable",
    "OpenQuestion",
    "PlanSheet",
    "Question",
    "Reading",
    "differences",
    "name_key",
    "read_attributes",
    "read_frame",
    "read_future",
    "read_plan_sheet",
    "read_products",
    "read_sales",
    "read_wholesalers",
]
