"""Takes the times of day off a column of dates, as they would make nearly every value distinct."""

from __future__ import annotations

from datetime import datetime
from zoneinfo import ZoneInfo

import polars as pl

from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import quoted, setting
from forecasting.ingest.values.date_forms import TIME

SAMPLE_CELLS = 200
EASTERN_MIDNIGHT_IN_UTC = r"[T ](1[6-9]|2[0-3]):[03]0(:00(\.0+)?)? ?(Z|UTC|\+00(:?00)?)$"


def without_times(cells: pl.Series, time_zone: str | None, log: Log) -> pl.Series:
    """A time with a zone is dated in `time_zone`; without one, every date is taken as written."""
    sample = cells.gather_every(len(cells) // SAMPLE_CELLS + 1).drop_nulls()
    timed = sample.filter(sample.str.contains(":", literal=True))
    if not len(timed):
        return cells
    if time_zone:
        zone = ZoneInfo(time_zone)
        cells = cells.replace({text: _local_date(text, zone) for text in cells.drop_nulls().unique()})
    elif timed.str.contains(EASTERN_MIDNIGHT_IN_UTC).all():
        log.notice(
            f"times such as {quoted(timed[0])} look like midnight further east, written in UTC. Dates are taken "
            f"as written; if the next day is meant, pass {setting('time_zone', 'Europe/Paris')} or the like."
        )
    return cells.str.replace(TIME, " ")


def _local_date(text: str, zone: ZoneInfo) -> str:
    try:
        moment = datetime.fromisoformat(text.strip().replace(" UTC", "Z"))
        return moment.astimezone(zone).date().isoformat() if moment.tzinfo else text
    except (ValueError, OverflowError):
        return text
