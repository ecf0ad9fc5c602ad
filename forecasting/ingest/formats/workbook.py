"""Excel workbooks: one grid for each sheet, holding what the sheet shows."""

from __future__ import annotations

import io
import os
import pickle
import subprocess
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from forecasting.errors import InputError
from forecasting.ingest import limits
from forecasting.ingest.formats.grid import EXACT, Grid
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import listed, quoted, setting
from forecasting.ingest.vocabulary.spelling import name_key

SCRIPT = Path(__file__).with_name("workbook_process.py")
# The processor time that the script may take: a start, and more for a larger file.
START_SECONDS = 10
BYTES_A_SECOND = 50_000


@dataclass(frozen=True)
class Sheet:
    """A sheet as the script reports it. Its tables begin at the first column in use."""

    name: str
    visible: bool
    first_column: int
    texts: bytes  # an Arrow table of every cell as text
    numbers: bytes  # one of the same shape, null but for the cells stored as numbers
    errors: Sequence[tuple[int, int]]  # row, column of the tables
    padded: Sequence[tuple[int, int, int]] = ()  # row, column of the sheet, digits shown
    merged: Sequence[tuple[int, int, int]] = ()  # first row, column of the sheet, row after the last


def read_workbook(data: bytes, wanted: str | None, log: Log) -> list[Grid]:
    sheets = _parse(data, log)
    if not sheets:
        raise log.refusal("the workbook is empty: it has no rows. Ask for it again.")
    chosen = _named(sheets, wanted, log) if wanted else _visible(sheets, log)
    return [
        _grid(sheet, f"{log.source}, sheet {quoted(sheet.name)}" if len(sheets) > 1 else log.source) for sheet in chosen
    ]


def _parse(data: bytes, log: Log) -> list[Sheet]:
    seconds = START_SECONDS + len(data) // BYTES_A_SECOND
    done = subprocess.run(
        [sys.executable, "-P", SCRIPT, str(limits.WORKBOOK_MEMORY), str(seconds)],
        input=data,
        capture_output=True,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"},
        check=False,
    )
    if not done.returncode:
        return [Sheet(**fields) for fields in pickle.loads(done.stdout)]
    if b"ModuleNotFoundError" in done.stderr:
        raise InputError(f"{log.source}: reading workbooks needs fastexcel and pyarrow. Install rxforecast again.")
    if b"memory allocation" in done.stderr or b"MemoryError" in done.stderr:
        raise log.refusal(
            f"the workbook needs more than the limit of {limits.WORKBOOK_MEMORY / 2**30:g} GiB of memory. "
            "Delete any stray cell far from the table, or save it as CSV."
        )
    raise log.refusal("the workbook is damaged, cut short or locked with a password. Save it again as xlsx or CSV.")


def _named(sheets: list[Sheet], wanted: str, log: Log) -> list[Sheet]:
    chosen = [sheet for sheet in sheets if name_key(sheet.name) == name_key(wanted)]
    if not chosen:
        names = listed(sheet.name for sheet in sheets)
        raise log.refusal(f"no sheet {quoted(wanted)} has rows; it has {names}. Correct {setting('sheet', 'NAME')}.")
    return chosen


def _visible(sheets: list[Sheet], log: Log) -> list[Sheet]:
    chosen = [sheet for sheet in sheets if sheet.visible] or sheets
    if len(chosen) < len(sheets):
        hidden = listed(sheet.name for sheet in sheets if not sheet.visible)
        log.notice(f"hidden sheets are not read: {hidden}. To read one, pass {setting('sheet', 'NAME')}.")
    return chosen


def _grid(sheet: Sheet, source: str) -> Grid:
    texts, numbers = pl.read_ipc_stream(io.BytesIO(sheet.texts)), pl.read_ipc_stream(io.BytesIO(sheet.numbers))
    limits.require_shape(source, *texts.shape)
    shown = _shown_otherwise(sheet, texts, numbers)
    cells = {}
    for index, (column_texts, column_numbers) in enumerate(zip(texts, numbers, strict=True)):
        # The mark matters where a number has a point, or more digits than Excel keeps.
        exact = column_numbers.is_not_null() & column_texts.str.contains(r"\.|[0-9]{16}").fill_null(False)
        column = (EXACT + column_texts).zip_with(exact, column_texts)
        if index in shown:
            rows = sorted(shown[index])
            column = column.scatter(rows, [shown[index][row] for row in rows])
        cells[str(index)] = column
    return Grid(source, pl.DataFrame(cells), np.arange(1, texts.height + 1), sheet=sheet.name)


def _shown_otherwise(sheet: Sheet, texts: pl.DataFrame, numbers: pl.DataFrame) -> dict[int, dict[int, str]]:
    """Column -> row -> text, for the cells that show something other than they store."""

    def stored(row: int, column: int) -> tuple[str, bool]:
        if row >= texts.height or not 0 <= column < texts.width:
            return "", False
        return texts.item(row, column) or "", numbers.item(row, column) is not None

    shown: dict[int, dict[int, str]] = defaultdict(dict)
    for row, column in sheet.errors:
        shown[column][row] = "#ERROR"
    for row, sheet_column, digits in sheet.padded:
        column = sheet_column - sheet.first_column
        text, is_number = stored(row, column)
        if is_number and text.isdigit():
            shown[column][row] = text.zfill(digits)
    for top, sheet_column, stop in sheet.merged:
        column = sheet_column - sheet.first_column
        text, is_number = stored(top, column)
        if any(map(str.isalpha, text)) or (":" in text and not is_number):  # a name or a date, never a quantity
            shown[column].update(dict.fromkeys(range(top + 1, min(stop, texts.height)), text))
    return shown
