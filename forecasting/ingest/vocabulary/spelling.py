"""When two spellings are one: of a header, and of the name of a product or wholesaler."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from itertools import product

FILLERS = {"de", "du", "des", "d", "del", "la", "le", "l", "of", "the", "der"}
HEADER_LENGTH = 200  # no more of a cell is searched for words
HEADERS_CACHED = 2**15  # those of the widest table, and the known ones
INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u061c\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]"
)
KEPT_AS_TEXT = re.compile(r"""="(.*)"|'(\d+)""")  # the two ways to stop Excel from eating zeros
ARABIC_TATWEEL = "\u0640"  # it only stretches letters


def fold(text: str) -> str:
    """Without case, accents or invisible characters."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(char for char in letters if unicodedata.category(char) not in ("Mn", "Cf"))


@lru_cache(maxsize=HEADERS_CACHED)
def words(header: str) -> tuple[str, ...]:
    """ "QtyShipped" and "qty_shipped" both give ("qty", "shipped")."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", header[:HEADER_LENGTH])
    return tuple(re.findall(r"[^\W_]+", fold(spaced)))


@lru_cache(maxsize=HEADERS_CACHED)
def header_key(header: str) -> str:
    """Two headers with the same key are one."""
    return "".join(word for word in words(header) if word not in FILLERS)


def any_of(*lines: str) -> frozenset[str]:
    """The keys of the headers in `lines`, which spaces separate."""
    return frozenset(header_key(word) for line in lines for word in line.split())


def pairs_of(first: str, second: str) -> frozenset[str]:
    """The keys of two words in either order, as in "product code", "code produit" and "Artikelnummer"."""
    return frozenset(key for a, b in product(any_of(first), any_of(second)) for key in (a + b, b + a))


def tidy(text: str) -> str:
    """A name as it is stored."""
    text = " ".join(unicodedata.normalize("NFC", INVISIBLE.sub("", text)).split())
    wrapped = KEPT_AS_TEXT.fullmatch(text)
    return (wrapped[1] or wrapped[2] or "").strip() if wrapped else text


def name_key(text: str) -> str:
    """Two names with the same key are one: spaces, case, Unicode forms and a final full stop do not count."""
    text = tidy(text)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).casefold())
        text = " ".join(text.replace("’", "'").replace(ARABIC_TATWEEL, "").split())
    ends_in_full_stop = text.endswith(".") and text[-2:-1].isalpha()
    return (text[:-1] if ends_in_full_stop else text).lower()
