"""What one step of a forecast hands to the next: small frames that another process can read back exactly.

Each frame has an `origin`, since the sales are cleaned at each backtest's origin as well as at the real one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from forecasting.cleaning import REASONS, Episode, Flagged, as_sold
from forecasting.cleaning.reasons import Reason
from forecasting.engine.prepare.lives.wholesalers import Departure
from forecasting.errors import RxError
from forecasting.inputs import SERIES
from forecasting.panel import Panel

Frames = dict[str, pl.DataFrame]
FLAGS, REPAIRS = "flags", "repairs"  # the name of the cells' frame after detection, and after imputation

EPISODES: dict[str, Any] = {
    **dict.fromkeys(("kind", "product", "wholesaler"), pl.String),
    **dict.fromkeys(("first", "end"), pl.Int32),
    "ended": pl.Boolean,
    **dict.fromkeys(("usual", "sold"), pl.Float64),
    "wholesalers": pl.List(pl.String),
}
DEPARTURES: dict[str, Any] = {
    "wholesaler": pl.String,
    "last_day": pl.Date,
    "takers": pl.List(pl.String),
    "shares": pl.List(pl.Float64),
    "stated": pl.Boolean,
}


class Findings(NamedTuple):
    """What cleaning has made of the sales at one origin."""

    cells: Flagged
    episodes: list[Episode]
    departures: list[Departure]


def to_frames(cells: str, vintages: Sequence[Panel], findings: Sequence[Findings]) -> Frames:
    """`cells` is FLAGS or REPAIRS."""
    parts: dict[str, list[pl.DataFrame]] = {}
    for reported, found in zip(vintages, findings, strict=True):
        episodes = [(REASONS[one.kind], *one[1:-1], list(one.wholesalers)) for one in found.episodes]
        departures = [
            (one.wholesaler, one.last_day, list(one.takers), list(one.takers.values()), one.stated)
            for one in found.departures
        ]
        for name, frame in {
            cells: _cells_frame(reported, found.cells),
            "episodes": pl.DataFrame(episodes, EPISODES, orient="row"),
            "departures": pl.DataFrame(departures, DEPARTURES, orient="row"),
            "origins": pl.DataFrame({"series": [len(reported)]}),
        }.items():
            parts.setdefault(name, []).append(frame.with_columns(origin=pl.lit(reported.origin)))
    return {name: pl.concat(frames) for name, frames in parts.items()}


def from_frames(cells: str, vintages: Sequence[Panel], frames: Frames) -> list[Findings]:
    """The reverse of `to_frames`."""
    if frames["origins"].rows() != [(len(reported), reported.origin) for reported in vintages]:
        raise RxError(
            f"The stored {cells} are for other series or origins than this forecast's. Run it again from detection."
        )
    findings = []
    for reported in vintages:
        own = {name: frame.filter(origin=reported.origin).drop("origin") for name, frame in frames.items()}
        episodes = [
            Episode._make((Reason(REASONS.index(kind)), *others, tuple(wholesalers)))
            for kind, *others, wholesalers in own["episodes"].rows()
        ]
        departures = [
            Departure(wholesaler, last_day, dict(zip(takers, shares, strict=True)), stated)
            for wholesaler, last_day, takers, shares, stated in own["departures"].rows()
        ]
        findings.append(Findings(_cells(reported, own[cells]), episodes, departures))
    return findings


def _names(reported: Panel) -> pl.DataFrame:
    return pl.DataFrame({"wholesaler": reported.wholesalers.tolist(), "product": reported.products.tolist()})


def _cells_frame(reported: Panel, cells: Flagged) -> pl.DataFrame:
    rows, periods = np.nonzero(cells.reasons)
    return _names(reported)[rows].with_columns(
        period=reported.dates()[periods],
        reason=pl.Series(REASONS).gather(cells.reasons[rows, periods]),
        value=cells.values[rows, periods],
    )


def _cells(reported: Panel, frame: pl.DataFrame) -> Flagged:
    frame = frame.join(_names(reported).with_row_index("row"), on=SERIES)
    where = frame["row"].to_numpy(), reported.dates().searchsorted(frame["period"].to_numpy())
    cells = Flagged(as_sold(reported), np.zeros(reported.values.shape, np.int8))
    cells.values[where] = frame["value"].to_numpy()
    cells.reasons[where] = frame["reason"].cast(pl.Enum(REASONS)).to_physical().to_numpy()
    return cells
