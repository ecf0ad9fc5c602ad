"""Fills a warehouse as months of work would: deliveries, a product table, runs, overrides, stock and orders."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from forecasting.engine.execution.compute import open_compute
from forecasting.periods import Freq
from forecasting.pipeline import desk, supply
from forecasting.pipeline.demo import holdings, sample
from forecasting.pipeline.intake import receive
from forecasting.pipeline.monthly import sales_months
from forecasting.pipeline.monthly.job import Job, run_month
from forecasting.runtime.progress import Progress
from forecasting.settings import Settings
from forecasting.warehouse import Warehouse
from forecasting.warehouse.deliveries import Delivery
from forecasting.warehouse.desk import approvals, corrections, exception_notes
from forecasting.warehouse.runs import Run

PLANNER = "demo"
RUNS = 8
MONTHLY_FILES = 4  # the last months, each in a file of its own; the runs before them are backfills
REPORTING_DELAY = timedelta(4)  # from the first of the next month to a file's arrival
BAD_ROWS = "{period},South,,120\n{period},South,SAMPLES,n.d.\n"  # to fill the quarantine


@dataclass(frozen=True)
class SampleOverride:
    """A synthetic override. Months count from the sample's last."""

    origin: int
    product: str
    wholesaler: str | None
    first: int
    last: int
    factor: float  # of the statistical forecast
    reason: str


OVERRIDES = (
    SampleOverride(-4, "AZIT-250", None, -3, -1, 1.3, "A new guideline widens its use"),
    SampleOverride(-2, "METF-850", "South", -1, -1, 1.25, "South expects a large order"),
    SampleOverride(0, "PARA-500", None, 2, 3, 1.2, "A pharmacy chain has signed for two months"),
)
ACKNOWLEDGED = exception_notes.Note(
    "acknowledge", "coming expiry", "CEFA-250", by=PLANNER, comment="It is being withdrawn; the rest goes back"
)


def build(warehouse: Warehouse, settings: Settings, progress: Progress) -> tuple[list[Delivery], list[Run]]:
    last_month = Freq.MONTH.shift(sales_months.today(), -1)
    delivered: list[Delivery] = []
    runs: list[Run] = []
    with open_compute(settings) as compute:
        files = _write_files(warehouse, settings, last_month)
        job = Job(warehouse, settings, compute)
        for step in range(1 - RUNS, 1):
            progress("Months", len(runs), RUNS)
            month = Freq.MONTH.shift(last_month, step)
            # A month's sales come just before its run, as an override must be made before they are in.
            for name in ("history", f"{month:%Y-%m}"):
                delivered += [_deliver(warehouse, settings, path) for path in files.pop(name, [])]
            runs.append(run_month(job, month, replay=step < -MONTHLY_FILES))
            for override in OVERRIDES:
                if override.origin == step:
                    _apply(warehouse, override, last_month)
            if step >= -MONTHLY_FILES:
                warehouse.attempt(lambda db: approvals.approve(db, PLANNER), write=True)
    _load_stock(warehouse, settings, last_month)
    warehouse.attempt(lambda db: exception_notes.add(db, ACKNOWLEDGED), write=True)
    return delivered, runs


def _write_files(warehouse: Warehouse, settings: Settings, last_month: date) -> dict[str, list[Path]]:
    """Loads the product table, and gives the files of sales by their stem."""
    table = settings.path(Path("products.csv"))
    sample.product_table(last_month=last_month).write_csv(table)
    desk.load_products(warehouse, settings, table)
    inbox = settings.path(Path("inbox"))
    files = sample.write_sample(inbox, last_month=last_month, monthly=MONTHLY_FILES)
    with (inbox / "South" / "history.csv").open("a", encoding="utf-8") as file:
        file.write(BAD_ROWS.format(period=Freq.MONTH.shift(last_month, -MONTHLY_FILES)))
    return {path.stem: [other for other in files if other.stem == path.stem] for path in files}


def _deliver(warehouse: Warehouse, settings: Settings, path: Path) -> Delivery:
    reading = receive.read(warehouse, settings, path, receive.Receipt(path.name))
    received = min(Freq.MONTH.shift(max(reading.rows["period"]), 1) + REPORTING_DELAY, sales_months.today())
    return receive.store(warehouse, settings, reading, receive.Receipt(path.name, received=received))


def _load_stock(warehouse: Warehouse, settings: Settings, last_month: date) -> None:
    tables = {"stock": holdings.stock(last_month), "orders": holdings.open_orders(last_month)}
    paths = {kind: settings.path(Path(f"{kind}.csv")) for kind in tables}
    for kind, table in tables.items():
        table.write_csv(paths[kind])
    supply.load_lots(warehouse, settings, paths)


def _apply(warehouse: Warehouse, override: SampleOverride, last_month: date) -> None:
    for step in range(override.first, override.last + 1):
        period = Freq.MONTH.shift(last_month, step)
        with warehouse.transaction() as db:
            rows = corrections.outcome(db, override.product, period, period)
        statistical = next(row["forecast"] for row in rows if row["wholesaler"] == override.wholesaler)
        request = desk.CorrectionRequest(
            "override",
            product=override.product,
            wholesaler=override.wholesaler,
            first=str(period),
            by=PLANNER,
            reason=override.reason,
            quantity=round(statistical * override.factor, -2),
        )
        desk.correct(warehouse, request)
