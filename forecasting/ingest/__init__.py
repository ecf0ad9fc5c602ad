"""From wholesalers' files to tidy rows.

sources (folders, archives) -> delimited, workbook -> grid -> tables, layout -> cells (dates, figures, names)
-> entries (totals, faults, repeats, mapping) -> sales (overlap, coverage, summing)
"""

from forecasting.ingest.covariates import read_attributes, read_future
from forecasting.ingest.names import name_key
from forecasting.ingest.products import read_products
from forecasting.ingest.result import Reading
from forecasting.ingest.sales import read_frame, read_sales

__all__ = ["Reading", "name_key", "read_attributes", "read_frame", "read_future", "read_products", "read_sales"]
