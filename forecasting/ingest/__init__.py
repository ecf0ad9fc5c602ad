"""From wholesalers' files to tidy rows.

sources (folders, archives) -> delimited, workbook -> grid -> tables, layout -> cells (dates, figures, names)
-> entries (totals, faults, repeats, mapping) -> sales (overlap, coverage, summing)
"""

from forecasting.ingest.result import Reading
from forecasting.ingest.sales import read_frame, read_sales
from forecasting.ingest.tables.covariates import read_attributes, read_future
from forecasting.ingest.tables.product_table import read_products
from forecasting.ingest.values.names import name_key

__all__ = ["Reading", "name_key", "read_attributes", "read_frame", "read_future", "read_products", "read_sales"]
