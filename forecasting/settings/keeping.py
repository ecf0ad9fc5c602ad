"""Writes a wholesaler's reading settings into rxforecast.toml, and leaves the rest of it as it is."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from pathlib import Path

import tomlkit

from forecasting.errors import InputError
from forecasting.settings import read_text


def keep_for_wholesaler(file: Path, wholesaler: str, choices: Mapping[str, object]) -> None:
    """`wholesaler` is spelt as the file has it, if it has."""
    document = tomlkit.parse(read_text(file) if file.exists() else "")
    wholesalers = document.setdefault("wholesalers", tomlkit.table(is_super_table=True))
    if wholesaler not in wholesalers:
        is_inline = isinstance(wholesalers, tomlkit.items.InlineTable)
        wholesalers[wholesaler] = tomlkit.inline_table() if is_inline else tomlkit.table()
    for key, value in choices.items():
        wholesalers[wholesaler][key] = list(value) if isinstance(value, tuple) else value
    target = file.resolve()
    draft = target.with_name(f".{target.name}.new")  # so that a full disk cannot cost the old settings
    try:
        draft.touch(mode=0o600 if target.exists() else 0o666)  # it may hold the database's password
        draft.write_text(tomlkit.dumps(document), encoding="utf-8", newline="")
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. Write the settings into it yourself.") from None
    finally:
        draft.unlink(missing_ok=True)
