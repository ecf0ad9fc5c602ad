"""Takes the times of day off a column of dates, as they would make nearly every value distinct."""

from __future__ import annotations

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import quoted, setting
from forecasting.ingest.values.date_forms import TIME
from forecasting.panel import Array

SAMPLE_CELLS = 200
EASTERN_MIDNIGHT_IN_UTC = r"[T ](1[6-9]|2[0-3]):[03]0(:00(\.0+)?)? ?(Z|UTC|\+00(:?00)?)$"


def sampled_rows(count: int) -> Array:
    """Those of a column that are searched for times."""
    return np.arange(0, count, count // SAMPLE_CELLS + 1)


def has_times(sample: pl.Series, time_zone: str | None, log: Log) -> bool:
    timed = sample.filter(sample.str.contains(":", literal=True))
    if len(timed) and not time_zone and timed.str.contains(EASTERN_MIDNIGHT_IN_UTC).all():
        log.notice(
            f"times such as {quoted(timed[0])} look like midnight further east, written in UTC. Dates are taken "
            f"as written; if the next day is meant, pass {setting('time_zone', 'Europe/Paris')} or the like."
        )
    return len(timed) > 0


def without_times(cells: pl.Series, time_zone: str | None) -> pl.Series:
    """A time with a zone is dated in `time_zone`; without one, every date is taken as written."""
    if time_zone:
        zone = ZoneInfo(time_zone)
        cells = cells.replace({text: _local_date(text, zone) for text in cells.drop_nulls().unique()})
    return cells.str.replace(TIME, " ")


def _local_date(text: str, zone: ZoneInfo) -> str:
    try:
        moment = datetime.fromisoformat(text.strip().replace(" UTC", "Z"))
        return moment.astimezone(zone).date().isoformat() if moment.tzinfo else text
    except (ValueError, OverflowError):
        return text
