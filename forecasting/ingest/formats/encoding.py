"""From bytes in any encoding to UTF-8. A code page is taken only if it alone makes words of the bytes."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable

from forecasting.ingest.notes import Notes, quoted, setting

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
SAMPLE_LINES = 2_000
SIGNS = "\xa0\xad€£°µ®™©–—‘’“”„«»½¼¾×·ºª²³±…•§´¿¡"
LATIN = "À-ÖØ-öø-ÿŒœŠš"
WORD = re.compile(f"[^\\x00-@\\[-`{{-\\x7f{SIGNS}]+")
HIGH_BYTE = re.compile(rb"[\x80-\xff]")


def _western(word: str) -> bool:
    """Accents come one or two at a time, among plain letters, and keep to the word's case."""
    spelt = re.fullmatch(f"[A-Za-z{LATIN}]+", word) and not re.search(f"[{LATIN}]{{4}}|[a-zà-ÿ][À-Þ]", word)
    return bool(spelt and (re.search("[A-Za-z]", word) or word in ("à", "À", "é", "è", "ó", "Ø", "ø", "å")))


def _arabic(word: str) -> bool:
    return bool(re.fullmatch("[ء-ْپچژگک،؛؟]+", word)) and not re.search("ة[ء-ي]|^[ً-ْةىئؤ]", word)


def _cyrillic(word: str) -> bool:
    return bool(re.fullmatch("[А-ЯЁІЇЄ]?[а-яёіїє]+|[А-ЯЁІЇЄ]+|№", word)) and not re.search("(?i)^[ъыь]", word)


def _greek(word: str) -> bool:
    return bool(re.fullmatch("[Α-Ω]+|[Α-Ω]?[α-ρσ-ω]{0,3}ς?|(?:[Α-Ω]?[α-ρσ-ω]*[ά-ίό-ώ]|[Ά-Ώ])[α-ρσ-ωϊ]*ς?", word))


def _common(word: str, encoding: str, *leads: range) -> float:
    """The share of a word's characters that lie in the rows where its character set keeps those in daily use."""
    if re.search(r"(?:^|[A-Za-z])[^\x00-\x7f][a-z]|[a-z]{3}[^\x00-\x7f]$", word):  # an accent in another code page
        return 0
    pairs = [char.encode(encoding, "replace") for char in word if not char.isascii()]
    return sum(len(pair) == 2 and any(pair[0] in rows for rows in leads) for pair in pairs) / len(pairs)


SCRIPTS: dict[str, Callable[[str], float]] = {
    "gb18030": lambda word: min(1, 1.5 * _common(word, "gb2312", range(0xA1, 0xA4), range(0xB0, 0xD8))),
    "cp1256": _arabic,
    "cp1251": _cyrillic,
    "cp1253": _greek,
    "cp932": lambda word: _common(word, "shift_jis", range(0x81, 0x84), range(0x88, 0x99)),
    "cp949": lambda word: _common(word, "euc_kr", range(0xA1, 0xA4), range(0xB0, 0xC9)) == 1,
}


def to_utf8(data: bytes, encoding: str | None, notes: Notes) -> bytes:
    for mark, name in MARKS.items():
        if data.startswith(mark):
            return _recode(data, name, "its byte-order mark", notes)
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data[3:], None
    if encoding:
        if codecs.lookup(encoding).name not in ("utf-8", "utf-8-sig") and not data.isascii() and _is_utf8(data):
            notes.notice(f"read as {encoding}, as set, but it looks like UTF-8. Check the names.")
        return _recode(data, encoding, "as set", notes)
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(data[:400]) / 8:
        return _recode(data, "utf-16-le" if odd > even else "utf-16-be", "every other byte is zero", notes)
    if _is_utf8(data):
        notes.decide("Encoding", "UTF-8", "every byte fits")
        return data
    return _from_code_page(data, notes)


def _from_code_page(data: bytes, notes: Notes) -> bytes:
    lines = _lines_beyond_ascii(data)
    foreign = [line for line in lines if not _is_utf8(line)]
    sample = b"\n".join(foreign)
    if _fit(_mend(sample), _western) >= 0.8:
        if len(foreign) < len(lines) or _mend(sample) != sample.decode("cp1252", "replace"):
            notes.notice("it mixes UTF-8 with Windows Western text (cp1252); both were read. Check the names.")
            return _mend(data).encode()
        return _recode(data, "cp1252", f"not UTF-8, and it reads as Western text: {_example(sample, 'cp1252')}", notes)
    sample = b"\n".join(lines)
    fitting = [name for name, test in SCRIPTS.items() if _fit(sample.decode(name, "replace"), test) >= 0.85]
    if "cp949" in fitting and len(set(sample.decode("cp949", "replace"))) > 60:
        fitting = ["cp949"]  # Korean always passes for Chinese, but so much Chinese never passes for Korean
    if len(fitting) == 1:
        name = fitting[0]
        notes.notice(
            f"read as {name}, which gives {_example(sample, name)}. If that is garbled, "
            f"pass {setting('encoding', 'NAME')}."
        )
        return _recode(data, name, "the only code page in which it reads as words", notes)
    names = fitting or ["cp1252", "cp1250", "cp850", "cp1251", "cp1256", "gb18030"]
    choices = ", ".join(f"{_example(sample, name)} in {name}" for name in names)
    raise notes.refusal(
        f"it is not UTF-8, and its encoding cannot be told: it reads {choices}. "
        f"Pass {setting('encoding', 'NAME')}, or save it as UTF-8."
    )


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), 2**22):
            decoder.decode(data[start : start + 2**22])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _lines_beyond_ascii(data: bytes) -> list[bytes]:
    lines: list[bytes] = []
    end = 0
    while len(lines) < SAMPLE_LINES and (found := HIGH_BYTE.search(data, end)):
        start = max(data.rfind(b"\n", end, found.start()) + 1, end)
        end = data.find(b"\n", found.start()) + 1 or len(data)
        lines.append(data[start : min(end, start + 2**16)])
    return lines


def _mend(data: bytes) -> str:
    """UTF-8 where it is valid, and cp1252 for the bytes that are not."""
    text = data.decode("utf-8", "surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def _fit(text: str, test: Callable[[str], float]) -> float:
    """How well the words beyond ASCII pass a script's test, from 0 to 1."""
    if test is _western and re.search("[A-Za-z][³±][a-z]", text):  # Polish letters, seen through cp1252
        return 0
    words = {word for word in WORD.findall(text) if not word.isascii()}
    if test is not _western:  # cp1256 and gb18030 hold French accents too
        words = {word for word in words if not _western(word)}
    if any("\ufffd" in word for word in words):
        return 0
    return sum(map(test, words)) / len(words) if words else float(test is _western)


def _example(sample: bytes, encoding: str) -> str:
    cells = re.split('[,;\t|\r\n"]', sample.decode(encoding, "replace"))
    return quoted(next((cell for cell in cells if not cell.isascii()), ""))


def _recode(data: bytes, encoding: str, why: str, notes: Notes) -> bytes:
    notes.decide("Encoding", encoding, why)
    try:
        return data.decode(encoding).removeprefix("\ufeff").encode()
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        remedy = f"Ask for the file again, or pass {setting('encoding', 'NAME')}."
        raise notes.refusal(f"the text is not valid {encoding}. {remedy}", line=line) from None
