"""Reads a delivery of sales, stage by stage: bytes -> cells -> layout -> values -> checks -> rows."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import polars as pl

from forecasting.errors import InputError
from forecasting.ingest.calendar.grain import grain_of, is_one_day
from forecasting.ingest.calendar.spacing import Dating
from forecasting.ingest.checks.doubtful_sums import notice_doubtful_sums
from forecasting.ingest.checks.duplicates import drop_duplicates
from forecasting.ingest.checks.row_kinds import keep_sales
from forecasting.ingest.checks.running_totals import refuse_running_totals, tried_places
from forecasting.ingest.checks.span import check_span
from forecasting.ingest.delivery.code_mapping import map_codes
from forecasting.ingest.delivery.form import Form, remember_layout
from forecasting.ingest.delivery.merging import choose_spellings, in_whole_periods, merge_tables, with_daily_files
from forecasting.ingest.delivery.rows import Rows, RowsInMemory
from forecasting.ingest.delivery.sender_settings import (
    mapping_files,
    options_for,
    request_for_file,
    request_for_sheet,
    request_for_table,
)
from forecasting.ingest.delivery.state import DeliveryState, begin_delivery
from forecasting.ingest.formats.file_types import read_grids
from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.formats.typed_tables import from_frame
from forecasting.ingest.formats.unpacking import File, Unpacker
from forecasting.ingest.layout.explain import explain_layout
from forecasting.ingest.layout.find_tables import find_tables
from forecasting.ingest.layout.measure_rows import of_one_measure
from forecasting.ingest.layout.no_table import NoTable
from forecasting.ingest.layout.table import Table
from forecasting.ingest.messages.log import Decision, Log
from forecasting.ingest.messages.question import OpenQuestion
from forecasting.ingest.messages.wording import placed, printable
from forecasting.ingest.records.aggregation import (
    aggregate,
    notice_impossible_days,
    with_impossible_days,
    without_impossible_days,
)
from forecasting.ingest.records.covariate_columns import covariate_columns
from forecasting.ingest.records.parse import parse_records, parse_wholesalers, wholesaler_column
from forecasting.ingest.records.table_sales import TableSales, is_itemised, to_frame
from forecasting.ingest.request import Request
from forecasting.ingest.values.dates import Dates
from forecasting.ingest.values.names import refuse_rounded_codes
from forecasting.ingest.vocabulary.headers import marked_end
from forecasting.ingest.vocabulary.spelling import tidy
from forecasting.ingest.vocabulary.terms import MONTH, QUARTER, terms
from forecasting.panel import Array
from forecasting.settings import Settings

FAULTS_SHOWN = 3


@dataclass(frozen=True)
class Reading:
    """What reading a delivery gives. Its counts are of rows of the input."""

    parts: Rows  # one row for each period, wholesaler and product, with its quantity and any covariates
    quarantined: pl.DataFrame  # ledger.QUARANTINE; a row with periods or products across is there for each bad cell
    notices: list[str]
    decisions: list[Decision]
    rows_stored: int
    rows_quarantined: int
    skipped: dict[str, int]  # why -> how many rows
    sha256: str
    form: Form  # how it was read
    as_written: dict[str, dict[str, str]]  # wholesaler or product -> name -> the input's text, where that is untidy

    @cached_property
    def rows(self) -> pl.DataFrame:
        """All in memory."""
        return pl.concat(self.parts.by_period())

    @property
    def rows_skipped(self) -> int:
        return sum(self.skipped.values())

    @property
    def rows_read(self) -> int:
        return self.rows_stored + self.rows_quarantined + self.rows_skipped


@dataclass(frozen=True)
class Found:
    """A table, with the settings and the log for reading it."""

    table: Table
    request: Request
    log: Log


@dataclass
class Covers:
    """The cover sheets and covering letters of a delivery."""

    passed_over: list[NoTable] = field(default_factory=list)
    beside_tables: bool = False

    def explain(self, log: Log) -> None:
        if self.passed_over and not self.beside_tables:
            raise next((error for error in self.passed_over if not error.is_prose), self.passed_over[0])
        for unread in self.passed_over:
            log.pass_over(unread, "Not read: {}")


def read_sales(  # noqa: PLR0913 (the released signature)
    source: Path,
    settings: Settings,
    *,
    wholesaler: str | None = None,
    also: Sequence[str] = (),
    received: date | None = None,
    restates: bool = False,
) -> Reading:
    """Read a file, an archive or a folder as one delivery. Raises InputError rather than guess.

    `wholesaler` is the sender: its settings apply, and rows that name nobody are its own. `also` names further
    covariates to keep. Rows dated in a period after that of `received` are quarantined. `restates` says that the
    rows will replace stored ones, so a week cut by the delivery's start is left out, as at its end.
    """
    log = Log(printable(source.name or str(source)))
    delivery, unpacker = begin_delivery(settings, wholesaler, log), Unpacker(log)
    request = request_for_delivery(settings, wholesaler, also, received)
    try:
        files = unpacker.files(source, excluding=mapping_files(settings))
        tables = _read_files(files, request, delivery, log)
        return _combine(tables, delivery, unpacker.sha256, log, restates=restates)
    except MemoryError:
        raise log.refusal("there is not enough memory to read it. Split it, such as by year.") from None


def request_for_delivery(
    settings: Settings, wholesaler: str | None, also: Sequence[str], received: date | None
) -> Request:
    return Request(settings.reading, settings.forecast.freq, wholesaler and tidy(wholesaler), tuple(also), received)


def read_frame(
    frame: pl.DataFrame, settings: Settings, *, wholesaler: str | None = None, also: Sequence[str] = ()
) -> Reading:
    """Read a frame by the same rules as a file. Its first row is line 1."""
    log = Log("the frame")
    delivery, options = begin_delivery(settings, wholesaler, log), options_for(settings, wholesaler)
    request = Request(options, settings.forecast.freq, wholesaler and tidy(wholesaler), tuple(also))
    grid = from_frame(log.source, frame, options.time_zone)
    tables = _read_tables(_find_tables(grid, request, delivery, log), delivery, log)
    return _combine(tables, delivery, hashlib.sha256(grid.cells.write_csv().encode()).hexdigest(), log)


def _read_files(files: Iterable[File], asked: Request, delivery: DeliveryState, log: Log) -> list[TableSales]:
    covers = Covers()
    tables = [sales for file in files for sales in read_file(file, asked, delivery, covers, log)]
    covers.explain(log)
    return tables


def read_file(file: File, asked: Request, delivery: DeliveryState, covers: Covers, log: Log) -> list[TableSales]:
    """Bytes -> cells: a file gives a grid, or one for each sheet."""
    file_log, found = log.about(file.source), []
    of_file = request_for_file(asked, file.path, delivery.settings, file_log)
    for grid in read_grids(file, of_file.options, file_log):
        grid_log, request = log.about(grid.source), of_file
        if not asked.wholesaler:
            request = request_for_sheet(of_file, grid.sheet, delivery.settings, grid_log)
        try:
            found += _find_tables(grid, request, delivery, grid_log)
        except NoTable as error:
            if not _is_cover(file, grid, error):
                raise
            covers.passed_over.append(error)
            delivery.ledger.skip({"outside the sales": len(grid)})
    covers.beside_tables |= bool(found)
    return _read_tables(found, delivery, file_log) if found else []


def _find_tables(grid: Grid, request: Request, delivery: DeliveryState, log: Log) -> list[Found]:
    """Cells -> layout: a grid holds one table, or several under one another."""
    with asking(request.wholesaler):
        tables, other_rows = find_tables(grid, request, log)
    delivery.ledger.skip(other_rows)
    logs = [log, *(log.about(f"{log.source}, table {number}") for number in range(2, len(tables) + 1))]
    return [Found(table, request, table_log) for table, table_log in zip(tables, logs, strict=True)]


def _read_tables(found: list[Found], delivery: DeliveryState, log: Log) -> list[TableSales]:
    """The tables of one file. Some of them, or some of their rows, may hold money or stock."""
    with asking(found[0].request.wholesaler):
        tables = of_one_measure([each.table for each in found], found[0].request, log)
    read = []
    for table, each in zip(tables, found, strict=True):
        delivery.ledger.skip({"another measure": table.other_measures})
        explain_layout(table, each.log)
        if len(table.body):
            remember_layout(table.layout, each.log)
            with asking(each.request.wholesaler):
                read.append(_read_table(table, each.request, delivery, each.log))
    return [sales for sales in read if sales]


@contextmanager
def asking(sender: str | None) -> Iterator[None]:
    """A question names the sender, whose settings can keep its answer."""
    try:
        yield
    except OpenQuestion as error:
        raise OpenQuestion(replace(error.question, wholesaler=sender)) from None


def _read_table(table: Table, request: Request, delivery: DeliveryState, log: Log) -> TableSales | None:
    """Layout -> values -> the checks of one table. None if no sale is left."""
    wholesalers = parse_wholesalers(wholesaler_column(table), request.wholesaler, log)
    request = request_for_table(request, wholesalers.values, delivery.settings, log)
    parsed = parse_records(table, wholesalers, request, log)

    ledger = delivery.ledger.enter(table.body)
    parsed = keep_sales(table, parsed, ledger, log)
    if not len(parsed.rows):
        return None
    refuse_rounded_codes(parsed.products.column, table.body.lines[parsed.rows], log)

    records = to_frame(table, parsed, delivery.wholesalers, delivery.products)
    records = records.hstack(covariate_columns(table, parsed.rows, request, log))
    grain, dating = dating_of(table, parsed.dates, request)
    sales = TableSales(log.source, records, is_itemised(table), grain, dating, request.options, request.wholesaler)
    sales = drop_duplicates(sales, table, request.options.repeats, ledger, log)
    refuse_running_totals(sales, sales.records[tried_places(len(sales.records))], table, log)
    notice_doubtful_sums(sales, table, request, log)
    records = map_codes(sales.records, table.layout, delivery, ledger, log)
    return replace(sales, records=records.with_columns(pl.col("row") + ledger.first_row)) if len(records) else None


def dating_of(table: Table, dates: Dates, request: Request) -> tuple[str, Dating]:
    """A table's grain, and what else it says of its dates."""
    layout, days = table.layout, dates.distinct_days()
    header = layout.names[layout.roles["period"]] if "period" in layout.roles else ""
    is_in_figures = dates.grain == "month" and not dates.column.texts.str.contains(r"\pL{3}").any()
    dating = Dating(
        layout.span or dates.grain,
        request.options.dates_mark or marked_end(header),
        is_quarterly=not QUARTER.isdisjoint(terms(header)),
        may_be_numbered=bool(header) and is_in_figures and MONTH.isdisjoint(terms(header)),
    )
    return "day" if is_one_day(days, dating.written, request.freq) else grain_of(days, dating.written), dating


def _combine(
    tables: list[TableSales], delivery: DeliveryState, sha256: str, log: Log, *, restates: bool = False
) -> Reading:
    """The checks across tables -> one row for each period, wholesaler and product."""
    ledger, freq = delivery.ledger, delivery.settings.forecast.freq
    if not tables:
        raise nothing_left(ledger.quarantined(), log)
    tables = with_daily_files(tables)
    records = in_whole_periods(merge_tables(tables, delivery, log), tables, delivery, restates, log)
    rows = choose_spellings(delivery, log).sorted_and_named(aggregate(records, freq))
    notice_impossible_days(with_impossible_days(rows, freq), freq, log)
    rows = without_impossible_days(rows, freq)
    return conclude(RowsInMemory(rows), records["row"].to_numpy(), delivery, sha256, log)


def conclude(rows: Rows, stored: Array, delivery: DeliveryState, sha256: str, log: Log) -> Reading:
    """`stored` says which rows of the ledger have gone into `rows`."""
    ledger = delivery.ledger
    check_span(rows, delivery.settings.forecast.freq, log)
    counts = ledger.close(stored)
    return Reading(
        parts=rows,
        quarantined=ledger.quarantined(),
        notices=log.notices,
        decisions=log.decisions,
        rows_stored=counts.stored,
        rows_quarantined=counts.quarantined,
        skipped=counts.skipped,
        sha256=sha256,
        form={topic: sorted(choices) for topic, choices in log.form.items()},
        as_written={"wholesaler": delivery.wholesalers.as_written(), "product": delivery.products.as_written()},
    )


def _is_cover(file: File, grid: Grid, error: NoTable) -> bool:
    """A cover sheet or a covering letter is no loss. Any other file without sales is a mistake."""
    is_one_of_several_sheets = grid.source != file.source
    return is_one_of_several_sheets or (file.path.suffix.lower() == ".txt" and error.is_prose)


def nothing_left(quarantined: pl.DataFrame, log: Log) -> InputError:
    if quarantined.is_empty():
        return log.refusal("it has no rows of sales, only headers, titles or totals. Ask for it again.")
    faults = "".join(
        f"\n  {placed(fault['source'], fault['cause'], fault['line'], fault['column'])}"
        for fault in quarantined.head(FAULTS_SHOWN).iter_rows(named=True)
    )
    return log.refusal(f"none of its rows can be read. Correct them, or name the columns (see --help):{faults}")
