"""A new pack or a generic takes over its predecessor's demand, and a withdrawn product ends.

Products linked by `replaces` form a family. At each wholesaler the family's summed history is the demand, and each
member is forecast from its share of that history, so that nothing is counted twice while old and new overlap.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from forecasting.panel import TINY, Array, Panel

# Shares move fast after a launch, so they are taken over the last third of the time since the newest one:
RECENT_DIVISOR = 3
FORTNIGHTS, HALF_YEARS = 26, 2  # in a year; that window is a fortnight at least, and half a year at most
TIE_BREAK = 1e-9  # added to each successor's share, so that those with no sales yet get equal parts


@dataclass(frozen=True)
class Lifecycle:
    panel: Panel  # with inherited histories, and a row for each successor that has yet to sell
    factors: Mapping[str, Array]  # product -> (horizon,); absent where all are 1


def inherit(panel: Panel, products: pl.DataFrame | None, horizon: int) -> Lifecycle:
    """`panel` is whole, cleaned and without totals. Its forecasts are to be multiplied by `on_sale`."""
    successors, ends = _successors(products), _ends(products)
    edges = panel.dates(horizon + 1)[panel.periods :]
    selling = {name: _share_on_sale(edges, end) for name, end in ends.items()}
    factors = {name: share for name, share in selling.items() if share.min() < 1}
    if not successors:
        return Lifecycle(panel, factors)
    rows = _rows_by_product(panel)
    inheritances: dict[tuple[str, str], _Inheritance] = {}
    for family in _families(successors):
        sold = np.array([selling.get(name, np.ones(horizon)) for name in family])
        # A member inherits its largest share ahead, and its factor scales that down to each period's share.
        wanted, inherited = np.zeros((len(family), horizon)), np.zeros(len(family))
        for wholesaler in sorted({wholesaler for name in family for wholesaler in rows[name]}):
            own = {member: rows[name][wholesaler] for member, name in enumerate(family) if wholesaler in rows[name]}
            shares = _shares_ahead(_recent_shares(panel, own, len(family)), family, successors, sold)
            peak = shares.max(axis=1)
            volume = np.nansum(panel.values[list(own.values()), -panel.freq.per_year :])
            wanted += volume * shares
            inherited += volume * peak
            for member, name in enumerate(family):
                if member in own or peak[member] > 0:
                    inheritances[name, wholesaler] = _Inheritance(list(own.values()), own.get(member), peak[member])
        for member in np.flatnonzero(inherited).tolist():
            factors[family[member]] = wanted[member] / inherited[member]
    return Lifecycle(_with_inherited_history(panel, inheritances), factors)


def on_sale(panel: Panel, factors: Mapping[str, Array], horizon: int) -> Array:
    """(series, horizon) in 0..1, the same for a product's rows and its total: 0 once withdrawn or until it is due."""
    shares = np.ones((len(panel), horizon))
    for row, product in enumerate(panel.products if factors else ()):
        shares[row] = factors.get(product, 1.0)
    return shares


def in_transition(panel: Panel, products: pl.DataFrame | None) -> Array:
    """The points that an end date or a successor's arrival explains. Cleaning keeps them as reported."""
    keep = np.zeros(panel.values.shape, bool)
    successors, ends = _successors(products), _ends(products)
    if not successors and not ends:
        return keep
    rows = _rows_by_product(panel)
    for name, end in ends.items():
        keep[list(rows[name].values()), max(panel.freq.steps(panel.start, end), 0) :] = True
    half_year = panel.freq.per_year // HALF_YEARS
    for name, followers in successors.items():
        for follower in followers:
            for wholesaler in rows[name].keys() & rows[follower].keys():
                old, new = rows[name][wholesaler], rows[follower][wholesaler]
                arrival = _first_sale(panel.values[new])
                keep[[old, new], arrival : arrival + half_year] = True
    return keep


@dataclass(frozen=True)
class _Inheritance:
    """A family member's claim on the family's history at one wholesaler."""

    family: list[int]  # the family's rows at this wholesaler
    row: int | None  # its own, unless it has yet to sell there
    share: float


def _successors(products: pl.DataFrame | None) -> dict[str, list[str]]:
    """Each replaced product's direct successors."""
    links = defaultdict(list)
    if products is not None and "replaces" in products.columns:
        for new, old in sorted(set(products.select("product", "replaces").drop_nulls().rows())):
            if new != old:
                links[old].append(new)
    return dict(links)


def _ends(products: pl.DataFrame | None) -> dict[str, date]:
    if products is None or "end_date" not in products.columns:
        return {}
    return dict(products.select("product", "end_date").drop_nulls().rows())


def _share_on_sale(edges: Array, end: date) -> Array:
    """The part of each period up to and including the end date."""
    return np.clip(((np.datetime64(end) + 1) - edges[:-1]) / np.diff(edges), 0, 1)


def _rows_by_product(panel: Panel) -> defaultdict[str, dict[str, int]]:
    rows: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for row, (product, wholesaler) in enumerate(zip(panel.products, panel.wholesalers, strict=True)):
        rows[product][wholesaler] = row
    return rows


def _connected(name: str, links: Mapping[str, list[str]]) -> set[str]:
    """A product and all that its links lead to. Loops do no harm."""
    found, waiting = {name}, [name]
    while waiting:
        new = set(links.get(waiting.pop(), ())) - found
        found |= new
        waiting += new
    return found


def _families(successors: Mapping[str, list[str]]) -> Iterator[list[str]]:
    both_ways: defaultdict[str, list[str]] = defaultdict(list)
    for old, followers in successors.items():
        both_ways[old] += followers
        for new in followers:
            both_ways[new].append(old)
    seen: set[str] = set()
    for name in successors:
        if name not in seen:
            family = _connected(name, both_ways)
            seen |= family
            yield sorted(family)


def _first_sale(values: Array) -> int:
    return int(np.r_[values > 0, True].argmax())


def _recent_shares(panel: Panel, own: Mapping[int, int], members: int) -> Array:
    """Each member's share of the family's recent sales. `own` has the rows of those that sell at this wholesaler."""
    values = np.nan_to_num(panel.values[list(own.values())])
    shares = np.zeros(members)
    sold = np.flatnonzero(values.any(axis=0))
    if len(sold):
        end, year = sold[-1] + 1, panel.freq.per_year
        newest = max(_first_sale(series) for series in values if series.any())
        window = min(max((end - newest) // RECENT_DIVISOR, year // FORTNIGHTS, 1), year // HALF_YEARS)
        shares[list(own)] = values[:, max(end - window, newest) : end].sum(axis=1)
        shares /= shares.sum()
    return shares


def _shares_ahead(shares: Array, family: list[str], successors: Mapping[str, list[str]], selling: Array) -> Array:
    """Shares for each period ahead: a withdrawn member's goes to its nearest successors that are still sold."""
    ahead = shares[:, None] * selling
    for member in np.flatnonzero((shares > 0) & (selling.min(axis=1) < 1)):
        left = shares[member] * (1 - selling[member])
        seen, generation = {family[member]}, {family[member]}
        while generation := {new for old in generation for new in successors.get(old, ())} - seen:
            seen |= generation
            takers = [family.index(name) for name in sorted(generation)]
            claims = (shares[takers, None] + TIE_BREAK) * selling[takers]
            taken = left * selling[takers].max(axis=0)
            ahead[takers] += taken * claims / np.maximum(claims.sum(axis=0), TINY)
            left = left - taken
    return ahead


def _with_inherited_history(panel: Panel, inheritances: Mapping[tuple[str, str], _Inheritance]) -> Panel:
    added = [(key, inheritance) for key, inheritance in inheritances.items() if inheritance.row is None]
    grown = panel.take(np.array([*range(len(panel)), *(inheritance.family[0] for _, inheritance in added)], int))
    rows = {key: len(panel) + place for place, (key, _) in enumerate(added)}
    for (product, wholesaler), inheritance in inheritances.items():
        row = rows[product, wholesaler] if inheritance.row is None else inheritance.row
        launch = panel.launch[inheritance.family].min()
        grown.products[row], grown.launch[row] = product, launch
        grown.values[row, launch:] = inheritance.share * np.nansum(panel.values[inheritance.family, launch:], axis=0)
        for name, column in grown.covariates.items():
            for relative in inheritance.family:
                column[row] = np.where(np.isnan(column[row]), panel.covariates[name][relative], column[row])
    first: dict[str, int] = {}
    order = [first.setdefault(product, row) for row, product in enumerate(grown.products)]
    return grown.take(np.argsort(order, kind="stable"))
