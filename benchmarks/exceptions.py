"""How often the rule for a suspected shortage is right, on real sales with and without a planted collapse.

python -m benchmarks.exceptions
"""

from __future__ import annotations

import tempfile
from datetime import date
from pathlib import Path

import polars as pl

from benchmarks.reference import reference
from forecasting.periods import Freq
from forecasting.planning.exceptions.shortages import suspected_shortages
from forecasting.planning.review import Review
from forecasting.warehouse import Warehouse, connect, deliveries
from forecasting.warehouse.desk.exceptions import gather_evidence
from forecasting.warehouse.embedded import serve

ORIGINS = 24
NO_RUN = 0
LEFT = 0.2  # of the sales, in a planted shortage
LENGTHS = (1, 3)  # months
PLANT = "UPDATE warehouse.delivered SET quantity = quantity * %(left)s WHERE period BETWEEN %(first)s AND %(last)s"


def suspected(warehouse: Warehouse, origin: date, months_short: int) -> set[str]:
    """The rule judges each product alone, so one pass can plant a shortage in all. No cleaning helps it here."""
    review = Review(origin, Freq.MONTH)
    with warehouse.transaction(write=True) as db:
        db.execute("SELECT warehouse.lift_protection()")
        db.execute(PLANT, left=LEFT, first=Freq.MONTH.shift(origin, 1 - months_short), last=origin)
        evidence = gather_evidence(db, NO_RUN, review)
        db.connection.rollback()
    return set(suspected_shortages(evidence.monthly_sales, review)["product"])


def main() -> None:
    names = {"month": "period", "hospital": "wholesaler", "atc": "product", "ddd": "quantity"}
    file = pl.read_csv(reference() / "data" / "dk_antibiotics.csv.gz", schema_overrides={"ddd": pl.Float64})
    sales = (
        file.rename(names).select(names.values()).with_columns(pl.col("period").str.slice(0, 7).str.to_date("%Y-%m"))
    )
    cases = []
    with tempfile.TemporaryDirectory() as home, serve(Path(home)) as url:
        warehouse = connect(url)
        arrival = deliveries.Arrival("sales", "", date.today(), Freq.MONTH, "", sales, len(sales), len(sales))
        warehouse.attempt(lambda db: deliveries.store_sales(db, arrival), write=True)
        for origin in sales["period"].unique().sort().tail(ORIGINS):
            year = sales.filter(pl.col("period").is_between(Freq.MONTH.shift(origin, -12), origin, closed="left"))
            raised = {f"{n}": pl.col("product").is_in(suspected(warehouse, origin, n)) for n in (0, *LENGTHS)}
            cases.append(year.group_by("product").agg(pl.col("quantity").sum()).with_columns(**raised))
    table = pl.concat(cases)
    print(f"{len(table):,} product-months over {ORIGINS} origins; share raised, and the same by yearly volume")
    for months in (0, *LENGTHS):
        label = f"{months} months at {LEFT:.0%} of sales" if months else "sales as reported"
        hit = table[str(months)]
        print(f"{label:<28}{hit.mean():7.1%}{table['quantity'].filter(hit).sum() / table['quantity'].sum():8.1%}")


if __name__ == "__main__":
    main()
