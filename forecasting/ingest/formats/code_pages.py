"""Tells a code page by whether it makes plausible words of the bytes."""

from __future__ import annotations

import re
from collections.abc import Callable

SIGNS = "\xa0\xad€£°µ®™©–—‘’“”„«»½¼¾×·ºª²³±…•§´¿¡"
LATIN = "À-ÖØ-öø-ÿŒœŠš"
WORD = re.compile(f"[^\\x00-@\\[-`{{-\\x7f{SIGNS}]+")
# The share of the words beyond ASCII that must be plausible.
WESTERN_SHARE = 0.8
OTHER_SHARE = 0.85
KOREAN_CHARACTERS = 60  # Korean always passes for Chinese, but so many characters of Chinese do not pass for Korean


def is_western(text: str) -> bool:
    if re.search("[A-Za-z][³±][a-z]", text):  # Polish letters, seen through cp1252
        return False
    words = _words_beyond_ascii(text)
    return not words or _plausible_share(words, _is_western_word) >= WESTERN_SHARE


def plausible_code_pages(sample: bytes) -> list[str]:
    """Those of the other scripts in which the sample reads as words."""
    plausible = []
    for code_page, test in WORD_TESTS.items():
        words = _words_beyond_ascii(sample.decode(code_page, "replace"))
        words = {word for word in words if not _is_western_word(word)}  # cp1256 and gb18030 hold French accents too
        if words and _plausible_share(words, test) >= OTHER_SHARE:
            plausible.append(code_page)
    if "cp949" in plausible and len(set(sample.decode("cp949", "replace"))) > KOREAN_CHARACTERS:
        return ["cp949"]
    return plausible


def _words_beyond_ascii(text: str) -> set[str]:
    return {word for word in WORD.findall(text) if not word.isascii()}


def _plausible_share(words: set[str], test: Callable[[str], float]) -> float:
    if any("\ufffd" in word for word in words):  # a byte that the code page lacks
        return 0
    return sum(map(test, words)) / len(words)


def _is_western_word(word: str) -> bool:
    """Accents come one or two at a time, among plain letters, and keep to the word's case."""
    spelt = re.fullmatch(f"[A-Za-z{LATIN}]+", word) and not re.search(f"[{LATIN}]{{4}}|[a-zà-ÿ][À-Þ]", word)
    return bool(spelt and (re.search("[A-Za-z]", word) or word in ("à", "À", "é", "è", "ó", "Ø", "ø", "å")))


def _is_arabic(word: str) -> bool:
    return bool(re.fullmatch("[ء-ْپچژگک،؛؟]+", word)) and not re.search("ة[ء-ي]|^[ً-ْةىئؤ]", word)


def _is_cyrillic(word: str) -> bool:
    return bool(re.fullmatch("[А-ЯЁІЇЄ]?[а-яёіїє]+|[А-ЯЁІЇЄ]+|№", word)) and not re.search("(?i)^[ъыь]", word)


def _is_greek(word: str) -> bool:
    return bool(re.fullmatch("[Α-Ω]+|[Α-Ω]?[α-ρσ-ω]{0,3}ς?|(?:[Α-Ω]?[α-ρσ-ω]*[ά-ίό-ώ]|[Ά-Ώ])[α-ρσ-ωϊ]*ς?", word))


def _chinese_score(word: str) -> float:
    """A word passes in full if two thirds of its characters are common."""
    return min(1, 1.5 * _common_share(word, "gb2312", range(0xA1, 0xA4), range(0xB0, 0xD8)))


def _japanese_score(word: str) -> float:
    return _common_share(word, "shift_jis", range(0x81, 0x84), range(0x88, 0x99))


def _is_korean(word: str) -> bool:
    return _common_share(word, "euc_kr", range(0xA1, 0xA4), range(0xB0, 0xC9)) == 1


def _common_share(word: str, encoding: str, *common_rows: range) -> float:
    """The share of a word's characters that lie in the rows where its character set keeps those in daily use."""
    if re.search(r"(?:^|[A-Za-z])[^\x00-\x7f][a-z]|[a-z]{3}[^\x00-\x7f]$", word):  # an accent in another code page
        return 0
    pairs = [char.encode(encoding, "replace") for char in word if not char.isascii()]
    return sum(len(pair) == 2 and any(pair[0] in rows for rows in common_rows) for pair in pairs) / len(pairs)


WORD_TESTS: dict[str, Callable[[str], float]] = {
    "gb18030": _chinese_score,
    "cp1256": _is_arabic,
    "cp1251": _is_cyrillic,
    "cp1253": _is_greek,
    "cp932": _japanese_score,
    "cp949": _is_korean,
}
