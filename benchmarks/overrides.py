"""Times the import of a sheet with 5,000 changed cells. It must take under five times its reading, plus one page.

python -m benchmarks.overrides [--series 10000] [--cells 5000] [--home FOLDER]
"""

from __future__ import annotations

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import polars as pl

from benchmarks.desk import LIMIT as PAGE
from benchmarks.desk import fill
from forecasting.ingest import read_plan_sheet
from forecasting.periods import Freq
from forecasting.pipeline import changes, spreadsheet
from forecasting.settings import Settings
from forecasting.warehouse import Warehouse, connect
from forecasting.warehouse.desk import changes as stored
from forecasting.warehouse.desk import stock, supply
from forecasting.warehouse.desk.current import current_run
from forecasting.warehouse.embedded import serve

READINGS = 5
ORIGINS, WHOLESALERS = 3, 5


def edited_sheets(warehouse: Warehouse, cells: int) -> dict[str, pl.DataFrame]:
    """So many totals changed: a year of a few products, cut out; or some months of all, in the whole export."""
    whole = warehouse.attempt(lambda db: changes.wide_sheet(db, stored.products(db)))
    periods = whole.select(pl.selectors.float()).columns
    is_total = pl.col("wholesaler").is_null()
    place, products = is_total.cum_sum() - 1, whole["product"].n_unique()

    def raised(number: Callable[[int], pl.Expr]) -> pl.DataFrame:
        return whole.with_columns(
            pl.when(is_total & (number(column) < cells))
            .then((pl.col(name) * 1.1 + 2).round())
            .otherwise(name)
            .alias(name)
            for column, name in enumerate(periods)
        )

    few = raised(lambda column: place * len(periods) + column).filter(is_total & (place * len(periods) < cells))
    return {"a year of a few products": few, "the whole export": raised(lambda column: column * products + place)}


def measure(warehouse: Warehouse, path: Path, cells: int) -> tuple[float, float, float]:
    """The seconds to read the file; to read, preview and save it; and of those, to remake cover and supply plan."""
    start = time.perf_counter()
    sheet = read_plan_sheet(path, Settings(), Freq.MONTH)
    read = time.perf_counter()
    with warehouse.transaction(write=True) as db:
        preview = stored.preview(db, changes.from_sheet(db, sheet, changes.Author("benchmark", "Timing")))
        stored.save(db, preview)
        end = time.perf_counter()
        for derived in (stock, supply):
            derived.refresh(db, preview.proposal.edits["product"].unique().to_list())
        again = time.perf_counter()
        db.connection.rollback()  # so that every repeat has the same to do
    if len(preview.proposal.edits) != cells:
        raise SystemExit(f"{len(preview.proposal.edits):,} cells changed, not {cells:,}. Use more --series.")
    return read - start, end - start, again - end


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=10_000, help="not counting products' totals")
    parser.add_argument("--cells", type=int, default=5_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--home", type=Path, help="keep the synthetic warehouse in this folder, or reuse the one there")
    args = parser.parse_args()
    name = f"desk-{args.series}-{ORIGINS}-{WHOLESALERS}"
    with tempfile.TemporaryDirectory() as scratch, serve((args.home or Path(scratch)).absolute() / name) as url:
        warehouse = connect(url)
        if warehouse.attempt(current_run) is None:
            fill(warehouse, series=args.series, origins=ORIGINS, wholesalers=WHOLESALERS)
        met = []
        for case, sheet in edited_sheets(warehouse, args.cells).items():
            workbook, text = Path(scratch, "plan.xlsx"), Path(scratch, "plan.csv")
            with workbook.open("wb") as file:
                spreadsheet.write_workbook({"Plan": sheet}, file)
            sheet.write_csv(text)
            for path in (workbook, text):
                times = [measure(warehouse, path, args.cells) for _ in range(args.repeats)]
                read, imported, planned = map(statistics.median, zip(*times, strict=True))
                limit = READINGS * read + PAGE
                met.append(imported < limit)
                spent = f"imported in {imported:.2f} s ({planned:.2f} for cover and supply plan)"
                print(f"{case:<26}{path.suffix:<6} read in {read:.2f} s, {spent}, limit {limit:.2f}", flush=True)
    return int(not all(met))


if __name__ == "__main__":
    raise SystemExit(main())
