"""Files past the limits are refused."""

import gzip

import polars as pl
import pytest

from forecasting.errors import InputError
from forecasting.ingest import limits
from tests.ingest.files import HEADER, NAMES, ROWS, TIDY, archive, parquet, read, workbook


@pytest.mark.parametrize(
    ("limit", "data", "message"),
    [
        (("BYTES", 100), TIDY, "over the limit"),
        (("BYTES", 5_000), gzip.compress(bytes(10_000)), "when unpacked"),
        (("BYTES", 5_000), archive({"a.csv": TIDY + "\n" * 3_000, "b.csv": TIDY + "\n" * 3_000}), "when unpacked"),
        (("NESTING", 1), gzip.compress(gzip.compress(TIDY.encode())), "inside one another"),
        (("FILES", 1), archive({"a.csv": TIDY, "b.csv": TIDY}), "2 files"),
        (("ROWS", 5), TIDY, "7 rows"),
        (("ROWS", 5), parquet(pl.DataFrame(ROWS, NAMES, orient="row")), "6 rows"),
        (("COLUMNS", 3), TIDY, "4 columns"),
        (("CELLS", 27), TIDY, "28 cells"),
        (("SPAN_YEARS", 1), HEADER + "2020-01,Est,A,1\n2023-02,Est,A,1\n", "the limit is 1 years"),
    ],
    ids=range(10),
)
def test_each_limit_is_enforced(tmp_path, monkeypatch, limit, data, message):
    monkeypatch.setattr(limits, *limit)
    with pytest.raises(InputError, match=message):
        read(tmp_path, data)


def test_a_stray_cell_in_the_far_corner_takes_no_memory(tmp_path):
    data = workbook({"S": [NAMES, *ROWS]}, lambda book: book.worksheets()[0].write("XFD1048576", "x"))
    with pytest.raises(InputError, match="stray cell"):
        read(tmp_path, data)
