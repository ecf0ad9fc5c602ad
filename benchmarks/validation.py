"""Replays real months as deliveries: how many sound ones each rule stops, and how many faulty ones are held."""

from __future__ import annotations

import argparse
import re
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date

import polars as pl

from benchmarks.reference import reference
from forecasting.periods import Freq
from forecasting.settings.validation import ValidationSettings
from forecasting.validation import Case, compared_span
from forecasting.validation.suite import Judge
from forecasting.validation.verdict import COMPARISONS

FILES = {  # file, and its columns of period, wholesaler, product and quantity
    "antibiotics": ("dk_antibiotics.csv.gz", "month", "hospital", "atc", "ddd"),
    "contraceptives": ("contraceptives.csv.gz", "month", "site", "product", "stock_distributed"),
    "nhs": ("nhs_prescribing.parquet", "month", "region", "chemical", "items"),
}
NHS_PRODUCTS = 300
QUANTITY, PERIOD = pl.col("quantity"), pl.col("period")
Scenario = Callable[[pl.DataFrame, pl.DataFrame], tuple[pl.DataFrame, pl.DataFrame]]  # past, month -> stored, sent


def every(nth: int) -> pl.Expr:
    """About one row in `nth`, the same on every run."""
    return pl.struct("wholesaler", "product", "period").hash(1) % nth == 0


def scaled(rows: pl.DataFrame, factor: float, where: pl.Expr | bool = True) -> pl.DataFrame:
    return rows.with_columns(quantity=pl.when(where).then(QUANTITY * factor).otherwise(QUANTITY))


def redated(past: pl.DataFrame, month: pl.DataFrame) -> pl.DataFrame:
    now = month["period"][0]
    return past.filter(period=Freq.MONTH.shift(now, -1)).with_columns(period=now)


SOUND: dict[str, Scenario] = {
    "as it was": lambda past, month: (past, month),
    "with a tenth as returns": lambda past, month: (past, scaled(month, -0.1, every(10))),
    "with the whole history": lambda past, month: (past, pl.concat([past, month])),
    "correcting a fifth of the figures": lambda past, month: (pl.concat([past, scaled(month, 1.5, every(5))]), month),
    "correcting figures 100 times too high": lambda past, month: (
        pl.concat([past, scaled(month, 100, every(20))]),
        month.filter(every(20)),
    ),
    "correcting a month sent double": lambda past, month: (pl.concat([past, scaled(month, 2)]), month),
    "correcting a month 10 times too high": lambda past, month: (pl.concat([past, scaled(month, 10)]), month),
}
FAULTY: dict[str, Scenario] = {
    "all negative": lambda past, month: (past, scaled(month, -1)),
    "last month's figures": lambda past, month: (past, redated(past, month)),
    "restated to a twentieth": lambda past, month: (pl.concat([past, month]), scaled(month, 0.05)),
}


def load(name: str) -> pl.DataFrame:
    file, period, wholesaler, product, quantity = FILES[name]
    path = reference() / "data" / file
    rows = (
        pl.read_parquet(path)
        if path.suffix == ".parquet"
        else pl.read_csv(path, try_parse_dates=True, infer_schema_length=None)
    )
    rows = rows.group_by(period=pl.col(period).cast(pl.Date), wholesaler=wholesaler, product=product).agg(
        quantity=pl.sum(quantity).cast(pl.Float64)
    )
    if name == "nhs":
        rows = rows.filter(
            pl.col("product").is_in(rows["product"].unique().sort().sample(NHS_PRODUCTS, seed=1).implode())
        )
    return rows.cast({"wholesaler": pl.String, "product": pl.String}).sort("period", "wholesaler", "product")


def failures(judge: Judge, stored: pl.DataFrame, sent: pl.DataFrame) -> Iterator[tuple[str, str, bool]]:
    """The check, the wholesaler and whether it holds. Each wholesaler is judged by itself, so one case serves all."""
    reports = stored.group_by("wholesaler", "period").agg(QUANTITY.sum())
    sales = stored.filter(PERIOD.is_between(*compared_span(min(sent["period"]), max(sent["period"]))))
    case = Case("", date.max, Freq.MONTH, sent, len(sent), 0, reports, sales)
    for compare in COMPARISONS:
        for rule in compare(case, ValidationSettings()):
            if judge.check(rule).passed:
                break
            yield rule.check, re.split(r", \d{4}-|: ", rule.arguments["column"])[0], rule.holds


def replay(rows: pl.DataFrame, months: list[date], scenario: Scenario) -> tuple[int, Counter[str]]:
    judge, deliveries, counts = Judge(), 0, Counter[str]()
    for month in months:
        stored, sent = scenario(rows.filter(PERIOD.lt(month)), rows.filter(period=month))
        if sent.is_empty():
            continue
        deliveries += sent.filter(period=month)["wholesaler"].n_unique()
        found = set(failures(judge, stored, sent))
        counts.update(check for check, _, _ in found)
        counts["HELD"] += len({wholesaler for _, wholesaler, holds in found if holds})
    return deliveries, counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(FILES), metavar="SET", help=", ".join(FILES))
    parser.add_argument("--every", type=int, default=12, help="months between the replays of an altered delivery")
    args = parser.parse_args()
    for name in args.sets:
        rows = load(name)
        months = rows["period"].unique().sort().to_list()[1:]
        for title, scenario in (SOUND | FAULTY).items():
            deliveries, counts = replay(rows, months[:: -1 if title == "as it was" else -args.every], scenario)
            found = ", ".join(f"{check} {count:,}" for check, count in sorted(counts.items()))
            print(f"{name}, {title}: {deliveries:,} deliveries; {found}", flush=True)


if __name__ == "__main__":
    main()
