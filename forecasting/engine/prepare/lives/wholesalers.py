"""Wholesalers join, leave and merge. Histories are restated as if today's wholesalers had always been the ones."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from forecasting.cleaning import Episode
from forecasting.engine.prepare.lives.mergers import find_takers
from forecasting.engine.prepare.lives.outlook import Change, Key, Restated, certain, rows_by_product, summed
from forecasting.panel import TINY, TOTAL, Array, Panel
from forecasting.periods import LONGEST_SILENCE

SETTLING_MONTHS = 3  # from a merger or a first report, in which a wholesaler's new volume is measured


class Departure(NamedTuple):
    wholesaler: str
    last_day: date  # perhaps after the origin
    takers: Mapping[str, float]  # who gets which share of its sales; empty if nobody
    stated: bool  # by the wholesaler table, and not inferred from the sales


def find_departures(reported: Panel, table: pl.DataFrame | None) -> list[Departure]:
    """In the order in which they happen, so that a chain of mergers passes history along."""
    names, wholesaler = np.unique(reported.wholesalers, return_inverse=True)
    last_report = np.zeros(len(names), int)
    np.maximum.at(last_report, wholesaler, reported.periods - 1 - np.isfinite(reported.values)[:, ::-1].argmax(axis=1))
    stated = {} if table is None else {row["wholesaler"]: row for row in table.iter_rows(named=True)}
    departures = []
    for name, last in zip(names.tolist(), last_report.tolist(), strict=True):
        silence, row = reported.periods - 1 - last, stated.get(name, {})
        last_day = reported.freq.shift(reported.start, last + 1) - timedelta(1)
        if row.get("end_date") or (row.get("merged_into") and silence):
            takers = {row["merged_into"]: 1.0} if row.get("merged_into") else {}
            departures.append(Departure(name, row.get("end_date") or last_day, takers, stated=True))
        elif silence and name != TOTAL:
            takers = find_takers(reported, name, last + 1)
            if takers or silence > reported.freq.periods_in(LONGEST_SILENCE):
                departures.append(Departure(name, last_day, takers, stated=False))
    return sorted(departures, key=lambda departure: (departure.last_day, departure.wholesaler))


def first_period_without(panel: Panel, departure: Departure) -> int:
    return max(panel.freq.steps(panel.start, departure.last_day) + 1, 0)


def gone(panel: Panel, departures: list[Departure]) -> Array:
    """The points after a wholesaler's end."""
    points = np.zeros(panel.values.shape, bool)
    for departure in departures:
        points[panel.wholesalers == departure.wholesaler, first_period_without(panel, departure) :] = True
    return points


def merging(panel: Panel, departures: list[Departure]) -> Array:
    """The points of both sides around a merger. Their jumps are no faults."""
    points = np.zeros(panel.values.shape, bool)
    for departure in departures:
        if departure.takers:
            first = first_period_without(panel, departure)
            rows = np.isin(panel.wholesalers, [departure.wholesaler, *departure.takers])
            points[rows, max(first - 1, 0) : first + panel.freq.periods_in(SETTLING_MONTHS)] = True
    return points


def without_mergers(episodes: Iterable[Episode], panel: Panel, departures: list[Departure]) -> list[Episode]:
    """A taker's lasting rise is no tender."""
    merged = [(name, first_period_without(panel, one)) for one in departures for name in one.takers]
    span = panel.freq.periods_in(SETTLING_MONTHS)
    return [
        episode
        for episode in episodes
        if episode.ended
        or not any(name == episode.wholesaler and abs(episode.first - at) <= span for name, at in merged)
    ]


def hand_over(restated: Restated, departures: list[Departure]) -> Restated:
    """A wholesaler's history goes to its takers. If it has already left, it keeps none, and so leaves the totals."""
    trading = {departure.wholesaler: restated.share_until(departure.last_day) for departure in departures}
    trading = {name: share for name, share in trading.items() if share.min() < 1}
    if not trading:
        return restated
    for departure in departures:
        if departure.takers and departure.wholesaler in trading:
            restated = restated.with_changes(_taken_over(restated.panel, departure, trading[departure.wholesaler]))
    panel, changes = restated.panel, {}
    for row in np.flatnonzero(np.isin(panel.wholesalers, list(trading))).tolist():
        share = trading[panel.wholesalers[row]]
        ending = Change(factor=certain(share)) if share.any() else Change(history=0 * panel.values[row])
        changes[panel.products[row], panel.wholesalers[row]] = ending
    return restated.with_changes(changes)


def _taken_over(panel: Panel, departure: Departure, trading: Array) -> dict[Key, Change]:
    """While the wholesaler still trades, its takers' factor leaves its part out."""
    rows, year, changes = rows_by_product(panel), panel.freq.per_year, {}
    for row in np.flatnonzero(panel.wholesalers == departure.wholesaler).tolist():
        product, history = panel.products[row], panel.values[row]
        for taker, share in departure.takers.items():
            own = [panel.values[rows[product][taker]]] if taker in rows[product] else []
            merged = summed(np.array([share * history, *own]))
            acquired = share * np.nansum(history[-year:]) / max(np.nansum(merged[-year:]), TINY)
            changes[product, taker] = Change(merged, certain(1 - acquired * trading) if trading.any() else None, (row,))
    return changes


def first_reports(panel: Panel) -> Array:
    """(series,): the period of its wholesaler's first report."""
    joined = panel.joined or _first_launches(panel)
    return np.array([joined[name] for name in panel.wholesalers], int)


def _first_launches(panel: Panel) -> dict[str, int]:
    names, wholesaler = np.unique(panel.wholesalers, return_inverse=True)
    first = np.full(len(names), panel.periods)
    np.minimum.at(first, wholesaler, panel.launch)
    return dict(zip(names, first.tolist(), strict=True))


def joining(panel: Panel) -> Array:
    """The points of each wholesaler's first report."""
    return (np.arange(panel.periods) == panel.launch[:, None]) & (panel.launch == first_reports(panel))[:, None]


class Newcomers(NamedTuple):
    """Wholesalers whose sales begin together, after the others'."""

    first: int
    wholesalers: list[str]
    added: float  # the share of their sales that they did not take from the others


def find_newcomers(with_totals: Panel) -> list[Newcomers]:
    """In restated sales, where a wholesaler that has taken over another's history begins with that."""
    begins = {name: first for name, first in _first_launches(with_totals).items() if name != TOTAL and first}
    found = []
    for first in sorted(set(begins.values())):
        names = [name for name in begins if begins[name] == first]
        _, new, others, before = _around_arrival(with_totals, first, names)
        if len(new):
            found.append(Newcomers(first, names, float(np.clip(np.median((others + new - before) / new), 0, 1))))
    return found


def with_newcomers_backcast(with_totals: Panel, newcomers: Iterable[Newcomers]) -> Panel:
    """Raise totals and the market before a wholesaler's first report, which would otherwise pass for growth."""
    values, market = with_totals.values.copy(), with_totals.turnover[TOTAL].copy()
    for first, names, added in newcomers:
        totals, new, others, _ = _around_arrival(with_totals, first, names)
        if len(totals):
            values[totals, :first] *= 1 + added * (new / others)[:, None]
            market[:first] *= 1 + added * new.sum() / others.sum()
    return replace(with_totals, values=values, turnover={**with_totals.turnover, TOTAL: market})


def _around_arrival(panel: Panel, first: int, names: list[str]) -> tuple[Array, Array, Array, Array]:
    """The totals' rows that can be compared, with their sales a period: the newcomers', the others', and before."""
    starts, span = panel.product_starts(), panel.freq.periods_in(SETTLING_MONTHS)
    rows, after = np.flatnonzero(np.isin(panel.wholesalers, names)), np.s_[first : first + span]
    new = np.bincount(panel.product_index()[rows], np.nan_to_num(panel.values[rows, after]).mean(axis=1), len(starts))
    others = np.nan_to_num(panel.values[starts, after]).mean(axis=1) - new
    before = np.nan_to_num(panel.values[starts, max(first - span, 0) : first]).mean(axis=1)
    comparable = (new > 0) & (others > 0) & (before > 0)
    return starts[comparable], new[comparable], others[comparable], before[comparable]
