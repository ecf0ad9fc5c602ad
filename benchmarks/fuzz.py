"""Feeds the readers damaged files. Each must be read, with sound rows, or refused with an InputError.

python -m benchmarks.fuzz [--seconds 600] [--seed 0] [--keep FOLDER]
"""

from __future__ import annotations

import argparse
import gzip
import io
import random
import re
import tempfile
import time
import traceback
import zipfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from forecasting.errors import InputError
from forecasting.ingest import read_attributes, read_future, read_products, read_sales
from forecasting.ingest.tables.mapping import read_mapping
from forecasting.settings import Settings
from tests.ingest import distractions
from tests.ingest.files import archive
from tests.ingest.forms import write_randomly

Reader = Callable[[Path, Settings], object]

CHARACTERS = ',;\t|"\n\r\0 -().\u2060\ufeff²٣İ'
SYNTAX = ['""', "\n\n", ",,,", "sep=;\n"]
NUMBERS = ["1e999", "nan", "inf", "n/a"]
IMPOSSIBLE_DATES = ["9999-12-31", "0001-01-01", "0224-01-01", "2204-01", "00/00/0000", "99999", "202453"]
LABELS = ["Total", "All", "Total A", "Jan", "Dec", "2023", "Q1 2023", "2023-W53"]
HEADERS = ["Year", "Month", "Week", "Day", "Product", "Qty", "Date", "Invoice", "Price", "Promo"]
SPREADSHEET_CELLS = ["3.4E+12", "1.200", "1,200", "12:30", "T23:00:00Z", '=""', "#N/A"]
# Texts that mean something to the reader's own frames, or to polars.
INTERNAL = ["Days out of stock", "wholesaler", "row", "detail", "{}", "^a$", "*"]
TOKENS = [
    *CHARACTERS,
    *SYNTAX,
    *NUMBERS,
    *IMPOSSIBLE_DATES,
    *LABELS,
    *HEADERS,
    *SPREADSHEET_CELLS,
    *INTERNAL,
    "9" * 400,
]
# Workbooks are rare because each takes a process of its own.
KIND_WEIGHTS = {
    "text": 55,
    "distracting": 30,
    "daily": 14,
    "gzip": 4,
    "zip": 10,
    "parquet": 15,
    "xlsx": 0.6,
    "xls": 0.6,
}
DISTRACTING = [
    distractions.with_columns,
    distractions.with_columns_across,
    distractions.with_measures,
    distractions.in_another_calendar,
    distractions.in_fiscal_years,
]
SIDE_TABLE_SHARE = 0.15
OPTION_SHARE = 0.04  # the chance of each setting
MAPPING = "wholesaler,code,product,factor\nEst,001,A,10\n,72,B,\n"
SIDE_TABLES: list[tuple[Reader, str]] = [
    (read_future, "period,wholesaler,product,open,price,flu\n2023-01-01,Est,A,1,2.5,3\n2023-02-01,,,0,,4\n"),
    (read_attributes, "wholesaler,product,size,kind\nEst,A,1.5,a\n,B,2,b\n"),
    (
        read_products,
        "product,atc,price,lead time (days),replaces,end date,service level\nA,J01,2,30,,2023-05,95\nB,,,,A,,\n",
    ),
    (read_mapping, MAPPING),
]
DAILY = "date,wholesaler,product,qty,price,days out of stock\n" + "".join(
    f"2023-0{month}-{day:02},{name},72,{day},1.5,0\n"
    for month in (1, 2)
    for day in (2, 9, 10, 27)
    for name in ("Est", "Sud")
)
OPTIONS = {
    "decimal": ["point", "comma"],
    "date_order": ["dmy", "mdy", "ymd"],
    "encoding": ["cp1252", "utf-16", "gb18030"],
    "delimiter": ["comma", "tab"],
    "repeats": ["sum", "drop"],
    "last_period": ["keep", "drop"],
    "year": [2023],
    "time_zone": ["Asia/Tokyo"],
    "wholesaler_from": ["file", "sheet"],
    "mapping": ["mapping.csv"],
    "product_column": ["product"],
    "ignore_columns": ["wholesaler", "#2"],
    "quantity_column": ["#4"],
    "single_product": ["A"],
    "across": ["products"],
    "figures": ["sales"],
    "measure": ["Est", "Units"],
    "spread": ["days", "none"],
    "dates_mark": ["start", "end"],
    "fiscal_year_start": [1, 4],
    "fiscal_year_named": ["end"],
}


@dataclass(frozen=True)
class Case:
    kind: str
    data: bytes
    reader: Reader
    freq: str
    options: dict[str, object]


def mutate(data: bytes, rng: random.Random) -> bytes:
    """For text: a byte changed, a piece put in, cut out or copied, the end or some lines lost, or a cell replaced."""
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        at, other = (rng.randrange(len(data) + 1) for _ in range(2))
        token = rng.choice(TOKENS).encode()
        cells, lines = re.split(rb"([,;\t|\r\n])", data), data.splitlines(keepends=True)
        cells[rng.randrange(0, min(len(cells), rng.choice([12, len(cells)])), 2)] = rng.choice([token, b""])
        data = rng.choice(
            [
                data[:at] + rng.randbytes(1) + data[at + 1 :],
                data[:at] + token + data[at:],
                data[:at] + data[at + rng.randint(1, 30) :],
                data[:at] + data[other : other + 300] + data[at:],
                data[:at],
                b"".join(line for line in lines if rng.random() < 0.7),
                *[b"".join(cells)] * 4,
            ]
        )
    return data


def overwrite(data: bytes, rng: random.Random) -> bytes:
    """For binary formats, whose offsets must survive for the damage to be reached."""
    damaged = bytearray(data)
    for _ in range(rng.choice([1, 2, 6])):
        damaged[rng.randrange(len(data))] = rng.choice([0, 255, 127, rng.randrange(256)])
    return bytes(damaged)


def sales_file(rng: random.Random) -> tuple[str, bytes]:
    kind = rng.choices(list(KIND_WEIGHTS), list(KIND_WEIGHTS.values()))[0]
    if kind == "xlsx":
        with zipfile.ZipFile(io.BytesIO(write_randomly(rng, ["xlsx"]).data)) as book:
            members = {name: book.read(name) for name in book.namelist()}
        name = rng.choice([name for name in members if name.startswith("xl/")])
        return kind, archive(members | {name: rng.choice([mutate, overwrite])(members[name], rng)})
    if kind in ("parquet", "xls"):
        return kind, overwrite(write_randomly(rng, [kind]).data, rng)
    if kind == "distracting":
        return kind, mutate(rng.choice(DISTRACTING)(rng).text.encode(), rng)
    written = write_randomly(rng, ["plain"])
    text = DAILY.encode() if kind == "daily" else written.data
    if kind == "text" and rng.random() < 0.7:  # damage to a code page mostly ends in a refusal of the encoding
        text = text.decode(written.settles["encoding"]).encode()
    if kind == "gzip":
        return kind, overwrite(gzip.compress(text), rng)
    if kind == "zip":
        packed = archive({"a.csv": text, "b.csv": mutate(text, rng)})
        return kind, overwrite(packed, rng) if rng.random() < 0.5 else packed
    return kind, mutate(text, rng)


def draw_case(seed: int) -> Case:
    rng = random.Random(seed)
    if rng.random() < SIDE_TABLE_SHARE:
        reader, text = rng.choice(SIDE_TABLES)
        kind, data = "side table", mutate(text.encode(), rng)
    else:
        reader = read_and_check
        kind, data = sales_file(rng)
    options = {key: rng.choice(values) for key, values in OPTIONS.items() if rng.random() < OPTION_SHARE}
    freq = rng.choice(["month", "week", "day"] if kind in ("daily", "distracting") else ["month"] * 9 + ["week"])
    return Case(kind, data, reader, freq, options)


def read_and_check(path: Path, settings: Settings) -> None:
    reading = read_sales(path, settings)
    rows = reading.rows
    assert len(rows) and rows["quantity"].is_finite().all()
    assert not any(rows[name].null_count() for name in ("period", "product", "quantity"))
    assert rows.n_unique(["period", "wholesaler", "product"]) == len(rows)
    assert rows["wholesaler"].null_count() in (0, len(rows))
    assert reading.rows_quarantined == reading.quarantined.n_unique(["source", "line"])
    assert not reading.quarantined["cause"].null_count()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=0, help="of the first file; each next one counts up")
    parser.add_argument("--keep", type=Path, help="a folder for the files that fail (default: a temporary one)")
    args = parser.parse_args()
    folder = args.keep or Path(tempfile.mkdtemp(prefix="fuzz-"))
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "mapping.csv").write_text(MAPPING)
    outcomes: Counter[str] = Counter()
    kinds: Counter[str] = Counter()
    failures: set[str] = set()
    stop = time.monotonic() + args.seconds
    while time.monotonic() < stop:
        seed = args.seed + outcomes.total()
        case = draw_case(seed)
        settings = Settings.model_validate({"folder": folder, "forecast": {"freq": case.freq}, "reading": case.options})
        path = folder / "current"  # left behind, should the process itself die
        path.write_bytes(case.data)
        kinds[case.kind] += 1
        try:
            case.reader(path, settings)
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
        except KeyboardInterrupt:
            break
        except BaseException:  # a panic in a Rust library is no Exception
            outcomes["failed"] += 1
            trace = traceback.format_exc()
            place = re.findall(r'File ".*(?:forecasting|benchmarks).*", line \d+', trace)[-1]
            if place not in failures:
                failures.add(place)
                path.rename(folder / f"failed-{seed}")
                print(f"seed {seed}, {case.kind}, {case.freq}, {case.options}\n{trace}", flush=True)
    print(f"{outcomes.total():,} files in {args.seconds:g} s: {dict(outcomes)}; {dict(kinds)}")
    if failures:
        raise SystemExit(f"The files that failed are in {folder}.")


if __name__ == "__main__":
    main()
