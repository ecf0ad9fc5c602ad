"""Reads a whole delivery: each of its tables, then what only shows when they are put together."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from forecasting.errors import InputError
from forecasting.ingest import limits
from forecasting.ingest.checks.coverage import check_span, find_partial, find_partial_start
from forecasting.ingest.checks.repeats import Part, find_overlap
from forecasting.ingest.entries import Delivery, read_table
from forecasting.ingest.formats.grid import Grid, from_frame
from forecasting.ingest.formats.sources import Unpacker, grids
from forecasting.ingest.layout.blocks import NoTable, find_tables
from forecasting.ingest.layout.header import Request
from forecasting.ingest.notes import Notes, counted, listed, placed, printable, quoted, setting
from forecasting.ingest.result import KEYS, Reading
from forecasting.ingest.senders import options_for, sender_of_file, sender_of_sheet
from forecasting.ingest.summing import period_of, to_periods
from forecasting.ingest.values.dates import to_date
from forecasting.ingest.values.names import NOBODY, tidy
from forecasting.periods import Freq
from forecasting.settings import Settings


def read_sales(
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
    numeric columns to keep. Rows dated in a period after that of `received` are quarantined. `restates` says
    that the rows will replace stored ones, so a week cut by the delivery's start is left out, as at its end.
    """
    notes = Notes(printable(source.name or str(source)))
    delivery, unpacker = _begin(settings, wholesaler, notes), Unpacker(notes)
    try:
        request = Request(
            settings.reading, settings.forecast.freq, wholesaler and tidy(wholesaler), tuple(also), received
        )
        parts = _read_files(source, unpacker, request, delivery, notes)
        return _combine(parts, delivery, unpacker.sha256, notes, restates=restates)
    except MemoryError:
        raise notes.refusal("there is not enough memory to read it. Split it, such as by year.") from None


def read_frame(
    frame: pl.DataFrame, settings: Settings, *, wholesaler: str | None = None, also: Sequence[str] = ()
) -> Reading:
    """Read a frame by the same rules as a file. Its first row is line 1."""
    notes = Notes("the frame")
    delivery, options = _begin(settings, wholesaler, notes), options_for(settings, wholesaler)
    grid = from_frame(notes.source, frame, options.time_zone)
    parts = _read_grid(
        grid, Request(options, settings.forecast.freq, wholesaler and tidy(wholesaler), tuple(also)), delivery, notes
    )
    digest = hashlib.sha256(grid.cells.write_csv().encode()).hexdigest()
    return _combine(parts, delivery, digest, notes)


def _begin(settings: Settings, wholesaler: str | None, notes: Notes) -> Delivery:
    if wholesaler is not None and not re.fullmatch(f"[^\ud800-\udfff]{{1,{limits.NAME_LENGTH}}}", tidy(wholesaler)):
        raise notes.refusal(
            f"{quoted(wholesaler)} cannot be a wholesaler's name. Give 1 to {limits.NAME_LENGTH} characters of text."
        )
    delivery = Delivery(settings)
    for name in settings.wholesalers:
        delivery.wholesalers.prefer(name)
    return delivery


def _read_files(source: Path, unpacker: Unpacker, asked: Request, delivery: Delivery, notes: Notes) -> list[Part]:
    settings = delivery.settings
    mappings = frozenset(
        settings.path(own.mapping).resolve()
        for own in (settings.reading, *settings.wholesalers.values())
        if own.mapping
    )
    parts: list[Part] = []
    passed_over: list[NoTable] = []
    tables = 0
    for file in unpacker.files(source, but=mappings):
        sender = asked.wholesaler or sender_of_file(file.path, settings, notes.about(file.source))
        request = replace(asked, options=options_for(settings, sender), wholesaler=sender)
        for grid in grids(file, request.options, notes.about(file.source)):
            own = notes.about(grid.source)
            name = None if asked.wholesaler else sender_of_sheet(grid.sheet, settings, request.options, own)
            try:
                parts += _read_grid(
                    grid,
                    replace(request, wholesaler=name, options=options_for(settings, name)) if name else request,
                    delivery,
                    own,
                )
                tables += 1
            except NoTable as error:
                # A cover sheet or a covering letter is no loss. Any other file without sales is a mistake.
                if grid.source == file.source and not (file.path.suffix.lower() == ".txt" and error.is_prose):
                    raise
                passed_over.append(error)
                delivery.ledger.skip("outside the sales", len(grid))
    if passed_over and not tables:
        raise min(passed_over, key=lambda error: error.is_prose)
    notes.notices.extend(f"Not read: {error}" for error in passed_over)
    return parts


def _read_grid(grid: Grid, request: Request, delivery: Delivery, notes: Notes) -> list[Part]:
    parts = []
    for index, table in enumerate(find_tables(grid, request, delivery.ledger, notes)):
        own = notes.about(f"{notes.source}, table {index + 1}") if index else notes
        if (part := read_table(table, request, delivery, own)) and len(part.entries):
            parts.append(part)
    return parts


def _combine(parts: list[Part], delivery: Delivery, sha256: str, notes: Notes, *, restates: bool = False) -> Reading:
    settings, ledger, freq = delivery.settings, delivery.ledger, delivery.settings.forecast.freq
    if not parts:
        raise _nothing_left(delivery, notes)
    parts = _allow_for_daily_files(parts)
    entries = pl.concat((part.entries.with_columns(fine=part.grain != freq) for part in parts), how="diagonal")
    if len(parts) > 1:
        entries = _without_overlap(parts, entries, delivery, notes)

    def last_period(number: int) -> str | None:
        return options_for(settings, delivery.wholesalers.spelling(number)).last_period

    if any(part.grain != freq for part in parts) or any(
        own.last_period for own in (settings.reading, *settings.wholesalers.values())
    ):
        partial = find_partial(entries, freq, last_period, delivery.wholesalers.spelling, notes)
        rest = entries.filter(~partial) if partial.any() else entries
        partial[~partial] = find_partial_start(rest, freq, restates and freq is Freq.WEEK, notes)
        if partial.any():
            ledger.leave_out(f"partial {freq}", entries["row"].to_numpy()[partial])
            entries = entries.filter(~partial)
    rows = _spelt_and_sorted(to_periods(entries, freq), delivery)
    check_span(rows, freq, notes)
    if variants := delivery.wholesalers.variants() + delivery.products.variants():
        notes.decide(
            "Names",
            f"{counted(len(variants), 'name')} in several spellings",
            f"such as {listed(variants[0])}: one series",
        )
    stored, quarantined, skipped = ledger.close(entries["row"].to_numpy())
    return Reading(
        rows,
        ledger.quarantined(),
        list(dict.fromkeys(notes.notices)),
        notes.decisions,
        stored,
        quarantined,
        skipped,
        sha256,
    )


def _allow_for_daily_files(parts: list[Part]) -> list[Part]:
    """Among files of one day each, that of a month's first or last day is not the month's total."""
    single = [len(parts) > 1 and part.entries["day"].n_unique() == 1 for part in parts]
    if not any(alone and part.grain == "day" for part, alone in zip(parts, single, strict=True)):
        return parts
    return [replace(part, grain="day") if alone else part for part, alone in zip(parts, single, strict=True)]


def _without_overlap(parts: list[Part], entries: pl.DataFrame, delivery: Delivery, notes: Notes) -> pl.DataFrame:
    nameless = [part.source for part in parts if (part.entries["wholesaler"] == NOBODY).any()]
    if 0 < len(nameless) < len(parts):
        raise notes.refusal(
            f"{nameless[0]} names no wholesaler, while other tables do. Read it by itself, choose a sheet with "
            f"--sheet NAME, or pass {setting('wholesaler_from', 'sheet', 'file', 'folder')}."
        )
    senders = map(delivery.wholesalers.spelling, entries["wholesaler"].unique())
    if all(options_for(delivery.settings, name).repeats == "sum" for name in senders):
        return entries

    def spell(cell: dict[str, int]) -> str:
        return f"{quoted(delivery.products.spelling(cell['code']))} for {to_date(cell['day'])}"

    copies = find_overlap(parts, period_of(delivery.settings.forecast.freq), spell, notes)
    delivery.ledger.leave_out("duplicate", entries["row"].to_numpy()[copies])
    if nameless and all(part.itemised for part in parts):
        notes.notice(
            f"its tables name no wholesaler and are added together. "
            f"If each is another's, pass {setting('wholesaler_from', 'sheet', 'file', 'folder')}."
        )
    return entries.filter(~copies)


def _spelt_and_sorted(cells: pl.DataFrame, delivery: Delivery) -> pl.DataFrame:
    """Sorted while the names are still numbers, which is several times faster."""
    names = {"wholesaler": delivery.wholesalers.spellings(), "product": delivery.products.spellings()}
    order = [pl.lit(spellings.fill_null("").rank("ordinal")).gather(pl.col(key)) for key, spellings in names.items()]
    cells = cells.sort(KEYS[0], *order)
    return cells.with_columns(spellings.gather(cells[key]).alias(key) for key, spellings in names.items())


def _nothing_left(delivery: Delivery, notes: Notes) -> InputError:
    bad = delivery.ledger.quarantined()
    if bad.is_empty():
        return notes.refusal("it has no rows of sales, only headers, titles or totals. Ask for it again.")
    causes = (
        f"\n  {placed(source, cause, line, column)}"
        for source, line, column, cause in bad.select("source", "line", "column", "cause").head(3).rows()
    )
    return notes.refusal(
        f"none of its rows can be read. Correct them, or name the columns (see --help):{''.join(causes)}"
    )
