"""Overrides of the forecast and marks on the history. Each change is appended; none is ever altered."""

from __future__ import annotations

from datetime import date, timedelta
from typing import Any

import polars as pl

from forecasting.errors import InputError
from forecasting.periods import Freq
from forecasting.planning.corrections import Correction
from forecasting.warehouse.connection import Database
from forecasting.warehouse.desk import stock
from forecasting.warehouse.desk.exceptions import current_run
from forecasting.warehouse.statements import queries

SQL = queries("corrections")
LARGEST = 1e15
LONGEST_TEXT = 500


def apply(db: Database, correction: Correction) -> int:
    """Record a correction in a writing transaction, and return how many periods it changed."""
    run = require_run(db)
    _check(correction)
    _check_names(db, correction, run["run"])
    scope = vars(correction) | run | {"reason": correction.reason.strip() or None}
    standing = db.rows(SQL["standing"], **scope)
    if correction.action == "clear":
        entries = _clearing(standing)
    elif correction.action == "override":
        entries = {"override": _ahead(correction, run)}
    else:
        entries = {"mark": _markable(db, correction, scope)}
    scope["mark"] = correction.action if correction.action in ("keep", "not_typical") else None
    # Sending a form twice changes nothing.
    repeats = [row for row in standing if all(row[key] == scope[key] for key in ("quantity", "mark", "reason"))]
    changed = 0
    for kind, periods in entries.items():
        new = sorted(set(periods) - {row["period"] for row in repeats})
        db.execute(SQL["append"], kind=kind, periods=new, **scope)
        changed += len(new)
    if entries.get("override"):
        refresh_finals(db, run["origin"], correction.product)
        _check_coherent(db, scope)
        stock.refresh(db, correction.product)
    return changed


def require_run(db: Database) -> dict[str, Any]:
    run = current_run(db)
    if run is None:
        raise InputError("The warehouse has no published forecast yet. Make one with `rxforecast run FILE`.")
    return run


def refresh_finals(db: Database, since: date, product: str | None = None) -> None:
    """Apply the overrides to the runs from an origin on, and score them."""
    db.execute(SQL["refresh_finals"], since=since, product=product)
    if product is None:
        db.execute(SQL["analyze"])
    refresh_scores(db, since + timedelta(1))


def refresh_scores(db: Database, since: date) -> None:
    db.execute(SQL["refresh_scores"], since=since)


def outcome(db: Database, product: str | None, first: date, last: date) -> list[dict[str, Any]]:
    """period, wholesaler, forecast, final_forecast."""
    return db.rows(SQL["outcome"], product=product, first=first, last=last)


def standing(db: Database, product: str | None = None) -> list[dict[str, Any]]:
    return db.rows(SQL["listing"], product=product)


def marks(db: Database, origin: date, known_by: date | None) -> pl.DataFrame:
    """period, wholesaler, product, mark."""
    return db.frame(SQL["marks"], origin=origin, known_by=known_by)


def _check(correction: Correction) -> None:
    if correction.last < correction.first:
        raise InputError(f"The last period, {correction.last}, lies before the first, {correction.first}. Swap them.")
    if correction.action != "clear" and not correction.reason.strip():
        raise InputError("The reason is missing. Say why, so that the team can learn from it later.")
    for text in (correction.reason, correction.by):
        if len(text) > LONGEST_TEXT or not storable(text):
            raise InputError(f"A reason or a name must be plain text of at most {LONGEST_TEXT} characters.")
    if correction.action == "override":
        if correction.product is None:
            raise InputError("An override is for one product. Name it.")
        if correction.quantity is None or not 0 <= correction.quantity <= LARGEST:
            raise InputError(f"The quantity must be a number from 0 to {LARGEST:.0e}.")


def storable(text: str) -> bool:
    """PostgreSQL's text holds neither a zero nor half of a surrogate pair."""
    return not any(letter == "\0" or "\ud800" <= letter <= "\udfff" for letter in text)


def _check_names(db: Database, correction: Correction, run: int) -> None:
    product, wholesaler = correction.product, correction.wholesaler
    known = db.values(SQL["wholesalers"], run=run, product=product)
    if correction.action == "clear":  # the series may have gone since
        return
    if not known:
        raise InputError(f'The current forecast has no product "{product}". Use its code, as in the sales.')
    if wholesaler not in known:
        choice = ", ".join(f'"{name}"' for name in known if name)
        remedy = f"Choose from {choice}" if choice else "The sales name no wholesalers, so name none"
        raise InputError(f'There is no forecast of {product or "any product"} at "{wholesaler}". {remedy}.')


def _span(correction: Correction, freq: Freq) -> list[date]:
    return [freq.shift(correction.first, step) for step in range(freq.steps(correction.first, correction.last) + 1)]


def _ahead(correction: Correction, run: dict[str, Any]) -> list[date]:
    freq = Freq(run["freq"])
    first, last = freq.shift(run["origin"], 1), freq.shift(run["origin"], run["horizon"])
    if correction.first < first or correction.last > last:
        raise InputError(f"The current forecast runs from {first} to {last}. Choose periods within it.")
    return _span(correction, freq)


def _markable(db: Database, correction: Correction, scope: dict[str, Any]) -> list[date]:
    if correction.action == "keep":
        if periods := db.values(SQL["repaired"], **scope):
            return periods
        raise InputError("Cleaning changed no reported sales there. `planner.sales` lists what it did, with a reason.")
    first, last = db.rows(SQL["reported_span"])[0].values()
    if first is None or correction.first < first or correction.last > last:
        raise InputError(f"The sales run from {first} to {last}. Mark periods within them.")
    return _span(correction, Freq(scope["freq"]))


def _clearing(standing: list[dict[str, Any]]) -> dict[str, list[date]]:
    if not standing:
        raise InputError("No override or mark stands there. Check the periods, and name the wholesaler if it has one.")
    return {kind: [row["period"] for row in standing if row["kind"] == kind] for kind in ("override", "mark")}


def _check_coherent(db: Database, scope: dict[str, Any]) -> None:
    if scope["action"] == "override" and (clash := db.row(SQL["contradiction"], **scope)):
        raise InputError(
            f"In {clash['period']} the wholesalers' overrides would add up to {clash['parts']:,.10g}, and the total's "
            f"is {clash['total']:,.10g}. Change or clear one of them first."
        )
