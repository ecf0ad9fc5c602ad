"""Whole deliveries. A table in any mix of forms reads back the same, or a message names the setting that settles it."""

import random
import re

import polars as pl
import pytest

from forecasting.errors import InputError
from forecasting.ingest import read_frame
from forecasting.ingest.formats import field_counts
from forecasting.ingest.values import column
from tests.ingest.files import FEB, HEADER, JAN, MAR, ROWS, TIDY, archive, read, said, settings
from tests.ingest.forms import write_randomly


def read_back(folder, written):
    """Follows each message's advice, as a user would; returns the settings that it took."""
    options = {}
    while True:
        try:
            reading = read(folder, written.data, **options)
        except InputError as error:
            message = str(error)
        else:
            if reading.rows.rows() == written.rows:
                assert (reading.rows_read, reading.rows_quarantined) == (written.input_rows, 0)
                return options
            message = said(reading)  # a convention was followed, and the reader must have said so
        named = re.search(r"\((date_order|decimal|encoding) in rxforecast\.toml\)", message)
        assert named, message
        assert named[1] not in options, message
        options[named[1]] = written.settles[named[1]]


def test_random_forms(tmp_path):
    asked = 0
    for seed in range(250):
        print("seed", seed)
        asked += bool(read_back(tmp_path, write_randomly(random.Random(seed))))
    assert 0 < asked < 80  # refusing everything must not pass


def test_random_forms_in_workbooks(tmp_path):
    for seed, container in enumerate(["xlsx", "xls"] * 3):
        read_back(tmp_path, write_randomly(random.Random(seed), [container]))


def test_every_row_is_accounted_for(tmp_path):
    text = f"Report\n\n{TIDY}{HEADER}2023-03-01,Est,Zinc,few\n,,,\nTotal,,,5038.25\nPrinted by accounts\n"
    reading = read(tmp_path, text)
    assert reading.skipped == {"title": 1, "empty": 2, "repeated header": 1, "total": 1, "note": 1}
    assert reading.rows_read == len(text.splitlines()) - 1
    assert reading.quarantined.rows() == [
        ("sales.csv", 11, "quantity", "few", '"few" is not a number', "2023-03-01,Est,Zinc,few", "Est")
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER, "no rows"),
        ("period,product,quantity\n2023-01,A,few\n", 'line 2, column "quantity": "few" is not a number'),
    ],
)
def test_a_file_without_a_sale_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_frame_is_read_like_a_file(tmp_path):
    frame = pl.DataFrame({"ds": [JAN, FEB, MAR], "unique_id": [7.0, 7.0, 7.0], "y": [1.234, float("nan"), 1200]})
    reading = read_frame(
        frame.with_columns(pl.col("ds").cast(pl.Datetime).dt.replace_time_zone("Asia/Tokyo")), settings(tmp_path)
    )
    assert reading.rows.rows() == [(JAN, None, "7", 1.234), (MAR, None, "7", 1200)]
    assert reading.quarantined["line"].to_list() == [2]


def test_the_paths_for_large_files_read_alike(tmp_path, monkeypatch):
    text = f'{TIDY}2023-03-01,Est,Zinc,few\n2023-03-01,Est,"Gel, large",1,200\nTotal,,,5038.25\n'
    small = read(tmp_path, text)
    monkeypatch.setattr(column, "MANY_ROWS", 1)
    monkeypatch.setattr(field_counts, "BLOCK_BYTES", 1)
    large = read(tmp_path, text)
    assert (large.rows.rows(), large.quarantined.rows()) == (ROWS, small.quarantined.rows())


def test_equal_notices_are_given_once_with_a_count(tmp_path):
    files = {f"{month}.csv": f"month,product,sales\n2023-0{month},A,1\n" for month in (1, 2, 3)}
    (notice,) = read(tmp_path, archive(files), name="all.zip").notices
    assert notice.startswith("all.zip/1.csv and 2 more (3 in all): the column")
