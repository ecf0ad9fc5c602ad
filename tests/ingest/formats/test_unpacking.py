"""Archives and folders."""

import gzip

import polars as pl
import pytest

from forecasting.errors import InputError
from forecasting.ingest import read_sales
from tests.ingest.files import HEADER, LINES, NAMES, ROWS, TIDY, archive, parquet, read, said, settings, write

PACKED = {
    "gzip": gzip.compress(TIDY.encode()),
    "parquet": parquet(pl.DataFrame(ROWS, NAMES, orient="row").with_columns(tags=pl.lit([1]))),
    "zip": archive(
        {
            "a/1.csv": HEADER + "".join(LINES[:2]),
            "2.csv.gz": gzip.compress((HEADER + "".join(LINES[2:])).encode()),
            "__MACOSX/._1.csv": "\0",
        }
    ),
    "overlapping exports": archive({"1.csv": HEADER + "".join(LINES[:4]), "2.csv": HEADER + "".join(LINES[2:])}),
}


@pytest.mark.parametrize("kind", PACKED)
def test_content_decides_the_format(tmp_path, kind):
    assert read(tmp_path, PACKED[kind], name="sales.dat").rows.rows() == ROWS


@pytest.mark.parametrize("data", [*list(PACKED.values())[:3], b"\xd0\xcf\x11\xe0" + bytes(60)], ids=range(4))
def test_a_file_cut_short_is_refused(tmp_path, data):
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path, data[:-20])


def test_a_folder(tmp_path):
    write(tmp_path, HEADER + "".join(LINES[:2]), "2023/january.CSV")
    write(tmp_path, (HEADER + "".join(LINES[2:])).replace(",", ";").encode("cp1252"), "rest.txt")
    for name in ("README.txt", "letter.pdf", "~$rest.xlsx", ".hidden/x.csv"):
        write(tmp_path, "Please find our sales enclosed.", name)
    reading = read_sales(tmp_path, settings(tmp_path))
    assert reading.rows.rows() == ROWS
    assert "letter.pdf" in said(reading)
    write(tmp_path, "product,quantity\nA,1\n", "undated.csv")
    with pytest.raises(InputError, match=r"undated\.csv: no period column"):
        read_sales(tmp_path, settings(tmp_path))


def test_the_digest_follows_the_bytes(tmp_path):
    first = read(tmp_path, TIDY).sha256
    assert first == read(tmp_path, TIDY, name="again.csv").sha256 != read(tmp_path, TIDY + "\n").sha256


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: No such file"):
        read_sales(tmp_path / "absent.csv", settings(tmp_path))
