import csv

import pytest

from forecasting.cli import main
from tests.ingest.files import TIDY, write


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_shows_decisions_rows_faults_and_total(tmp_path, capsys):
    write(tmp_path, f"Report\n{TIDY}2023-03-01,Est,[red]Zinc,\x1b[2Jfew\n".replace(",", ";").encode("cp1252"))
    assert main(["check", "sales.csv", "--quarantine", "bad.csv"]) == 0
    shown = capsys.readouterr().out
    for part in (
        "cp1252",
        "semicolon",
        "Céfixime",
        'line 9, column "quantity"',
        "6 stored, 1 quarantined, 1 skipped",
        "5,038.25",
    ):
        assert part in shown
    assert "\x1b" not in shown
    assert rows_of(tmp_path / "bad.csv")[1][:3] == ["sales.csv", "9", "quantity"]


def test_the_output_keeps_names_exactly_and_reads_back(tmp_path):
    names = ["-5", "007", "=1+1", "@x", 'Gel 4", large', "NA"]
    write(tmp_path, "month\tproduct\tqty\n" + "".join(f"2023-01\t{name}\t1,125\n" for name in names))
    assert main(["check", "sales.csv", "--decimal", "comma", "--out", "tidy.csv"]) == 0
    assert rows_of(tmp_path / "tidy.csv") == [
        ["period", "wholesaler", "product", "quantity"],
        *(["2023-01-01", "", name, "1.125"] for name in names),
    ]
    assert main(["check", "tidy.csv", "--out", "again.csv"]) == 0
    assert rows_of(tmp_path / "again.csv") == rows_of(tmp_path / "tidy.csv")


def test_a_flag_outranks_the_wholesalers_settings(tmp_path):
    write(tmp_path, '[wholesalers.Est]\ndate_order = "dmy"\ndecimal = "comma"\n', "rxforecast.toml")
    write(tmp_path, "date;product;qty\n03/01/2023;A;1.200\n")
    assert main(["check", "sales.csv", "--wholesaler", "est", "--date-order", "mdy", "--out", "tidy.csv"]) == 0
    assert rows_of(tmp_path / "tidy.csv")[1] == ["2023-03-01", "Est", "A", "1200"]


@pytest.mark.parametrize(
    "flags",
    [
        ["--out", "sales.csv"],
        ["--out", "no/tidy.csv"],
        ["--encoding", "hex"],
        ["--time-zone", "Mars"],
        ["--freq", "day"],
    ],
)
def test_mistakes_exit_with_2_and_lose_nothing(tmp_path, capsys, flags):
    path = write(tmp_path, TIDY)
    assert main(["check", "sales.csv", *flags]) == 2
    assert capsys.readouterr().err.startswith("error: ")
    assert path.read_text(encoding="utf-8") == TIDY
