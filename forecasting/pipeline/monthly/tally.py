"""Counts what the stages did to each part, for the log."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from forecasting.engine.result import FACTS
from forecasting.ingest.messages.wording import counted
from forecasting.settings.forecast import ForecastSettings

FALLBACKS_LOGGED = 20  # the commonest; `runs show` has them all


class Tally:
    def __init__(self, settings: ForecastSettings) -> None:
        self._settings = settings
        self._counts: defaultdict[str, Counter[Any]] = defaultdict(Counter)

    def add(self, frames: Mapping[str, pl.DataFrame], counts: Mapping[str, Counter[str]]) -> None:
        for name, by_kind in counts.items():
            self._counts[name].update(by_kind)
        if FACTS in frames:
            self._counts["series"].update(all=len(frames["series"]))
            self._counts["weights"].update(dict(frames["members"].group_by("model").agg(pl.sum("weight")).rows()))
            self._counts["fallbacks"].update(frames["fallbacks"].select("model", "answered_by", "cause").rows())
            for name, values in frames[FACTS].row(0, named=True).items():
                self._counts[name].update(values)

    def sentences(self, stages: Sequence[str]) -> Iterator[str]:
        counts, settings = self._counts, self._settings
        if "detect" in stages:
            yield f"Flagged {_by_kind(counts['flags'], 'point')}."
            yield f"Found {_by_kind(counts['episodes'], 'episode')}."
        if "impute" in stages:
            yield f"Repaired {_by_kind(counts['repairs'], 'point')}. The method is {settings.fill}."
        if "train" in stages:
            ahead, devices = counted(settings.periods_ahead, settings.freq), " and ".join(sorted(counts["devices"]))
            yield f"Forecast {counts['series'].total():,} series and totals, {ahead} ahead, on {devices}."
            weights = +counts["weights"]
            yield f"Models: {', '.join(f'{name} {part / weights.total():.0%}' for name, part in _ranked(weights))}."
            for (model, answered_by, cause), series in counts["fallbacks"].most_common(FALLBACKS_LOGGED):
                yield f"{answered_by or 'No model'} answered for {model} on {series} series: {cause}"
            yield from counts["notices"]


def _ranked(counts: Counter[str]) -> list[tuple[str, int]]:
    return sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))


def _by_kind(counts: Counter[str], noun: str) -> str:
    """As in "9 points: 7 spike, 2 not reported"."""
    kinds = ", ".join(f"{number:,} {kind}" for kind, number in _ranked(counts))
    return counted(counts.total(), noun) + (f": {kinds}" if kinds else "")
