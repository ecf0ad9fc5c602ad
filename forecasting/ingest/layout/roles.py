"""The columns that a role may have, going by the headers and the settings alone. `columns/` weighs their values."""

from __future__ import annotations

import re
from collections.abc import Collection

from forecasting.ingest.layout.header import Row
from forecasting.ingest.layout.table import Roles
from forecasting.ingest.request import Request
from forecasting.ingest.vocabulary.column_names import MAIN_ROLES
from forecasting.ingest.vocabulary.headers import rank
from forecasting.ingest.vocabulary.spelling import name_key, words

POSITION = re.compile(r"#([1-9][0-9]{0,5})")


def named_roles(names: Row, request: Request) -> Roles:
    """The main roles that some header suggests."""
    roles: Roles = {}
    for role in ("period", "quantity", "product", "wholesaler"):
        if (column := likeliest(names, role, request, roles.values())) is not None:
            roles[role] = column
    return roles


def candidates(names: Row, role: str, request: Request, taken: Collection[int] = ()) -> list[int]:
    """The columns that could play a role, the likeliest first."""
    if given := request.column_for(role):
        return columns_called(given, names)
    ranks = {
        column: found
        for column in free_columns(names, request, taken)
        if names[column] and (found := rank(names[column], role)) is not None
    }
    return sorted(ranks, key=lambda column: ranks[column])


def likeliest(names: Row, role: str, request: Request, taken: Collection[int] = ()) -> int | None:
    return next(iter(candidates(names, role, request, taken)), None)


def free_columns(names: Row, request: Request, taken: Collection[int] = ()) -> list[int]:
    """Those that the settings neither ignore nor give a role."""
    stated = (request.column_for(role) for role in MAIN_ROLES)
    reserved = {
        *taken,
        *ignored_columns(names, request),
        *(at for name in stated if name for at in columns_called(name, names)[:1]),
    }
    return [column for column in range(len(names)) if column not in reserved]


def ignored_columns(names: Row, request: Request) -> set[int]:
    return {column for name in request.options.ignore_columns or () for column in columns_called(name, names)}


def columns_called(given: str, names: Row) -> list[int]:
    """By header, or else by a position such as "#3"."""
    if exact := [column for column, name in enumerate(names) if name_key(name) == name_key(given)]:
        return exact
    if position := POSITION.fullmatch(given.strip()):
        return [int(position[1]) - 1] if int(position[1]) <= len(names) else []
    return [column for column, name in enumerate(names) if name and words(name) == words(given)]
