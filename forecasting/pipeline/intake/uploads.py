"""An uploaded file: how it is read with the answers given so far, and storing it."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

import polars as pl

from forecasting.errors import InputError
from forecasting.ingest import OpenQuestion, Question, Reading, name_key, read_products
from forecasting.ingest.delivery.sender_settings import with_answer
from forecasting.ingest.messages.wording import counted, listed
from forecasting.pipeline import desk, supply
from forecasting.pipeline.intake import receive
from forecasting.pipeline.monthly.load import with_stored_freq
from forecasting.settings import Settings
from forecasting.warehouse import Database, Warehouse, deliveries, names
from forecasting.warehouse.deliveries import Delivery, uploads
from forecasting.warehouse.deliveries.uploads import Upload
from forecasting.warehouse.desk import lot_tables, products

NAME_BYTES = 200  # file systems allow 255


@dataclass(frozen=True)
class Preview:
    """What storing a file would store; or else the question or the refusal that stands in the way."""

    question: Question | None = None
    refusal: str = ""
    rows: pl.DataFrame | None = None
    notices: list[str] = field(default_factory=list)
    reading: Reading | None = None  # of sales
    totals: pl.DataFrame | None = None  # see `_totals`
    needs_sender: bool = False
    replaces: int = 0  # rows of the table in force


def preview(warehouse: Warehouse, settings: Settings, upload: Upload) -> Preview:
    try:
        with _opened(warehouse, settings, upload) as (path, settings):
            if upload.kind != "sales":
                return _preview_table(warehouse, settings, upload, path)
            reading = receive.read(warehouse, settings, path, receive.Receipt(upload.name, upload.wholesaler))
    except OpenQuestion as error:
        return Preview(question=error.question)
    except InputError as error:
        return Preview(refusal=str(error))
    with warehouse.transaction() as db:
        rows = names.respell(db, reading.rows, name_key, learn=False)
        needs_sender = bool(rows["wholesaler"].null_count() and deliveries.names_wholesalers(db))
        totals = _totals(rows, deliveries.reports(db))
    return Preview(rows=rows, notices=reading.notices, reading=reading, totals=totals, needs_sender=needs_sender)


def answered(warehouse: Warehouse, settings: Settings, upload: Upload, choice: int) -> Upload:
    """With the answer at `choice` to its open question. The file is read again, so only an offered one can be given."""
    question = preview(warehouse, settings, upload).question
    if question is None or not 0 <= choice < len(question.answers):
        raise InputError("That is no answer to this file's question. Go back, reload the page and choose again.")
    answer = question.answers[choice]
    given = {"label": answer.label, "wholesaler": question.wholesaler, "settings": answer.settings}
    return replace(upload, answers=[*upload.answers, given])


def store(warehouse: Warehouse, settings: Settings, upload: Upload, *, by: str) -> None:
    """As the commands `ingest` and `products` would. What became of it is kept with the upload."""
    number = None
    with _opened(warehouse, settings, upload) as (path, settings):
        if upload.kind == "sales":
            delivery = receive.ingest(warehouse, settings, path, wholesaler=upload.wholesaler)
            number, outcome = delivery.id, [_verdict(delivery)]
        elif upload.kind == "products":
            outcome = [_table_verdict(upload, changed=desk.load_products(warehouse, settings, path))]
        else:
            loaded = supply.load_lots(warehouse, settings, {upload.kind: path})
            verdict = _table_verdict(upload, changed=loaded.changed[upload.kind])
            outcome = [verdict, f"It is taken to hold at the end of {loaded.last_day}.", *loaded.notices]
    warehouse.attempt(lambda db: uploads.close(db, upload.id, outcome, number, by=by), write=True)


def file_name(sent: str) -> str:
    """Without any folder, whichever system it comes from. A long name keeps its end, which says the format."""
    name = PureWindowsPath(sent.replace("\0", "")).name.encode(errors="replace")[-NAME_BYTES:].decode(errors="ignore")
    return name if name.strip(". ") else "upload"


@contextmanager
def _opened(warehouse: Warehouse, settings: Settings, upload: Upload) -> Iterator[tuple[Path, Settings]]:
    """The readers take a path, and a file's name may say who sent it."""
    settings = with_stored_freq(warehouse, settings)
    for answer in upload.answers:
        choices = {key: tuple(value) if isinstance(value, list) else value for key, value in answer["settings"].items()}
        settings = with_answer(settings, answer["wholesaler"], choices)
    with tempfile.TemporaryDirectory(prefix="rxforecast-") as folder:
        path = Path(folder, upload.name)
        path.write_bytes(upload.content or b"")
        yield path, settings


def _preview_table(warehouse: Warehouse, settings: Settings, upload: Upload, path: Path) -> Preview:
    if upload.kind == "products":
        rows = read_products(path, settings)
        return warehouse.attempt(lambda db: _against_product_table(db, rows))
    table = supply.read_lots({upload.kind: path}, settings, warehouse.attempt(names.all_series))[upload.kind]
    before = warehouse.attempt(lambda db: lot_tables.last_loaded(db, upload.kind))
    return Preview(rows=table.rows, notices=table.notices, replaces=0 if before is None else len(before))


def _against_product_table(db: Database, rows: pl.DataFrame) -> Preview:
    """A file of the few products that changed would silently take the others' names and prices away."""
    before, rows = products.table(db), names.respell(db, rows, name_key, learn=False)
    gone = before.join(rows, on="product", how="anti")["product"].sort().to_list()
    emptied = [column.name for column in before if column.count() and not rows[column.name].count()]
    notices = [f"It leaves out {counted(len(gone), 'product')} of the table in force: {listed(gone)}."] if gone else []
    notices += [f"It has no {listed(emptied)}, which the table in force has."] if emptied else []
    return Preview(rows=rows, notices=notices, replaces=len(before))


def _totals(rows: pl.DataFrame, reports: pl.DataFrame) -> pl.DataFrame:
    """Each wholesaler's last period in the file, beside its last stored one that is no later."""
    period = pl.col("period")
    sent = rows.group_by("wholesaler").agg(
        first=period.min(),
        last=period.max(),
        products=pl.col("product").n_unique(),
        quantity=pl.col("quantity").filter(period == period.max()).sum(),
    )
    stored = (
        reports.join(sent.select("wholesaler", "last"), on="wholesaler", nulls_equal=True)
        .sort("period")
        .group_by("wholesaler")
        .agg(
            stored_period=period.filter(period <= pl.col("last")).last(),
            stored=pl.col("quantity").filter(period <= pl.col("last")).last(),
            known=pl.lit(True),
        )
    )
    return sent.join(stored, on="wholesaler", how="left", nulls_equal=True).sort("wholesaler")


def _verdict(delivery: Delivery) -> str:
    if not delivery.new:
        return f"Nothing changed: the same file is delivery {delivery.id}, which is {delivery.status}."
    if delivery.status == "held":
        return f"{delivery.name} is held back, and none of it counts."
    restated = f", restating {counted(delivery.restated, 'cell')}" if delivery.restated else ""
    return f"{delivery.name} is stored: {counted(delivery.rows_stored, 'row')}{restated}."


def _table_verdict(upload: Upload, *, changed: bool) -> str:
    return f"{upload.name} is stored." if changed else f"Nothing changed: {upload.name} is the table in force."
