"""Clean sales among distracting columns, or in another calendar, give the same rows or a question that leads there."""

import random

import pytest

from forecasting.ingest import OpenQuestion
from tests.ingest import distractions
from tests.ingest.files import read


def read_answering(folder, written):
    """Gives the answer that describes the file, which must be on offer. Returns the rows, and whether it asked."""
    options = {}
    while True:
        try:
            reading = read(folder, written.text, **options)
        except OpenQuestion as error:
            true = [it.settings for it in error.question.answers if it.settings.items() <= written.settles.items()]
            assert true, str(error)
            assert not true[-1].items() <= options.items(), f"asked again: {error}"
            options |= max(true, key=len)
        else:
            assert reading.rows_quarantined == 0, reading.quarantined.row(0)
            return {(day, name): units for day, _, name, units, *_ in reading.rows.rows()}, bool(options)


@pytest.mark.parametrize(
    ("write", "files", "most_asked"),
    [
        (distractions.with_columns, 200, 40),
        (distractions.with_columns_across, 50, 0),
        (distractions.with_measures, 30, 0),
        (distractions.in_another_calendar, 50, 42),
        (distractions.in_fiscal_years, 30, 30),
    ],
)
def test_the_same_rows_or_a_question(tmp_path, write, files, most_asked):
    asked = 0
    for seed in range(files):
        written = write(random.Random(seed))
        rows, was_asked = read_answering(tmp_path, written)
        assert rows == pytest.approx(written.rows), f"seed {seed}:\n{written.text[:400]}"
        asked += was_asked
    assert asked <= most_asked  # asking about everything must not pass
