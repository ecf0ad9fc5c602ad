"""The ways to ask for a change of overrides: an adjustment, an edited sheet, an undo. Each makes a proposal."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import polars as pl

from forecasting.errors import InputError
from forecasting.ingest import PlanSheet, name_key
from forecasting.ingest.messages.wording import counted
from forecasting.periods import Freq
from forecasting.planning import changes
from forecasting.planning import corrections as rules
from forecasting.planning.changes import CELL, EDITS, Operation
from forecasting.planning.overrides import TOLERANCE
from forecasting.warehouse import Database
from forecasting.warehouse.desk import changes as stored
from forecasting.warehouse.desk import corrections
from forecasting.warehouse.desk.changes import Proposal, Version
from forecasting.warehouse.desk.current import CurrentRun, require_run
from forecasting.warehouse.names import respell

NAMES_SHOWN = 3


@dataclass(frozen=True)
class Author:
    name: str
    reason: str = ""
    seen: Version | None = None  # the plan that they looked at; None: the current one


@dataclass(frozen=True)
class Selection:
    products: list[str]
    wholesaler: str | None  # None: the products' totals
    label: str


@dataclass(frozen=True)
class Adjustment:
    """Of the selection's sum in each period. The periods are still text."""

    selection: Selection
    operation: Operation
    amount: float | None
    first: str
    last: str | None = None  # None: the same as `first`
    in_money: bool = False


def select(db: Database, products: Sequence[str], atc: str | None, wholesaler: str | None) -> Selection:
    """From names in any spelling. With neither products nor a group, it is every product."""
    run, (_, wholesaler) = require_run(db), stored_names(db, atc, wholesaler)
    if products:
        names = list(dict.fromkeys(stored_names(db, product)[0] or product for product in products))
        # One product is checked as it is changed, since an override can be cleared of a series that has gone.
        for name in names if len(names) > 1 else []:
            corrections.check_series(db, run, name, wholesaler)
        return Selection(names, wholesaler, label(names))
    corrections.check_series(db, run, None, wholesaler)
    if names := stored.products(db, atc and atc.strip()):
        return Selection(names, wholesaler, atc.strip().upper() if atc else "every product")
    raise InputError(f'No product in the forecast has an ATC code that begins with "{atc}". Check the product table.')


def label(names: Sequence[str]) -> str:
    more = len(names) - NAMES_SHOWN
    return ", ".join(names[:NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


def adjust(db: Database, adjustments: Sequence[Adjustment], author: Author) -> Proposal:
    run, now = require_run(db), stored.version(db)
    spans = [parse_periods(one.first, one.last, run.freq) for one in adjustments]
    products = sorted({product for one in adjustments for product in one.selection.products})
    scope = {"products": products, "first": max(min(spans)[0], run.first_period), "last": max(b for _, b in spans)}
    plan = stored.plan(db, now, scope).join(stored.product_facts(db), on="product", how="left")
    standing = stored.overrides(db, scope)
    parts, below = [], [standing.clear()]
    for one, span in zip(adjustments, spans, strict=True):
        within = pl.col("product").is_in(one.selection.products) & pl.col("period").is_between(*span)
        if one.operation == "clear":
            cleared = standing.filter(within, pl.col("wholesaler").eq_missing(one.selection.wholesaler))
            if one.selection.wholesaler is None:
                below.append(standing.filter(within).drop_nulls("wholesaler"))
            parts.append(cleared.select(*CELL, override=pl.lit(None, pl.Float64)))
        else:
            parts.append(_adjusted(db, run, one, span, plan.filter(within)))
    edits = pl.concat(parts).unique(CELL, keep="last").sort(CELL)
    takes_back = all(one.operation == "clear" for one in adjustments)
    if takes_back and edits.is_empty():
        raise InputError("No override or mark stands there. Check the periods, and name the wholesaler if it has one.")
    rules.check_text(author.reason)
    seen = author.seen or now
    edits = _complete(edits.with_columns(reason=pl.lit(author.reason.strip() or None), seen=seen.entry))
    summary = _describe(adjustments[0], spans[0], run.freq)
    if len(adjustments) > 1:
        summary = f"Cells of {label(list(dict.fromkeys(one.selection.label for one in adjustments)))}"
    notes = [] if author.seen else _replaced(standing, edits, author.name)
    if staying := len(pl.concat(below).join(edits, on=CELL, how="anti")):
        notes.append(f"This leaves {counted(staying, 'override')} of single wholesalers. Name those to clear them.")
    return Proposal(edits, author.name, summary, author.reason.strip(), seen.run, takes_back=takes_back, notes=notes)


def from_sheet(db: Database, sheet: PlanSheet, author: Author) -> Proposal:
    """Only the cells that differ from what was exported, whatever has become of the plan since."""
    now, notes = stored.version(db), list(sheet.notices)
    rules.check_text(author.reason)
    cells = respell(db, sheet.cells, name_key, learn=False)
    parts, runs = [pl.DataFrame(schema=EDITS)], []
    for (text,), rows in cells.group_by("version", maintain_order=True):
        try:
            exported = Version.parse(text) if text else now
            plan = stored.plan(db, exported, stored.scope_of(rows))
        except InputError as error:
            raise InputError(f"{rows['place'][0].rpartition(', column')[0]}: {error}") from None
        if not text:
            notes.append("Rows without a version are compared with the current plan.")
        runs.append(exported.run)
        filled = changes.beside(rows, plan.select(*CELL, "final"))
        edited = changes.with_agreeing_totals(changes.typed_over(filled), plan)
        untouched = filled.join(edited, on=CELL, how="anti", nulls_equal=True)
        notes += _passed_over(
            untouched, stored.overrides(db, stored.scope_of(rows)).filter(pl.col("id") > exported.entry)
        )
        reason = pl.col("reason").fill_null(pl.lit(author.reason.strip() or None, pl.String))
        parts.append(_complete(edited.with_columns(reason, seen=exported.entry)))
    run = next((run for run in runs if run != now.run), now.run)
    return Proposal(pl.concat(parts), author.name, f"Cells of {sheet.name}", author.reason.strip(), run, notes=notes)


def undo(db: Database, number: int, author: Author) -> Proposal:
    """Put back what stood before a change."""
    if stored.get(db, number) is None:
        raise InputError(f"There is no change {number}. `rxforecast override --changes` lists them.")
    edits, run = _complete(stored.reversal(db, number)), require_run(db)
    summary = f"Undo of change {number}"
    return Proposal(edits, author.name, summary, author.reason.strip(), run.id, undoes=number, takes_back=True)


def wide_sheet(db: Database, products: list[str], wholesaler: str | None = None) -> pl.DataFrame:
    """The plan of the periods that can still be changed. Each row names its version, which sorting cannot lose."""
    run, now = require_run(db), stored.version(db)
    scope = {"products": products, "first": stored.first_open(db, run), "last": run.last_period}
    plan = stored.plan(db, now, scope).sort("period")
    if wholesaler:
        plan = plan.filter(wholesaler=wholesaler)
    if plan.is_empty():
        raise InputError("No forecast there is still ahead of the sales. Run the month, or choose other products.")
    headed = plan.with_columns(
        pl.col("period").dt.strftime(_period_format(run.freq)), changes.as_shown(pl.col("final"))
    )
    wide = headed.pivot("period", index=["product", "wholesaler"], values="final")
    rows = wide.join(stored.product_facts(db), on="product", how="left").sort("product", "wholesaler")
    names = ["product", "name", "atc", "wholesaler"]
    return rows.select(*names, *wide.columns[2:], reason=pl.lit(None, pl.String), version=pl.lit(str(now)))


def stored_names(db: Database, product: str | None, wholesaler: str | None = None) -> tuple[str | None, str | None]:
    """The names as the warehouse spells them."""
    names = {"product": product, "wholesaler": wholesaler}
    if not all(rules.is_plain_text(name) for name in names.values() if name):
        raise InputError("A name holds bytes that are not text. Type it again in UTF-8.")
    frame = pl.DataFrame([names], schema=dict.fromkeys(names, pl.String))
    product, wholesaler = respell(db, frame, name_key, learn=False).row(0)
    return product, wholesaler


def parse_periods(first: str, last: str | None, freq: Freq) -> tuple[date, date]:
    span = _parse_period(first, freq), _parse_period(last or first, freq)
    rules.check_order(*span)
    return span


def _parse_period(text: str, freq: Freq) -> date:
    """The period that holds a day. A month alone would be ambiguous for weekly or daily sales."""
    match = re.fullmatch(r"([12]\d{3})-(\d\d?)(?:-(\d\d?))?", text.strip())
    if match and (match[3] or freq is Freq.MONTH):
        with suppress(ValueError):
            return freq.floor(date(int(match[1]), int(match[2]), int(match[3] or 1)))
    raise InputError(f'"{text}" is not a {freq}. Write it as {"YYYY-MM" if freq is Freq.MONTH else "YYYY-MM-DD"}.')


def _adjusted(
    db: Database, run: CurrentRun, one: Adjustment, span: tuple[date, date], plan: pl.DataFrame
) -> pl.DataFrame:
    selection, amount = one.selection, one.amount
    if one.operation == "set":
        rules.check_quantity(amount)
    if amount is None or not math.isfinite(amount):
        raise InputError("The amount must be a number, such as 15 or -200.")
    for period in span:
        rules.check_forecast_period(period, run.first_period, run.last_period)
    rules.check_no_hindsight(span[0], stored.first_open(db, run))
    if selection.wholesaler not in plan["wholesaler"].unique().to_list():
        for product in selection.products[:1]:
            corrections.check_series(db, run, product, selection.wholesaler)
        raise InputError(f"There is no forecast of {selection.label}. Choose other products.")
    by_price = one.in_money and one.operation != "percent"
    if by_price and not (plan["price"] > 0).any():
        raise InputError(f"{selection.label} has no price. Change it in units, or add one to the product table.")
    weighed = plan.with_columns(weight=pl.col("price") if by_price else 1.0)
    return changes.adjusted(weighed, selection.wholesaler, one.operation, amount)


def _replaced(standing: pl.DataFrame, edits: pl.DataFrame, author: str) -> list[str]:
    """For an author who has looked at no page, and so may not know what colleagues have set."""
    theirs = standing.filter(pl.col("made_by") != author).join(edits, on=CELL, how="semi", nulls_equal=True)
    colleagues = theirs.group_by("made_by").agg(pl.len(), pl.col("reason").sort_by("id").last()).sort("made_by")
    return [f'It replaces {counted(cells, "override")} by {name} ("{why}").' for name, cells, why in colleagues.rows()]


def _passed_over(untouched: pl.DataFrame, newer: pl.DataFrame) -> list[str]:
    """A sheet's cells that count as unchanged, though their author may have meant them."""
    standing = untouched.join(newer, on=CELL, nulls_equal=True).filter(pl.col("override") != pl.col("override_right"))
    rounded = untouched.filter((pl.col("override") - changes.as_shown(pl.col("final"))).abs() > TOLERANCE)
    cells = {
        "as exported, so what was overridden there since stays": standing,
        "taken for roundings of the export": rounded,
    }
    return [f"Cells that are {why}: {len(rows):,}." for why, rows in cells.items() if len(rows)]


def _complete(edits: pl.DataFrame) -> pl.DataFrame:
    return pl.concat([pl.DataFrame(schema=EDITS), edits], how="diagonal_relaxed").select(EDITS.names()).cast(EDITS)


def _describe(one: Adjustment, span: tuple[date, date], freq: Freq) -> str:
    amount, unit = one.amount or 0, " in value" * one.in_money
    done = {
        "set": f"set to {amount:,.10g}{unit}",
        "add": f"{amount:+,.10g}{unit}",
        "percent": f"{amount:+,.10g}%",
        "clear": "overrides removed",
    }[one.operation]
    place = f" at {one.selection.wholesaler}" if one.selection.wholesaler else ""
    periods = " to ".join(period.strftime(_period_format(freq)) for period in dict.fromkeys(span))
    return f"{one.selection.label}{place}, {periods}: {done}"


def _period_format(freq: Freq) -> str:
    return "%Y-%m" if freq is Freq.MONTH else "%Y-%m-%d"
