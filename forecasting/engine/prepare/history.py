"""The history before and after cleaning, and the series that the models are then given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from forecasting.cleaning import Episode, Marks
from forecasting.cleaning.reasons import Reason
from forecasting.engine.prepare.lives import restate, wholesalers
from forecasting.engine.prepare.lives.outlook import Outlook
from forecasting.engine.prepare.lives.product_table import in_transition
from forecasting.engine.prepare.lives.wholesalers import Departure, Newcomers
from forecasting.engine.prepare.side_tables import OUT_OF_STOCK, marked
from forecasting.engine.prepare.totals import add_totals
from forecasting.inputs import Inputs
from forecasting.panel import Array, Panel

# A spike or a tender may be real demand, and intervals must allow for the next one. These are not.
MISSTATED = [
    Reason.UNIT_ERROR,
    Reason.INCOMPLETE_REPORT,
    Reason.INFLATED_REPORT,
    Reason.OUT_OF_STOCK,
    Reason.NOT_TYPICAL,
    Reason.SHORTAGE,
    Reason.DROP,
]


@dataclass(frozen=True)
class History:
    reported: Panel
    cleaned: Panel
    reasons: Array  # (series, periods): a Reason for each point
    episodes: list[Episode]
    departures: list[Departure]


class Market(NamedTuple):
    """What all products together show at one origin."""

    turnover: Mapping[str, Array]
    newcomers: list[Newcomers]


class Vintage(NamedTuple):
    """The series as they were cleaned and restated at one origin, from what was known then."""

    panel: Panel  # with totals. A series that was not known then has no periods
    outlook: Outlook

    def take(self, rows: Array | slice) -> Vintage:
        return Vintage(self.panel.take(rows), self.outlook.take(rows))


@dataclass(frozen=True)
class SeriesSet:
    """Whole products to forecast, each with its total."""

    vintages: tuple[Vintage, ...]  # at each backtest's origin, then at the real one; all have the same rows
    reported: Array  # (series, periods): sales as reported, which errors are measured against
    demand: Array  # the same without the points known to misstate demand; weights and spreads are learnt from it
    regrouped: Array  # (series,): the last period in which a wholesaler's arrival or departure changed it, or -1
    tenders: tuple[Episode, ...]  # that have ended

    @property
    def panel(self) -> Panel:
        return self.vintages[-1].panel

    @property
    def outlook(self) -> Outlook:
        return self.vintages[-1].outlook

    def take(self, rows: Array | slice) -> SeriesSet:
        products = set(self.panel.products[rows])
        return SeriesSet(
            tuple(vintage.take(rows) for vintage in self.vintages),
            self.reported[rows],
            self.demand[rows],
            self.regrouped[rows],
            tuple(tender for tender in self.tenders if tender.product in products),
        )

    def with_earlier(self, cutoffs: Sequence[int]) -> SeriesSet:
        """With vintages from before any of these series was sold."""
        return replace(self, vintages=(*(_not_yet_sold(self.panel, periods) for periods in cutoffs), *self.vintages))


def planners_marks(panel: Panel, inputs: Inputs, departures: list[Departure]) -> Marks:
    """What cleaning is told: the marks, and what the lives of products and wholesalers explain."""
    keep = marked(panel, inputs.marks, "keep") | in_transition(panel, inputs.products)
    return Marks(
        keep=keep | wholesalers.merging(panel, departures),
        not_typical=marked(panel, inputs.marks, "not_typical"),
        gone=wholesalers.gone(panel, departures),
        first_report=wholesalers.joining(panel),
    )


def series_to_forecast(
    histories: Sequence[History], inputs: Inputs, horizon: int, markets: Sequence[Market] | None = None
) -> tuple[SeriesSet, list[Market]]:
    """`histories` are those at each backtest's origin, then at the real one. Without `markets`, they show their own."""
    given = zip_longest(histories, markets or ())
    (*earlier, vintage), shown = zip(*(_vintage(one, inputs, horizon, market) for one, market in given), strict=True)
    history, panel = histories[-1], vintage.panel
    reported = np.where(history.reasons == Reason.STOPPED_REPORTING, 0, history.reported.values)
    series = SeriesSet(
        vintages=(*(_with_rows_of(panel, one) for one in earlier), vintage),
        reported=_by_row_of(panel, add_totals(_bare(history.reported, reported))),
        demand=_by_row_of(panel, add_totals(_bare(history.reported, _demand(history)))),
        regrouped=_regrouped(panel, history),
        tenders=tuple(episode for episode in history.episodes if episode.kind == Reason.TENDER and episode.ended),
    )
    return series, list(shown)


def _vintage(history: History, inputs: Inputs, horizon: int, market: Market | None) -> tuple[Vintage, Market]:
    covariates = {name: column for name, column in history.cleaned.covariates.items() if name != OUT_OF_STOCK}
    cleaned = replace(history.cleaned, covariates=covariates)
    restated = restate(cleaned, inputs.products, history.departures, horizon, history.episodes)
    panel = add_totals(restated.panel)
    newcomers = market.newcomers if market else wholesalers.find_newcomers(panel)
    panel = wholesalers.with_newcomers_backcast(panel, newcomers)
    market = market or Market(panel.turnover, newcomers)
    outlook = Outlook.of(restated, panel)
    # Models learn from what was demanded: a total or a merged history counts, but not one restated for a factor.
    is_own = panel.values == _by_row_of(panel, history.cleaned)
    observed = np.where(is_own, _by_row_of(panel, _bare(history.reported, _demand(history))), panel.values)
    observed[outlook.has_factor[:, None] & ~is_own] = np.nan
    return Vintage(replace(panel, observed=np.maximum(observed, 0), turnover=market.turnover), outlook), market


def _not_yet_sold(panel: Panel, periods: int) -> Vintage:
    blank = panel.until(periods).with_values(np.full((len(panel), periods), np.nan))
    return Vintage(replace(blank, launch=np.full(len(panel), periods)), Outlook(np.full(len(panel), None)))


def _demand(history: History) -> Array:
    demand = np.where(np.isin(history.reasons, MISSTATED), np.nan, history.reported.values)
    return np.where(history.reasons == Reason.STOPPED_REPORTING, 0, demand)


def _bare(panel: Panel, values: Array) -> Panel:
    return replace(panel, values=values, covariates={}, attributes={})


def _rows_in(other: Panel, panel: Panel) -> Array:
    """For each row of `panel`, that of the same series in `other`, or -1."""
    row_of = {names: row for row, names in enumerate(zip(other.wholesalers, other.products, strict=True))}
    return np.array([row_of.get(names, -1) for names in zip(panel.wholesalers, panel.products, strict=True)])


def _by_row_of(panel: Panel, other: Panel) -> Array:
    """The values of `other`; NaN for a series that it lacks."""
    rows = _rows_in(other, panel)
    return np.where((rows >= 0)[:, None], other.values[rows], np.nan)


def _with_rows_of(panel: Panel, vintage: Vintage) -> Vintage:
    rows = _rows_in(vintage.panel, panel)
    taken = vintage.take(rows)
    taken.panel.values[rows < 0], taken.panel.launch[rows < 0] = np.nan, taken.panel.periods
    taken.outlook.factors[rows < 0] = None
    return Vintage(replace(taken.panel, wholesalers=panel.wholesalers, products=panel.products), taken.outlook)


def _regrouped(panel: Panel, history: History) -> Array:
    own = _rows_in(history.reported, panel)
    joined = np.where(own >= 0, wholesalers.first_reports(history.reported)[own], 0)
    changed = np.where(joined > 0, joined, -1)
    for departure in history.departures:
        first = wholesalers.first_period_without(panel, departure)
        rows = np.isin(panel.wholesalers, [departure.wholesaler, *departure.takers])
        changed[rows] = np.maximum(changed[rows], first if first < panel.periods else -1)
    starts = panel.product_starts()
    changed[starts] = np.maximum.reduceat(changed, starts)
    return changed
