"""PostgreSQL's types, and the text that they accept."""

from __future__ import annotations

import json
import re
from typing import Any

# The numbers of the built-in types, as in pg_type.
BOOLEAN, DATE, TEXT, JSONB = 16, 1082, 25, 3802
SMALLINT, INTEGER, BIGINT = 21, 23, 20
REAL, DOUBLE, NUMERIC = 700, 701, 1700


def as_text(text: str) -> str:
    """A file's name may hold bytes that are no UTF-8, and PostgreSQL's text takes no zero."""
    return re.sub("[\0\ud800-\udfff]", "\N{REPLACEMENT CHARACTER}", text)


def as_jsonb(value: Any) -> str:
    """jsonb takes neither NaN nor a zero character."""
    finite = json.loads(json.dumps(value, default=str), parse_constant=lambda _: None)
    return as_text(re.sub(r"(?<!\\)((?:\\\\)*)\\u0000", r"\1", json.dumps(finite, ensure_ascii=False)))
