"""A synthetic sample: what a few wholesalers might report, with the events that a planner meets.

Every number is made up, and the same arguments always give the same sample. Events lie at fixed distances from
`last_month`, so that they are recent whatever the date.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np
import polars as pl

from forecasting.panel import Array, stable_hash
from forecasting.periods import Freq

WHOLESALERS = {"North": 0.45, "South": 0.35, "West": 0.2}  # and their shares of the market
SILENT_WHOLESALER, SPIKE_WHOLESALER = "West", "North"
# Events, in months before the last.
MISSING_REPORT, SPIKE, LAUNCH, SWITCH, RISE = 4, 7, 14, 9, 5
TENDER, TENDER_MONTHS, GENERIC_ENTRY = 13, 3, 2
WITHDRAWAL, PLANNED_LAUNCH = 4, 3  # months after the last
INTERMITTENT_SHARE = 0.35  # of months, in which the intermittent product has any demand
EXPENSIVE = 50  # above this price, the lead time is longer and the shelf life shorter

Event = Literal[
    "",
    "spike",
    "launch",
    "shortage",
    "intermittent",
    "replaced",
    "successor",
    "withdrawn",
    "rise",
    "tender",
    "generic entry",
    "planned",
]


@dataclass(frozen=True)
class Medicine:
    product: str
    name: str
    atc: str
    price: float
    level: float  # packs a month, over all wholesalers
    amplitude: float = 0.0  # of the season, as a share of the level
    peak: int = 1  # the month of the year in which it sells most
    growth: float = 0.02  # a year
    event: Event = ""

    def season(self, month: Array | int) -> Array:
        """The factor of a month of the year."""
        return 1 + self.amplitude * np.cos(2 * np.pi * (month - self.peak) / 12)


MEDICINES = (
    Medicine("PARA-500", "Paracetamol 500 mg, 20 tablets", "N02BE01", 1.9, 9200, 0.22, 1, event="spike"),
    Medicine("AMOX-500", "Amoxicillin 500 mg, 21 capsules", "J01CA04", 4.6, 4100, 0.35, 2),
    Medicine("SEMA-1", "Semaglutide 1 mg, pen", "A10BJ06", 88.0, 520, growth=0.15, event="launch"),
    Medicine("SALB-100", "Salbutamol 100 mcg, inhaler", "R03AC02", 3.8, 2600, 0.15, 11, event="shortage"),
    Medicine("DANT-20", "Dantrolene 20 mg, vial", "M03CA01", 96.0, 5, event="intermittent"),
    Medicine("CETI-10", "Cetirizine 10 mg, 30 tablets", "R06AE07", 2.7, 3000, 0.55, 5),
    Medicine("ATOR-20-28", "Atorvastatin 20 mg, 28 tablets", "C10AA05", 3.1, 5200, growth=0.05, event="replaced"),
    Medicine("ATOR-20-30", "Atorvastatin 20 mg, 30 tablets", "C10AA05", 3.2, 5200, growth=0.05, event="successor"),
    Medicine("CEFA-250", "Cefaclor 250 mg, 21 capsules", "J01DC04", 7.4, 640, 0.25, 1, -0.12, "withdrawn"),
    Medicine("METF-850", "Metformin 850 mg, 56 tablets", "A10BA02", 2.4, 6400, 0.03, 12, 0.04),
    Medicine("AZIT-250", "Azithromycin 250 mg, 6 tablets", "J01FA10", 6.2, 1500, 0.3, 1, event="rise"),
    Medicine("IBUP-400", "Ibuprofen 400 mg, 24 tablets", "M01AE01", 2.2, 5600, 0.1, 12),
    Medicine("DOXY-100", "Doxycycline 100 mg, 10 capsules", "J01AA02", 3.4, 1900, 0.12, 2, event="tender"),
    Medicine("APIX-5", "Apixaban 5 mg, 56 tablets", "B01AF02", 42.0, 2300, growth=0.06, event="generic entry"),
    Medicine("SEMA-2", "Semaglutide 2 mg, pen", "A10BJ06", 96.0, 400, event="planned"),
)


def sales(*, last_month: date, months: int = 48, products: int = len(MEDICINES)) -> pl.DataFrame:
    """period, wholesaler, product, quantity. The first five products hold the spike, launch and shortage."""
    periods = [Freq.MONTH.shift(last_month, step) for step in range(1 - months, 1)]
    frames = [
        pl.DataFrame({"period": periods, "wholesaler": wholesaler, "product": medicine.product, "quantity": quantity})
        for medicine in _medicines(products)
        for wholesaler, quantity in _series(medicine, periods).items()
    ]
    silent_month = Freq.MONTH.shift(last_month, -MISSING_REPORT)
    unsent = (pl.col("wholesaler") == SILENT_WHOLESALER) & (pl.col("period") == silent_month)
    return pl.concat(frames).filter(pl.col("quantity") > 0, ~unsent).sort("period", "wholesaler", "product")


def product_table(*, last_month: date, products: int = len(MEDICINES)) -> pl.DataFrame:
    """product, name, atc, price, the terms of ordering, replaces, end_date, and the plans of the forecast."""
    medicines = _medicines(products)
    predecessor = next((medicine.product for medicine in medicines if medicine.event == "replaced"), None)
    end_dates = {"replaced": month_end(last_month, -SWITCH - 1), "withdrawn": month_end(last_month, WITHDRAWAL)}
    entry, launch = Freq.MONTH.shift(last_month, -GENERIC_ENTRY), Freq.MONTH.shift(last_month, PLANNED_LAUNCH)
    launched = next((medicine.product for medicine in medicines if medicine.event == "launch"), None)
    rows = [
        {
            "product": medicine.product,
            "name": medicine.name,
            "atc": medicine.atc,
            "price": medicine.price,
            "lead_time": 3 if medicine.price > EXPENSIVE else 2,
            "shelf_life": 12 if medicine.price > EXPENSIVE else 24,
            "min_order": 20 if medicine.price > EXPENSIVE else 500,
            "order_multiple": 10 if medicine.price > EXPENSIVE else 100,
            "replaces": predecessor if medicine.event == "successor" else None,
            "end_date": end_dates.get(medicine.event),
            "generic_entry": entry if medicine.event == "generic entry" else None,
            "launch_date": launch if medicine.event == "planned" else None,
            "like": launched if medicine.event == "planned" else None,
            "peak_quantity": medicine.level if medicine.event == "planned" else None,
        }
        for medicine in medicines
    ]
    return pl.DataFrame(rows, infer_schema_length=None)


def write_sample(
    folder: Path, *, last_month: date, months: int = 48, products: int = len(MEDICINES), monthly: int = 0
) -> list[Path]:
    """Write the sales as an inbox holds them, a folder for each wholesaler, and return the files, oldest first.

    The last `monthly` months get a file each, such as North/2025-03.csv; the rest is in North/history.csv.
    """
    first_monthly = Freq.MONTH.shift(last_month, 1 - monthly)
    stem = pl.when(pl.col("period") >= first_monthly).then(pl.col("period").dt.strftime("%Y-%m"))
    rows = sales(last_month=last_month, months=months, products=products).cast({"quantity": pl.Int64})
    files = []
    for (name, wholesaler), part in rows.group_by(stem.otherwise(pl.lit("history")), "wholesaler", maintain_order=True):
        file = folder / str(wholesaler) / f"{name}.csv"
        file.parent.mkdir(parents=True, exist_ok=True)
        part.write_csv(file)
        files.append(file)
    return files


def month_end(last_month: date, steps: int) -> date:
    return Freq.DAY.shift(Freq.MONTH.shift(last_month, steps + 1), -1)


def _medicines(count: int) -> list[Medicine]:
    """The named medicines, then as many plain ones as it takes."""
    medicines = list(MEDICINES[:count])
    for number in range(len(medicines) + 1, count + 1):
        random = np.random.default_rng(number)
        price, level = round(random.lognormal(1.5, 0.8), 2), 30 + random.lognormal(6, 1)
        amplitude, peak = random.uniform(0, 0.4), int(random.integers(1, 13))
        medicines.append(Medicine(f"GEN-{number:04}", f"Generic {number}", "V03AX", price, level, amplitude, peak))
    return medicines


def _series(medicine: Medicine, periods: list[date]) -> dict[str, Array]:
    """Each wholesaler's sales: Poisson counts around its share of level, trend, season, event and noise."""
    ago = np.arange(len(periods))[::-1]  # noise is drawn from the last month back
    season = medicine.season(np.array([period.month for period in periods]))
    market_noise = np.random.default_rng(stable_hash(medicine.product)).normal(1, 0.035, len(periods))[ago]
    trend = (1 + medicine.growth) ** (-ago / 12)
    demand = medicine.level * trend * season * market_noise * _event(medicine.event, ago)
    series = {}
    for wholesaler, share in WHOLESALERS.items():
        random = np.random.default_rng(stable_hash(wholesaler, medicine.product))
        share_factor = random.uniform(0.85, 1.15)
        own_noise = random.normal(1, 0.05, len(periods))[ago]
        expected = demand * share * share_factor * own_noise
        if medicine.event == "intermittent":
            expected *= (random.random(len(periods)) < INTERMITTENT_SHARE) / INTERMITTENT_SHARE
        if medicine.event == "spike" and wholesaler == SPIKE_WHOLESALER:
            expected[ago == SPIKE] *= 10  # tablets reported in place of packs
        series[wholesaler] = random.poisson(expected).astype(float)
    return series


def _event(event: Event, ago: Array) -> Array:
    """What an event does to demand at every wholesaler, as a factor for each month."""
    factors = {
        "launch": np.where(ago <= LAUNCH, 1 - 0.75 ** np.maximum(LAUNCH + 1 - ago, 0), 0),
        "shortage": np.select([ago == 0, ago == 1], [0.15, 0.3], 1),
        "replaced": ago > SWITCH,
        "successor": ago <= SWITCH,
        "tender": np.where((ago <= TENDER) & (ago > TENDER - TENDER_MONTHS), 4, 1),
        "generic entry": 0.3 + 0.7 * 0.7 ** np.maximum(GENERIC_ENTRY + 1 - ago, 0),
        "planned": np.zeros(len(ago)),
        "rise": 1 + 0.09 * np.maximum(RISE + 1 - ago, 0),
    }
    return factors.get(event, np.ones(len(ago)))
