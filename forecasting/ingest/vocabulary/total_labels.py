"""The labels of total rows and columns."""

from __future__ import annotations

from forecasting.ingest.vocabulary.column_names import UNITS
from forecasting.ingest.vocabulary.spelling import FILLERS, any_of, words

TOTAL_WORDS = any_of(
    "total totals totale totales totaux subtotal subtotals sum summe zwischensumme gesamt gesamtsumme gesamtergebnis "
    "ergebnis insgesamt somme suma cumul ytd 合计 总计 小计 المجموع الإجمالي مجموع إجمالي"
)
QUALIFIERS = any_of("grand sub sous general gesamt overall all products sales page") | any_of(UNITS) | FILLERS
EVERYTHING = any_of("all tous todos alle allproducts allwholesalers")
# Finds, in one pass over a column, the few texts that are worth the exact tests below.
ROUGH_PATTERN = f"(?i)total|gesamt|إجمال|^\\W*({'|'.join(sorted(EVERYTHING))})\\b|{'|'.join(sorted(TOTAL_WORDS))}"


def is_total(text: str) -> bool:
    """As in "Total" and "Grand total:"."""
    found = set(words(text))
    return not found.isdisjoint(TOTAL_WORDS) and found <= TOTAL_WORDS | QUALIFIERS


def may_be_total(text: str) -> bool:
    """As in "Total North", but also in the name of a toothpaste."""
    return not TOTAL_WORDS.isdisjoint(words(text)) or "".join(words(text)) in EVERYTHING
