"""A new pack or a generic takes over its predecessor's demand, and a withdrawn product ends.

Products linked by `replaces` form a family. At each wholesaler the family's summed history is the demand, and each
member is forecast from its share of that history, so that nothing is counted twice while old and new overlap.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np

from forecasting.engine.prepare.lives.outlook import Change, Key, Restated, certain, rows_by_product, summed
from forecasting.engine.prepare.lives.product_table import ProductLives
from forecasting.engine.prepare.lives.shares import share_distribution, shares_ahead
from forecasting.panel import TINY, Array

TIE_BREAK = 1e-9  # added to each successor's share, so that those with no sales yet get equal parts


def inherit(restated: Restated, lives: ProductLives) -> Restated:
    """Wholesaler by wholesaler, since each switches in its own time."""
    panel, horizon = restated.panel, restated.horizon
    rows = rows_by_product(panel) if lives.successors else {}
    changes: dict[Key, Change] = {}
    for family in _families(lives.successors):
        on_sale = np.array([restated.share_until(lives.ends.get(name, date.max)) for name in family])
        for wholesaler in sorted({wholesaler for name in family for wholesaler in rows[name]}):
            own = {member: rows[name][wholesaler] for member, name in enumerate(family) if wholesaler in rows[name]}
            sales = np.zeros((len(family), panel.periods))
            sales[list(own)] = np.nan_to_num(panel.values[list(own.values())])
            shares = shares_ahead(sales, panel.freq, horizon)
            expected = _handed_on(shares.expected, family, lives.successors, on_sale)
            demand = summed(panel.values[list(own.values())])
            for member, name in enumerate(family):
                # A member inherits its largest share ahead, so that the family's histories add up to about its sales.
                peak = expected[member].max()
                if member in own or peak > 0:
                    share = share_distribution(expected[member], shares.deviation[member])
                    factor = share.scaled(np.full(horizon, 1 / peak)) if peak > 0 else None
                    changes[name, wholesaler] = Change(peak * demand, factor, tuple(own.values()))
    return restated.with_changes(changes)


def end_products(restated: Restated, lives: ProductLives) -> Restated:
    """Those outside any family, whose shares already allow for their ends."""
    in_families = {name for family in _families(lives.successors) for name in family}
    on_sale = {name: restated.share_until(end) for name, end in lives.ends.items() if name not in in_families}
    ending = {name: certain(share) for name, share in on_sale.items() if share.min() < 1}
    keys = zip(restated.panel.products, restated.panel.wholesalers, strict=True) if ending else ()
    return restated.with_changes({key: Change(factor=ending[key[0]]) for key in keys if key[0] in ending})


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


def _handed_on(shares: Array, family: list[str], successors: Mapping[str, list[str]], on_sale: Array) -> Array:
    """A withdrawn member's share goes to its nearest successors that are still sold. All are (members, horizon)."""
    ahead = shares * on_sale
    for member in np.flatnonzero(shares.any(axis=1) & (on_sale.min(axis=1) < 1)):
        left = shares[member] * (1 - on_sale[member])
        seen, generation = {family[member]}, {family[member]}
        while generation := {new for old in generation for new in successors.get(old, ())} - seen:
            seen |= generation
            takers = [family.index(name) for name in sorted(generation)]
            claims = (shares[takers] + TIE_BREAK) * on_sale[takers]
            taken = left * on_sale[takers].max(axis=0)
            ahead[takers] += taken * claims / np.maximum(claims.sum(axis=0), TINY)
            left = left - taken
    return ahead
