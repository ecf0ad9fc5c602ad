"""Excel workbooks: one grid for each sheet, holding what the sheet shows."""

from __future__ import annotations

import io
import os
import pickle
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from forecasting.errors import InputError
from forecasting.ingest import limits
from forecasting.ingest.formats.grid import EXACT, Grid
from forecasting.ingest.notes import Notes, listed, quoted, setting
from forecasting.ingest.values.names import name_key

SCRIPT = Path(__file__).with_name("workbook_process.py")


def read_workbook(data: bytes, wanted: str | None, notes: Notes) -> list[Grid]:
    sheets = _parse(data, notes)
    if not sheets:
        raise notes.refusal("the workbook is empty: it has no rows. Ask for it again.")
    if wanted:
        chosen = [sheet for sheet in sheets if name_key(sheet["name"]) == name_key(wanted)]
        if not chosen:
            names = listed(sheet["name"] for sheet in sheets)
            raise notes.refusal(
                f"no sheet {quoted(wanted)} has rows; it has {names}. Correct {setting('sheet', 'NAME')}."
            )
    else:
        chosen = [sheet for sheet in sheets if sheet["visible"]] or sheets
        if len(chosen) < len(sheets):
            hidden = listed(sheet["name"] for sheet in sheets if not sheet["visible"])
            notes.notice(f"hidden sheets are not read: {hidden}. To read one, pass {setting('sheet', 'NAME')}.")
    return [
        _grid(sheet, f"{notes.source}, sheet {quoted(sheet['name'])}" if len(sheets) > 1 else notes.source)
        for sheet in chosen
    ]


def _parse(data: bytes, notes: Notes) -> list[dict[str, Any]]:
    seconds = 10 + len(data) // 50_000
    done = subprocess.run(
        [sys.executable, "-P", SCRIPT, str(limits.WORKBOOK_MEMORY), str(seconds)],
        input=data,
        capture_output=True,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"},
        check=False,
    )
    if not done.returncode:
        return list(pickle.loads(done.stdout))
    if b"ModuleNotFoundError" in done.stderr:
        raise InputError(f"{notes.source}: reading workbooks needs fastexcel and pyarrow. Install rxforecast again.")
    if b"memory allocation" in done.stderr or b"MemoryError" in done.stderr:
        raise notes.refusal(
            f"the workbook needs more than the limit of {limits.WORKBOOK_MEMORY / 2**30:g} GiB of memory. "
            "Delete any stray cell far from the table, or save it as CSV."
        )
    raise notes.refusal("the workbook is damaged, cut short or locked with a password. Save it again as xlsx or CSV.")


def _grid(sheet: dict[str, Any], source: str) -> Grid:
    texts, numbers = (pl.read_ipc_stream(io.BytesIO(sheet[part])) for part in ("texts", "numbers"))
    limits.require_shape(source, *texts.shape)
    changes: dict[int, dict[int, str]] = defaultdict(dict)  # column -> row -> text
    for row, column in sheet["errors"]:
        changes[column][row] = "#ERROR"

    def stored(row: int, column: int) -> tuple[str, bool]:
        if row >= texts.height or not 0 <= column < texts.width:
            return "", False
        return texts.item(row, column) or "", numbers.item(row, column) is not None

    for row, position, width in sheet.get("padded", []):
        text, is_number = stored(row, column := position - sheet["first_column"])
        if is_number and text.isdigit():
            changes[column][row] = text.zfill(width)
    for top, position, bottom in sheet.get("merged", []):
        text, is_number = stored(top, column := position - sheet["first_column"])
        if any(map(str.isalpha, text)) or (":" in text and not is_number):  # a name or a date, never a quantity
            changes[column].update(dict.fromkeys(range(top + 1, min(bottom, texts.height)), text))

    cells = {}
    for index, (column_texts, column_numbers) in enumerate(zip(texts, numbers, strict=True)):
        exact = column_numbers.is_not_null() & column_texts.str.contains(r"\.|[0-9]{16}").fill_null(False)
        marked = (EXACT + column_texts).zip_with(exact, column_texts)
        if index in changes:
            rows = sorted(changes[index])
            marked = marked.scatter(rows, [changes[index][row] for row in rows])
        cells[str(index)] = marked
    return Grid(source, pl.DataFrame(cells), np.arange(1, texts.height + 1), sheet=sheet["name"])
