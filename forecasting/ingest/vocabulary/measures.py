"""What a header, a label or a title says that some figures measure."""

from __future__ import annotations

import re
import unicodedata
from enum import Enum
from functools import lru_cache

from forecasting.ingest.vocabulary import terms as t
from forecasting.ingest.vocabulary.column_names import UNITS, exact_rank
from forecasting.ingest.vocabulary.spelling import FILLERS, HEADERS_CACHED, any_of, header_key
from forecasting.ingest.vocabulary.terms import terms


class Measure(Enum):
    """Each has its points as a candidate for the quantity, and how a message calls it."""

    QUANTITY = 5.0, "our own name"
    UNITS_SOLD = 5.0, "units sold"
    SOLD = 4.75, "sold"
    UNITS = 4.5, "units"
    PACKS = 4.0, "packs"
    SOME_UNITS = 3.5, "units of some kind"  # with a word that is not known
    COUNT = 3.0, "a count"
    ORDERED = 2.5, "orders"
    SALES = 2.0, "sales, which may be money"
    AMOUNT = 1.0, "an amount, which may be money"
    UNKNOWN = 0.0, "unknown"
    MONEY = -2.0, "money"
    STOCK = -3.0, "a stock or a running total"
    NOT_SOLD = -3.0, "other figures than sales"
    RETURNS = -3.0, "returns"
    OTHER = -3.0, "ratios, codes or the like"

    def __init__(self, points: float, wording: str) -> None:
        self.points, self.wording = points, wording


PLAIN = t.KNOWN | t.JOINTS | FILLERS | {"y"}
OF_RANK = [Measure.QUANTITY, Measure.UNITS_SOLD, Measure.UNITS, Measure.PACKS, Measure.SALES, Measure.AMOUNT]
BARE_UNITS = any_of(UNITS)
PARTY = re.compile(r"(sold|shipped|billed|delivered|invoiced|issued|dispensed)(to|by)(party|pt|customer)?")
QUARTER_TO_DATE = frozenset({"units", "qty", "quantity", "sales", "sold"})  # beside these, "QTD" is not Portuguese


@lru_cache(maxsize=HEADERS_CACHED)
def measure_of(text: str) -> Measure:
    found = terms(text)
    if (against := _against(text, found)) is not None:
        return against
    if found - t.UNITS in ({"in"}, {"out"}):
        return Measure.SOLD if "out" in found else Measure.NOT_SOLD
    if found & t.ORDERED and not found & (t.SOLD | t.SALES):
        return Measure.ORDERED if found & t.UNITS or "ordered" in found else Measure.UNKNOWN
    if (rank := exact_rank(text, "quantity")) is not None and not (
        rank >= OF_RANK.index(Measure.SALES) and found & t.UNITS
    ):
        return OF_RANK[rank]
    if found & t.UNITS:
        return _kind_of_units(text, found)
    sold = t.SOLD - t.ACTUAL if found & t.SALES else t.SOLD
    weaker = ((sold, Measure.SOLD), (t.COUNTS, Measure.COUNT), (t.SALES, Measure.SALES))
    return next((measure for known, measure in weaker if found & known), Measure.UNKNOWN)


def names_only_a_measure(text: str) -> bool:
    """As "Units sold" does, where "Alvexin sold" names a product too."""
    return measure_of(text) is not Measure.UNKNOWN and is_plain_label(text)


def is_plain_label(text: str) -> bool:
    """Whether it has no word that may be a name. A year is none."""
    return all(term in PLAIN or re.fullmatch(r"(19|20)\d\d", term) for term in terms(text))


def _kind_of_units(text: str, found: frozenset[str]) -> Measure:
    """ "Qty dispensed" is as good as "Qty", and so better than "Prescriptions"."""
    if found & t.BULK and found - t.BULK - t.SOLD - t.SALES:
        return Measure.SOME_UNITS
    if found & t.SOLD and is_plain_label(text) and found & BARE_UNITS:
        return Measure.UNITS
    return Measure.PACKS if found & (t.SOLD | t.SALES) or is_plain_label(text) else Measure.SOME_UNITS


def _against(text: str, found: frozenset[str]) -> Measure | None:
    """The words that say that figures are not sales outweigh all others."""
    counts = found & (t.UNITS | t.COUNTS | t.SOLD)
    is_amount_of_goods = "amount" in found and counts - t.ACTUAL - t.CHARGED
    is_amount_of_money = found & t.AMOUNT and len(found) > 1 and not is_amount_of_goods
    has_left_stock = found & t.SOLD - t.ACTUAL  # as in "Stock issued"
    has_currency = any(unicodedata.category(char) == "Sc" for char in text)
    codes = found & t.CODES - (t.COUNTING if counts or found & t.SALES else set())
    signs = (
        (found & t.MONEY or is_amount_of_money or has_currency, Measure.MONEY),
        (found & t.RETURNS, Measure.RETURNS),
        (found & t.NOT_SOLD or (found & t.NEGATIONS and found & t.SOLD), Measure.NOT_SOLD),
        (found & t.RATIOS or codes or ("%" in text and not re.search(r"\d ?%", text)), Measure.OTHER),
        (found & t.STOCK - ({"stock"} if has_left_stock else set()), Measure.STOCK),
        ("qtd" in found and found & QUARTER_TO_DATE, Measure.STOCK),
        (found & t.SOLD and PARTY.fullmatch(header_key(text)), Measure.OTHER),
        (found & {"issue", "issued"} and found & t.DOCUMENTS and not found & t.UNITS, Measure.OTHER),
    )
    return next((measure for sign, measure in signs if sign), None)
