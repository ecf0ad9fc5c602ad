"""Several tables in one delivery."""

from tests.ingest.files import archive, quantities, read


def test_a_summary_beside_its_lines_counts_once(tmp_path):
    lines = "invoice,date,product,qty\n1,2023-01-12,A,2\n2,2023-01-31,A,3\n"
    assert quantities(
        read(tmp_path, archive({"lines.csv": lines, "summary.csv": "month,product,qty\n2023-01,A,5\n"}))
    ) == [5]


def test_a_file_for_each_day(tmp_path):
    days = {f"{day}.csv": f"date,product,qty\n2023-02-{day:02},A,{day}\n" for day in (1, 14, 28)}
    assert quantities(read(tmp_path, archive(days))) == [43]
