"""A table in any combination of forms reads back the same, or a message names the setting that settles it."""

import random
import re

from forecasting.errors import InputError
from tests.ingest.files import read, said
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
