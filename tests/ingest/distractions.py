"""Writes clean synthetic sales with distracting columns, and in other calendars."""

import csv
import io
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise

from forecasting.periods import Freq

PRICES = {"Alvexin": 2.35, "Borudol 50 mg": 11.9, "0072": 4.15, "Zinc 10%": 7.45}
PERIODS = ["Date", "Month", "Period", "Datum", "Fecha", "Bill date", "When"]
PRODUCTS = ["Product", "SKU", "Artikel", "Drug name", "StockCode", "Chemical", "Tuote"]
QUANTITIES = ["Qty", "Units sold", "Sold", "Sales", "Verkaufsmenge", "stock_distributed", "Packs", "Määrä"]


@dataclass(frozen=True)
class Line:
    number: int
    day: date
    product: str
    sold: int
    received: int
    closing: int
    noise: int


# For each distraction: the headers that it may have, telling or not, and its value.
DISTRACTIONS = [
    (["Closing Qty", "Stock", "Bestand", "Varasto"], lambda line: line.closing),
    (["Opening Qty", "Opening", "Alku"], lambda line: line.closing + line.sold - line.received),
    (["Qty received", "Purchased units", "Zugang"], lambda line: line.received),
    (["Value", "Amount", "Revenue", "Net sales", "Summa"], lambda line: round(line.sold * PRICES[line.product], 2)),
    (["Price", "Unit cost", "Hinta"], lambda line: PRICES[line.product]),
    (["Pack size", "Pack qty", "Koko"], lambda line: 7 * len(line.product)),
    (["Extract date", "Report date", "As of"], lambda line: date(2025, 6, 30)),
    (["Expiry date", "Mfg Date", "Parasta ennen"], lambda line: line.day + timedelta(400 + line.noise)),
    (["Order date", "PO date"], lambda line: line.day - timedelta(40) if line.number % 2 else "not captured"),
    (["Item", "Line", "Items"], lambda line: line.noise % 4 + 1),
    (["Ref", "Code", "ID"], lambda line: f"R{line.number}"),
    (["Period code", "Key", "Avain"], lambda line: f"{line.day:%Y%m}"),
    (["Budget units", "Qty LY", "Forecast"], lambda line: line.noise),
]
ACROSS_DISTRACTIONS = [
    (["Total", "All", "Kaikki", "=SUM(B2:D2)"], lambda day, sold: sum(sold)),
    (["Year", "Vuosi"], lambda day, sold: day.year),
    (["Month no", "Kk", "M"], lambda day, sold: day.month),
    (["periodcode", "Avain"], lambda day, sold: f"{day:%Y%m}"),
    (["Revenue", "Total cost"], lambda day, sold: round(sum(sold) * 3.7, 2)),
]


@dataclass(frozen=True)
class Written:
    text: str
    rows: dict  # (month, product) -> the units that must be read
    settles: dict = field(default_factory=dict)  # the settings that describe the file


def _months(rng, count):
    first = date(rng.randint(2016, 2021), rng.choice([4, 7, 10]), 1)
    return [Freq.MONTH.shift(first, step) for step in range(count)]


def _text(table):
    text = io.StringIO()
    csv.writer(text).writerows(table)
    return text.getvalue()


def with_columns(rng):
    """One quantity a row, among up to five other columns in any order."""
    products, stock, lines = rng.sample(list(PRICES), rng.randint(2, 4)), Counter(), []
    for day in _months(rng, rng.randint(6, 20)):
        for product in products:
            sold, received = rng.randint(2, 90), rng.choice([0, 60, 100])
            stock[product] += received - sold
            lines.append(Line(len(lines), day, product, sold, received, 900 + stock[product], rng.randint(1, 99)))
    names = [rng.choice(choices) for choices in (PERIODS, PRODUCTS, QUANTITIES)]
    columns = list(zip(names, [lambda it: it.day, lambda it: it.product, lambda it: it.sold], strict=True))
    columns += [(rng.choice(headers), value) for headers, value in rng.sample(DISTRACTIONS, rng.randint(1, 5))]
    rng.shuffle(columns)
    table = [[name for name, _ in columns], *([value(line) for _, value in columns] for line in lines)]
    settles = dict(zip(("period_column", "product_column", "quantity_column"), names, strict=True))
    return Written(_text(table), {(line.day, line.product): line.sold for line in lines}, settles)


def with_columns_across(rng):
    products = rng.sample(list(PRICES), rng.randint(2, 4))
    sales = {day: [rng.randint(2, 90) for _ in products] for day in _months(rng, rng.randint(8, 20))}
    extras = [(rng.choice(headers), value) for headers, value in rng.sample(ACROSS_DISTRACTIONS, rng.randint(1, 3))]
    table = [["Date", *products, *(name for name, _ in extras)]]
    table += [[day, *sold, *(value(day, sold) for _, value in extras)] for day, sold in sales.items()]
    rows = {(day, name): units for day, sold in sales.items() for name, units in zip(products, sold, strict=True)}
    return Written(_text(table), rows)


def with_measures(rng):
    """Units and money in rows, tables or columns of their own."""
    months, (units, money) = _months(rng, 6), rng.choice([("Units", "Value"), ("Packs", "EUR"), ("Menge", "Umsatz")])
    rows = {(day, product): rng.randint(2, 90) for day in months for product in PRICES}
    measures = rng.sample([units, money], 2)

    def figures(product, measure):
        return [round(rows[day, product] * (1 if measure == units else PRICES[product]), 2) for day in months]

    labels = [f"{day:%b-%y}" for day in months]
    tables = [
        [["Product", "Kind", *labels], *([name, each, *figures(name, each)] for name in PRICES for each in measures)],
        [
            row
            for each in measures
            for row in ([each], ["Product", *labels], *([name, *figures(name, each)] for name in PRICES), [])
        ],
        [
            ["Product", *(f"{each} {label}" for each in measures for label in labels)],
            *([name, *(figure for each in measures for figure in figures(name, each))] for name in PRICES),
        ],
    ]
    return Written(_text(rng.choice(tables)), rows, {"measure": (units,)})


def in_another_calendar(rng):
    """Each span sells at a rate of its own each day, so a month must get the sum of its days."""
    months = _months(rng, 25)
    monday = Freq.WEEK.floor(months[0])
    weeks = rng.choice([[1], [2], [4], [4, 4, 5], [5, 4, 4], None, None])
    if weeks:
        first = monday - timedelta(rng.choice([0, 1, 2]))
        lengths = (weeks * 104)[: 104 // sum(weeks) * len(weeks)]
        edges = [first + timedelta(weeks=sum(lengths[:count])) for count in range(len(lengths) + 1)]
    else:
        edges = months[:: rng.choice([2, 3, 6])]
    mark = rng.choice(["start", "end"])
    table, rows, days = [[f"Period {mark}", "Product", "Units"]], Counter(), Counter()
    for start, stop in pairwise(edges):
        span = [start + timedelta(step) for step in range((stop - start).days)]
        days.update(Freq.MONTH.floor(day) for day in span)
        for product in PRICES:
            rate = rng.randint(5, 20)
            table.append([span[0 if mark == "start" else -1], product, rate * len(span)])
            for day in span:
                rows[Freq.MONTH.floor(day), product] += rate
    whole = {month for month, count in days.items() if count == (Freq.MONTH.shift(month, 1) - month).days}
    return Written(_text(table), {key: units for key, units in rows.items() if key[0] in whole}, {"spread": "days"})


def in_fiscal_years(rng):
    months, named = _months(rng, 24), rng.choice(["start", "end"])
    start = months[0].month
    rows = {(day, product): rng.randint(2, 90) for day in months for product in PRICES}
    form = rng.choice(["{}", "FY{}", "span"])

    def year(day):
        first = day.year - (day.month < start)
        return f"{first}/{(first + 1) % 100}" if form == "span" else form.format(first + (named == "end"))

    header = rng.choice(["Fiscal Year", "Geschäftsjahr", "FY"])
    table = [[year(day), f"{day:%b}", product, sold] for (day, product), sold in rows.items()]
    if rng.random() < 0.5:
        rng.shuffle(table)
    settles = {"fiscal_year_start": start} | ({"fiscal_year_named": "end"} if named == "end" and form != "span" else {})
    return Written(_text([[header, "Month", "Product", "Units"], *table]), rows, settles)
