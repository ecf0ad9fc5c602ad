"""How often a suspected shortage is raised, on real sales with and without a planted collapse.

python -m benchmarks.exceptions
"""

from __future__ import annotations

from datetime import date

import numpy as np
import polars as pl

from benchmarks.reference import reference
from forecasting.cleaning.episodes import find_episodes
from forecasting.cleaning.reasons import Reason
from forecasting.engine.prepare.assemble import build_panel
from forecasting.inputs import Inputs
from forecasting.periods import Freq
from forecasting.planning.exceptions.shortages import suspected_shortages
from forecasting.planning.review import Review

ORIGINS = 24
LEFT = 0.2  # of the sales, in a planted shortage
LENGTHS = (1, 3, 7)  # months
NO_ESTIMATES = pl.DataFrame(schema={"product": pl.String, "period": pl.Date, "cleaned": pl.Float64})


def suspected(sales: pl.DataFrame, origin: date, months_short: int) -> set[str]:
    """By a first run. Episodes are found in each product alone, so one pass can plant a shortage in all."""
    panel = build_panel(Inputs(sales), Freq.MONTH, origin=origin)
    values = np.maximum(panel.values, 0)
    values[:, panel.periods - months_short :] *= LEFT
    episodes, _ = find_episodes(panel, values, np.zeros(values.shape, bool))
    months = []
    for one in episodes:
        if one.kind == Reason.SHORTAGE and not one.ended:
            rows = panel.products == one.product
            own = rows & (panel.wholesalers == one.wholesaler) if one.wholesaler else rows
            names = {"product": one.product, "wholesaler": one.wholesaler or None, "wholesalers": len(one.wholesalers)}
            sold = {"sold": np.nansum(values[own, -1]), "product_sold": np.nansum(values[rows, -1])}
            months.append(names | sold | {"usual": one.usual, "first_period": origin, "ago": 0, "found_ago": 0})
    if not months:
        return set()
    frame = pl.DataFrame(months, schema_overrides={"wholesaler": pl.String})
    return set(suspected_shortages(frame, NO_ESTIMATES, Review(origin, Freq.MONTH))["product"])


def main() -> None:
    names = {"month": "period", "hospital": "wholesaler", "atc": "product", "ddd": "quantity"}
    file = pl.read_csv(reference() / "data" / "dk_antibiotics.csv.gz", schema_overrides={"ddd": pl.Float64})
    sales = (
        file.rename(names).select(names.values()).with_columns(pl.col("period").str.slice(0, 7).str.to_date("%Y-%m"))
    )
    cases = []
    for origin in sales["period"].unique().sort().tail(ORIGINS):
        year = sales.filter(pl.col("period").is_between(Freq.MONTH.shift(origin, -12), origin, closed="left"))
        raised = {f"{n}": pl.col("product").is_in(suspected(sales, origin, n)) for n in (0, *LENGTHS)}
        cases.append(year.group_by("product").agg(pl.col("quantity").sum()).with_columns(**raised))
    table = pl.concat(cases)
    print(f"{len(table):,} product-months over {ORIGINS} origins; share raised, and the same by yearly volume")
    for months in (0, *LENGTHS):
        label = f"{months} months at {LEFT:.0%} of sales" if months else "sales as reported"
        hit = table[str(months)]
        print(f"{label:<28}{hit.mean():7.1%}{table['quantity'].filter(hit).sum() / table['quantity'].sum():8.1%}")


if __name__ == "__main__":
    main()
