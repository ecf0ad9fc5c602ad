"""Parquet."""

import pyarrow as pa
import pyarrow.parquet as pq

from forecasting.ingest import read_sales
from tests.ingest.files import quantities, settings


def test_a_parquet_column_may_have_any_name(tmp_path, capfd):
    table = pa.table({"period": ["2023-01"], "product": ["A"], "quantity": [1.5], "odd\0name": [1]})
    pq.write_table(table, tmp_path / "s.parquet")
    assert quantities(read_sales(tmp_path / "s.parquet", settings(tmp_path))) == [1.5]
    assert not capfd.readouterr().err
