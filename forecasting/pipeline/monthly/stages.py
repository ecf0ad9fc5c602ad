"""The stages that compute. Each takes the frames of the one before, logs what it did, and gives frames of its own.

They import the engine only when called: it is slow to load, and not needed for a month that is up to date.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import polars as pl

from forecasting.engine.result import Result
from forecasting.ingest.messages.wording import counted
from forecasting.inputs import SERIES
from forecasting.runtime.progress import Progress
from forecasting.settings.forecast import ForecastSettings
from forecasting.warehouse.snapshot import Snapshot

if TYPE_CHECKING:
    from distributed import Client

    from forecasting.engine.handover import Frames

log = logging.getLogger(__name__)

TRAIN = "train"  # the last stage, whose frames are those of a Result
FACTS = "facts"  # a frame of one row, with the fields of a Result that are no frames


@dataclass(frozen=True)
class Work:
    snapshot: Snapshot
    settings: ForecastSettings
    client: Client
    progress: Progress

    def call(self, step: Callable[..., Any], *earlier: Frames) -> Any:
        inputs, origin = self.snapshot.inputs, self.snapshot.origin
        return step(inputs, self.settings, self.client, *earlier, origin=origin, progress=self.progress)


def _detect(work: Work, _: Frames) -> Frames:
    from forecasting.engine import handover, run

    frames: Frames = work.call(run.detect)
    episodes = frames["episodes"].filter(origin=work.snapshot.origin)
    log.info("Flagged %s.", _tally(handover.count_by_reason(frames, work.snapshot.origin), "point"))
    log.info("Found %s.", _tally(dict(episodes["kind"].value_counts(sort=True).rows()), "episode"))
    return frames


def _impute(work: Work, detected: Frames) -> Frames:
    from forecasting.engine import handover, run

    frames: Frames = work.call(run.impute, detected)
    repairs = _tally(handover.count_by_reason(frames, work.snapshot.origin), "point")
    log.info("Repaired %s. The method is %s.", repairs, work.settings.fill)
    return frames


def _train(work: Work, imputed: Frames) -> Frames:
    from forecasting.engine import run

    result: Result = work.call(run.train, imputed)
    ahead, devices = counted(work.settings.periods_ahead, work.settings.freq), " and ".join(result.devices)
    log.info("Forecast %s series and totals, %s ahead, on %s.", f"{len(result.series):,}", ahead, devices)
    log.info("Models: %s.", _models(result))
    for model, answered_by, cause, series in _fallbacks(result).rows():
        log.info("%s answered for %s on %s series: %s", answered_by or "No model", model, series, cause)
    for sentence in (*result.notices, *result.lost_members):
        log.info("%s", sentence)
    frames = {name: value for name, value in vars(result).items() if isinstance(value, pl.DataFrame)}
    facts = {name: [value] for name, value in vars(result).items() if name not in frames}
    return frames | {FACTS: pl.DataFrame(facts)}


STAGES: dict[str, Callable[[Work, Frames], Frames]] = {"detect": _detect, "impute": _impute, TRAIN: _train}


def up_to(last: str) -> list[str]:
    names = list(STAGES)
    return names[: names.index(last) + 1]


def to_result(trained: Frames) -> Result:
    fields: dict[str, Any] = {name: frame for name, frame in trained.items() if name != FACTS}
    for name, value in trained[FACTS].row(0, named=True).items():
        fields[name] = tuple(value) if isinstance(value, list) else value
    return Result(**fields)


def _tally(counts: Mapping[str, int], noun: str) -> str:
    """As in "9 points: 7 spike, 2 not reported"."""
    kinds = ", ".join(f"{number:,} {kind}" for kind, number in counts.items())
    return counted(sum(counts.values()), noun) + (f": {kinds}" if kinds else "")


def _models(result: Result) -> str:
    """Each with its share of all weight."""
    weights = result.members.drop_nulls("weight").group_by("model").agg(pl.col("weight").sum())
    shares = weights.with_columns(pl.col("weight") / pl.col("weight").sum()).sort("weight", "model", descending=True)
    named = [f"{model} {share:.0%}" for model, share in shares.rows()]
    return ", ".join(named or result.forecasts["model"].unique().sort())


def _fallbacks(result: Result) -> pl.DataFrame:
    pairs = result.fallbacks.group_by("model", "answered_by", maintain_order=True)
    return pairs.agg(pl.col("cause").min(), series=pl.struct(SERIES).n_unique())
