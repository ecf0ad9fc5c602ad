"""Writes one synthetic table in a random combination of the forms that wholesalers use."""

import calendar
import csv
import gzip
import io
import unicodedata
from dataclasses import dataclass
from datetime import date

import polars as pl

from forecasting.periods import Freq
from tests.ingest.files import archive, old_workbook, workbook

HEADERS = [
    ("Period", "Wholesaler", "Product", "Quantity", "Year", "Month", "Invoice", "Total"),
    ("Date", "Grossiste", "Code produit", "Qté", "Année", "Mois", "N° facture", "Total général"),
    ("Fecha", "Mayorista", "Artículo", "Cantidad", "Año", "Mes", "Factura", "Total"),
    ("Datum", "Großhändler", "Artikel-Nr.", "Menge", "Jahr", "Monat", "Rechnung", "Summe"),
    ("ds", "distributor", "unique_id", "y", "year", "month", "invoice_no", "Grand Total"),
]
PRODUCTS = {
    "cp1252": ["Céfixime 200 mg", "0072", "72", "NA", 'Gauze 4", sterile', "=1+1", "Zinc; 10|20"],
    "gb18030": ["阿莫西林胶囊", "布洛芬片", "0072", "维生素C"],
    "cp1256": ["باراسيتامول", "أموكسيسيلين 500", "0072"],
}
FRENCH = ["janv.", "févr.", "mars", "avr.", "mai", "juin", "juil.", "août", "sept.", "oct.", "nov.", "déc."]


def _end(day):
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


# How a month is written, and the order that settles it.
DATES = [
    (lambda day, _: day.isoformat(), None),
    (lambda day, _: f"{day:%Y%m}", None),
    (lambda day, _: f"{day:%m/%Y}", None),
    (lambda day, _: f"{day:%b-%y}", None),
    (lambda day, _: f"{FRENCH[day.month - 1]} {day.year}", None),
    (lambda day, _: str((day - date(1899, 12, 30)).days), None),
    (lambda day, _: f"{_end(day)}T23:59:59+01:00", None),
    (lambda day, rng: f"{day:%d/%m/%Y}".replace("/", rng.choice("/.-")), "dmy"),
    (lambda day, _: f"{_end(day):%d.%m.%y}", "dmy"),
    (lambda day, _: f"{day.month}/{day.day}/{day.year}", "mdy"),
    (lambda day, _: f"{_end(day):%m/%d/%Y} 12:00 AM", "mdy"),
]
NUMBERS = [("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), ("\xa0", ",")]  # thousands, decimal


@dataclass(frozen=True)
class Written:
    data: bytes
    rows: list  # what must be read back
    input_rows: int  # all but the header
    settles: dict  # the settings that describe the file


def write_randomly(rng, containers=("plain", "plain", "gzip", "zip", "parquet")):
    script = rng.choice(["cp1252", "cp1252", "gb18030", "cp1256"])
    products = rng.sample(PRODUCTS[script], rng.randint(2, 3))
    first = date(rng.randint(2015, 2022), rng.randint(1, 12), 1)
    periods = [Freq.MONTH.shift(first, step) for step in range(rng.choice([1, 2, 3, 14]))]
    wholesalers = rng.choice([[None], ["Est"], ["Est", "Sud Pharma"]])
    scale = rng.choice([1, 1, 4, 8])
    sales = {
        (period, wholesaler, product): rng.choice([0, -rng.randint(1, 2000), *rng.sample(range(1, 9000), 6)]) / scale
        for period in periods
        for wholesaler in wholesalers
        for product in products
    }
    container = rng.choice(containers)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", script])
    headers = rng.choice(HEADERS if script == "cp1252" or encoding != script else HEADERS[::4])
    dates, order = rng.choice([form for form in DATES if script == "cp1252" or form is not DATES[4]])
    thousands, decimal = rng.choice(NUMBERS[:5] if encoding == script == "gb18030" else NUMBERS)
    negative = rng.choice(["-{}", "({})", "{}-"])
    zero = rng.choice(["0", "0", "-"])

    def number(value):
        text = f"{abs(value):,.3f}".rstrip("0").rstrip(".").translate({44: thousands, 46: decimal})
        return negative.format(text) if value < 0 else text if value or len(products) * len(wholesalers) < 4 else zero

    table = _lay_out(
        rng, sales, [rng.choice([str, str.upper, str.lower])(h) for h in headers], lambda d: dates(d, rng), number
    )
    if container == "parquet":
        data = io.BytesIO()
        pl.DataFrame(table[1:], table[0], orient="row").write_parquet(data)
        content = data.getvalue()
    else:
        table = _decorate(rng, table)
        writers = {"xlsx": lambda rows: workbook({"Sales": rows}), "xls": old_workbook}
        content = writers.get(container, lambda rows: _as_text(rng, rows, encoding))(table)
    packed = {"gzip": gzip.compress, "zip": lambda content: archive({"sales.csv": content})}.get(container, bytes)
    settles = {"date_order": order, "decimal": "point" if decimal == "." else "comma", "encoding": encoding}
    rows = sorted(((*key, value) for key, value in sales.items()), key=lambda row: (row[0], row[1] or "", row[2]))
    return Written(packed(content), rows, len(table) - 1, settles)


def _lay_out(rng, sales, headers, day, number):
    period, wholesaler, product, quantity, year, month, invoice, total = headers
    periods, wholesalers, products = (list(dict.fromkeys(key[part] for key in sales)) for part in range(3))
    shape = rng.choice(["rows", "lines", "parts", "months across", "products across"])
    if shape == "months across":
        head, labels = [wholesaler, product, *map(day, periods)], 2
        body = [[w, p, *(sales[d, w, p] for d in periods)] for w in wholesalers for p in products]
    elif shape == "products across":
        head, labels = [wholesaler, period, *products], 2
        body = [[w, day(d), *(sales[d, w, p] for p in products)] for w in wholesalers for d in periods]
    elif shape == "parts":
        head, labels = [wholesaler, product, year, month, quantity], 4
        body = [[w, p, str(d.year), str(d.month), units] for (d, w, p), units in sales.items()]
    elif shape == "lines":
        head, labels = [wholesaler, invoice, period, product, quantity], 4
        body = [[w, "F1", day(d), p, part] for (d, w, p), units in sales.items() for part in (5, 5, units - 10)]
    else:
        head, labels = [wholesaler, period, product, quantity], 3
        body = [[w, day(d), p, units] for (d, w, p), units in sales.items()]
    rng.shuffle(body)
    if wholesalers[0] and len(body) > 5:
        body[-1][0] = f" {body[-1][0].upper()} " if sum(row[0] == body[-1][0] for row in body) > 2 else body[-1][0]
    if not wholesalers[0]:
        head, body, labels = head[1:], [row[1:] for row in body], labels - 1
    if "across" in shape and rng.random() < 0.5:
        head, body = [*head, total], [[*row, sum(row[labels:])] for row in body]
    if rng.random() < 0.5:
        body.append([total, *[""] * (labels - 1), *map(sum, zip(*(row[labels:] for row in body), strict=True))])
    return [head, *([*row[:labels], *map(number, row[labels:])] for row in body)]


def _decorate(rng, table):
    head, *body = table
    for extra in ([], [""] * len(head), head):
        if rng.random() < 0.3:
            body.insert(rng.randrange(len(body)), extra)
    titles = rng.choice(
        [[], [["Monthly sales, all depots"], []], [["Report"], ["Date:", "2023-04-02"], ["User:", "batch"]]]
    )
    return [*titles, head, *body, *rng.choice([[], [[], ["* Figures are provisional"]]])]


def _as_text(rng, table, encoding):
    text, delimiter = io.StringIO(newline=""), rng.choice(",;\t|")
    end = rng.choice(["\n", "\r\n", "\r"])
    if rng.random() < 0.2:
        text.write(f"sep={delimiter}{end}")
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(table)
    form = rng.choice(["NFC", "NFD"]) if encoding.startswith("utf") else "NFC"
    return unicodedata.normalize(form, text.getvalue()).encode(encoding)
