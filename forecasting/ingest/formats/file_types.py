"""Picks the reader for a file by its content, whatever its extension says."""

from __future__ import annotations

from forecasting.ingest.formats.delimited import read_delimited
from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.formats.typed_tables import read_parquet
from forecasting.ingest.formats.unpacking import File
from forecasting.ingest.formats.workbook import read_workbook
from forecasting.ingest.messages.log import Log
from forecasting.settings.reading import ReadingSettings

PARQUET = b"PAR1"
UNREADABLE = {
    b"%PDF": "a PDF",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"\xfd7zXZ": "an xz archive",
    b"BZh91AY": "a bzip2 archive",
    b"\x28\xb5\x2f\xfd": "a zstd archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


def read_grids(file: File, options: ReadingSettings, log: Log) -> list[Grid]:
    """One grid for a file, or one for each sheet."""
    if file.is_workbook:
        return read_workbook(file.data, options.sheet, log)
    if file.data.startswith(PARQUET):
        return [read_parquet(file.data, options.time_zone, log)]
    for signature, kind in UNREADABLE.items():
        if file.data.startswith(signature):
            raise log.refusal(f"this is {kind}. Ask for CSV, Excel or Parquet, plain or packed with zip or gzip.")
    return [read_delimited(file.data, options, log)]
