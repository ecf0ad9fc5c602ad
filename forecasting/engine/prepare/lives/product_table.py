"""What the product table says of products' lives, and which points of the history that explains."""

from __future__ import annotations

import json
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from forecasting.engine.prepare.lives.outlook import first_sale, rows_by_product
from forecasting.inputs import LIFECYCLE_COLUMNS
from forecasting.panel import Array, Panel

TRANSITION_MONTHS = 6  # from a successor's first sale or a generic entry, in which a steep change is no fault


class LaunchPlan(NamedTuple):
    day: date
    like: list[str]
    peak_quantity: float | None  # a month


@dataclass(frozen=True)
class ProductLives:
    """Each is by product."""

    successors: dict[str, list[str]]  # the direct ones
    ends: dict[str, date]
    generic_entries: dict[str, date]
    launches: dict[str, LaunchPlan]
    traits: dict[str, dict[str, Any]]

    @classmethod
    def of(cls, table: pl.DataFrame | None) -> ProductLives:
        if table is None:
            return cls({}, {}, {}, {}, {})
        empty = pl.DataFrame(schema={"product": pl.String, **LIFECYCLE_COLUMNS})
        table = pl.concat([empty, table], how="diagonal_relaxed").sort("product")

        def given(column: str) -> list[tuple[Any, ...]]:
            return table.select("product", column).drop_nulls().rows()

        successors = defaultdict(list)
        for new, old in sorted(set(given("replaces"))):
            if new != old:
                successors[old].append(new)
        planned = table.drop_nulls("launch_date").select("product", "launch_date", "like", "peak_quantity").rows()
        return cls(
            successors=dict(successors),
            ends=dict(given("end_date")),
            generic_entries=dict(given("generic_entry")),
            launches={name: LaunchPlan(day, like or [], peak) for name, day, like, peak in planned if like or peak},
            traits={name: json.loads(traits) for name, traits in given("traits")},
        )

    def linked(self) -> set[str]:
        """The products whose forecast rests on another's sales, and those others."""
        successors = (name for names in self.successors.values() for name in names)
        references = (name for plan in self.launches.values() for name in plan.like)
        return {*self.successors, *successors, *self.launches, *references, *self.generic_entries}


def in_transition(panel: Panel, products: pl.DataFrame | None) -> Array:
    """The points that an end date, a generic entry or a successor's arrival explains. Cleaning keeps them."""
    keep = np.zeros(panel.values.shape, bool)
    if products is None:
        return keep
    lives, rows, span = ProductLives.of(products), rows_by_product(panel), panel.freq.periods_in(TRANSITION_MONTHS)
    for name, end in lives.ends.items():
        keep[list(rows[name].values()), max(panel.freq.steps(panel.start, end), 0) :] = True
    for name, entry in lives.generic_entries.items():
        first = panel.freq.steps(panel.start, entry)
        keep[list(rows[name].values()), max(first, 0) : max(first + span, 0)] = True
    for name, followers in lives.successors.items():
        for follower in followers:
            for wholesaler in rows[name].keys() & rows[follower].keys():
                old, new = rows[name][wholesaler], rows[follower][wholesaler]
                arrival = first_sale(panel.values[new])
                keep[[old, new], arrival : arrival + span] = True
    return keep
