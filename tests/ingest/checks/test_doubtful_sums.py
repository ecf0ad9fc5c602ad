"""Sums that may not be meant."""

import pytest

from tests.ingest.files import quantities, read, said


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("invoice,date,Partner,product,qty\n1,2023-01-12,N,A,5\n2,2023-01-31,S,A,3\n", 'differ in "Partner"'),
        ("invoice,date,Type,product,qty\n1,2023-01-31,Sale,A,5\n2,2023-01-31,Credit note,A,3\n", "minus sign"),
        ("month,product,qty,Returns\n2023-01,A,8,1\n", "negative quantities"),
        ("month,product,qty\n2023-01,A,5\n2023-01,A,3\n", "added to an earlier row"),
    ],
)
def test_a_doubtful_sum_is_pointed_out(tmp_path, text, notice):
    reading = read(tmp_path, text)
    assert quantities(reading) == [8]
    assert notice in said(reading)
