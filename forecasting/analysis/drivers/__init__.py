"""`rxforecast drivers`: which attributes explain mean sales, and a forecast from them (after Xiong, Wu and Yue)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecasting.analysis.drivers.ranking import Ranking, rank_attributes
from forecasting.analysis.drivers.segments import Segments, default_segments, fit_segments
from forecasting.analysis.drivers.units import Units, find_units
from forecasting.inputs import Inputs
from forecasting.settings.forecast import ForecastSettings


@dataclass(frozen=True)
class Drivers:
    units: Units
    ranking: Ranking
    segments: Segments


def find_drivers(inputs: Inputs, settings: ForecastSettings, segment_by: Sequence[str] | None = None) -> Drivers:
    """Both models explain the log of mean sales, since products' volumes differ by orders of magnitude."""
    units = find_units(inputs, settings)
    attributes, target = units.selling.attributes, np.log(units.levels)
    ranking = rank_attributes(attributes, target)
    by = default_segments(attributes, ranking) if segment_by is None else segment_by
    return Drivers(units, ranking, fit_segments(attributes, target, by))
