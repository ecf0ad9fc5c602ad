"""Every override takes this way: a proposal is checked and previewed, then saved whole as one change."""

from __future__ import annotations

import io
import json
import re
import secrets
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any

import polars as pl

from forecasting.errors import InputError
from forecasting.planning import changes
from forecasting.planning import corrections as rules
from forecasting.planning.changes import CELL, FAMILY
from forecasting.planning.overrides import IS_OVERRIDDEN, IS_TOTAL, check_coherent
from forecasting.warehouse.desk import corrections, finals, stock, supply
from forecasting.warehouse.desk.current import CurrentRun, require_run
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("changes")
PREVIEWS_KEPT = timedelta(days=7)
Row = dict[str, Any]


@dataclass(frozen=True)
class Version:
    """A state of the plan: a run, and the last override by then. Neither ever changes, so it can be rebuilt."""

    run: int
    entry: int

    def __str__(self) -> str:
        return f"run{self.run}e{self.entry}"  # no spreadsheet takes this for a number, a date or a cell

    @classmethod
    def parse(cls, text: str) -> Version:
        if match := re.fullmatch(r"run([0-9]{1,9})e([0-9]{1,9})", text.lower()):
            return cls(int(match[1]), int(match[2]))
        raise InputError(f'"{text}" is not a version of the plan. Leave it as it was, or start again from a new copy.')


@dataclass(frozen=True)
class Proposal:
    edits: pl.DataFrame  # see planning.changes.EDITS
    by: str
    summary: str
    reason: str
    run: int  # whose forecast its author saw
    key: str = field(default_factory=secrets.token_hex)  # only one change is saved under it
    undoes: int | None = None
    takes_back: bool = False  # it clears or undoes, so far as no sales are in
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Preview:
    proposal: Proposal  # the edits that would change something, by an author who has now seen the current plan
    cells: pl.DataFrame  # see planning.changes.review
    before: float  # the sum of the totals that it touches
    after: float
    has_new_run: bool  # since its author looked
    finals: pl.DataFrame  # all within the scope of the edits

    @property
    def warnings(self) -> list[str]:
        kinds = {
            "Changed by somebody since you looked, and saving overrules them": self.cells["rival"].count(),
            f"Implausible, at over {changes.IMPLAUSIBLE_FACTOR} times the forecast or as far under it": (
                self.cells["implausible"].sum()
            ),
            "Moved at other wholesalers, because the product's total is overridden": self.cells["knock_on"].sum(),
        }
        found = [f"{kind}: {cells:,} cell{'s' * (cells != 1)}." for kind, cells in kinds.items() if cells]
        if not self.proposal.takes_back and not self.cells["implausible"].any() and self._is_implausible_in_sum:
            found.append(f"Implausible in all: the sum goes from {self.before:,.0f} to {self.after:,.0f}.")
        return found

    @property
    def _is_implausible_in_sum(self) -> bool:
        """Many small products can be so together, though none is by itself."""
        low, high = sorted((self.before, self.after))
        is_of_many = self.cells["product"].n_unique() > 1
        return (
            is_of_many and self.after > 0 and high > max(changes.IMPLAUSIBLE_FACTOR * low, low + changes.ORDINARY_UNITS)
        )

    @property
    def notes(self) -> list[str]:
        new_run = "A new forecast has been published since you looked. The cells show its figures."
        return [new_run] * self.has_new_run + self.proposal.notes

    @property
    def is_overtaken(self) -> bool:
        return self.has_new_run or self.cells["rival"].count() > 0


def version(db: Database) -> Version:
    return Version(require_run(db).id, db.value(SQL["last_entry"]))


def first_open(db: Database, run: CurrentRun) -> date:
    """The first period of which no sales have come."""
    return run.freq.shift(max(run.origin, run.freq.floor(db.value(SQL["sales_in"]) or run.origin)), 1)


def products(db: Database, atc: str | None = None) -> list[str]:
    return db.values(SQL["products"], run=require_run(db).id, atc=atc)


def product_facts(db: Database) -> pl.DataFrame:
    """product, name, atc, price."""
    return db.frame(SQL["product_facts"])


def scope_of(cells: pl.DataFrame) -> dict[str, Any]:
    """The products and the range of periods that hold these cells."""
    periods = cells["period"]
    return {"products": cells["product"].unique().to_list(), "first": periods.min(), "last": periods.max()}


def plan(db: Database, at: Version, scope: dict[str, Any]) -> pl.DataFrame:
    """The plan as it was, or is, at a version."""
    if not db.value(SQL["is_known"], run=at.run) or at.entry > db.value(SQL["last_entry"]):
        raise InputError(f'The version "{at}" is not of this warehouse. Start again from a new copy of the plan.')
    forecasts, log = db.frame(SQL["forecasts"], run=at.run, **scope), db.frame(SQL["log"], **scope)
    return changes.plan(forecasts, changes.finals(forecasts, log.filter(pl.col("id") <= at.entry)))


def overrides(db: Database, scope: dict[str, Any]) -> pl.DataFrame:
    """Those that stand, even of a series or a period that is no longer forecast."""
    return changes.in_force(db.frame(SQL["log"], **scope))


def preview(db: Database, proposal: Proposal) -> Preview:
    """Refuses a proposal of which any part is wrong."""
    run, now = require_run(db), version(db)
    for text in (proposal.by, proposal.reason):
        rules.check_text(text)
    if proposal.undoes and (undone := get(db, proposal.undoes)) and (by := undone["undone_by"]):
        raise InputError(f"Change {proposal.undoes} was undone by change {by}. Undo that to bring it back.")
    proposal = _within_open_periods(proposal, first_open(db, run))
    edits = changes.effective(proposal.edits, db.frame(SQL["log"], **scope_of(proposal.edits)))
    scope = scope_of(edits)
    forecasts, log = db.frame(SQL["forecasts"], run=run.id, **scope), db.frame(SQL["log"], **scope)
    if not proposal.takes_back:  # which may be of a series that has gone since
        _check(db, run, edits, forecasts)
    entries = edits.with_columns(id=now.entry + 1 + pl.int_range(pl.len(), dtype=pl.Int32), made_by=pl.lit(proposal.by))
    moved = changes.finals(forecasts, pl.concat([log, entries], how="diagonal"))
    check_coherent(moved.join(edits.filter(IS_OVERRIDDEN), on=FAMILY, how="semi"))
    before, after = changes.plan(forecasts, changes.finals(forecasts, log)), changes.plan(forecasts, moved)
    current = replace(proposal, edits=edits.with_columns(seen=pl.lit(now.entry, pl.Int32)), run=run.id)
    cells = changes.review(before, after, edits, log)
    return Preview(current, cells, _total(before, edits), _total(after, edits), proposal.run != run.id, moved)


def save(db: Database, preview: Preview) -> int | None:
    """In the writing transaction that made the preview. Returns the number of the change, or None if it is empty."""
    proposal, run = preview.proposal, require_run(db)
    if proposal.edits.is_empty():
        return None
    number: int = db.value(SQL["insert"], **vars(proposal), cells=len(proposal.edits))
    entries = proposal.edits.select(*CELL, "reason", quantity="override")
    record = {"made_by": proposal.by, "origin": run.origin, "kind": "override", "change_id": number}
    db.copy("warehouse.corrections", entries.with_columns(**{name: pl.lit(value) for name, value in record.items()}))
    scope = scope_of(entries)
    db.execute(SQL["clear_finals"], run=run.id, **scope)
    db.copy("warehouse.finals", preview.finals.drop("wholesaler", "product"))
    if db.value(SQL["another_is_of_record"], run=run.id):  # the overrides are scored with that one
        finals.refresh(db, run.origin)
    stock.refresh(db, scope["products"])
    supply.refresh(db, scope["products"])
    return number


def saved_as(db: Database, key: str) -> int | None:
    number: int | None = db.value(SQL["saved_as"], key=key)
    return number


def listing(db: Database, *, limit: int, offset: int = 0) -> list[Row]:
    """The newest first."""
    return db.rows(SQL["listing"], id=None, limit=limit, offset=offset)


def get(db: Database, number: int) -> Row | None:
    return db.row(SQL["listing"], id=number, limit=1, offset=0)


def reversal(db: Database, number: int) -> pl.DataFrame:
    """CELL, and the override, reason and `seen` that put back what stood before a change."""
    return db.frame(SQL["reversal"], id=number)


def keep(db: Database, proposal: Proposal) -> str:
    """Store a proposal that a page shows, so that exactly this is saved. Returns the name to `take` it by."""
    name, parquet = secrets.token_hex(), io.BytesIO()
    proposal.edits.write_parquet(parquet)
    details = json.dumps({key: value for key, value in vars(proposal).items() if key != "edits"})
    db.execute(SQL["keep_preview"], id=name, details=details, parquet=parquet.getvalue(), kept=PREVIEWS_KEPT)
    return name


def take(db: Database, name: str) -> Proposal:
    row = db.row(SQL["kept_preview"], id=name) if name.isalnum() else None
    if row is None:
        raise InputError(f"A preview is kept for {PREVIEWS_KEPT.days} days; this one is gone. Make the change again.")
    return Proposal(pl.read_parquet(io.BytesIO(row["parquet"])), **json.loads(row["details"]))


def _total(plan: pl.DataFrame, edits: pl.DataFrame) -> float:
    return float(plan.filter(IS_TOTAL).join(edits, on=FAMILY, how="semi")["final"].sum())


def _within_open_periods(proposal: Proposal, opening: date) -> Proposal:
    """What is taken back may be partly past. That part stays on record as it is."""
    kept = proposal.edits.filter(pl.col("period") >= opening)
    if not proposal.takes_back or len(kept) == len(proposal.edits):
        return proposal
    if kept.is_empty():
        rules.check_no_hindsight(proposal.edits["period"][0], opening)
    note = f"Overrides before {opening} stay as they are, because their sales are in."
    return replace(proposal, edits=kept, notes=[*proposal.notes, note])


def _check(db: Database, run: CurrentRun, edits: pl.DataFrame, forecasts: pl.DataFrame) -> None:
    """One row of each kind is enough to find any fault."""
    opening = first_open(db, run)
    suspects = pl.concat(
        [
            edits.unique("period", keep="first", maintain_order=True),
            edits.filter(IS_OVERRIDDEN).unique("reason", keep="first", maintain_order=True),
            edits.filter(~pl.col("override").is_between(0, rules.LARGEST_QUANTITY)).head(1),
        ]
    )
    unknown = edits.join(forecasts, on=CELL, how="anti", nulls_equal=True, maintain_order="left").head(1)
    marked = pl.concat([suspects.with_columns(known=True), unknown.with_columns(known=False)])
    for edit in marked.iter_rows(named=True):
        try:
            rules.check_forecast_period(edit["period"], run.first_period, run.last_period)
            rules.check_no_hindsight(edit["period"], opening)
            if not edit["known"]:
                corrections.check_series(db, run, edit["product"], edit["wholesaler"])
            if edit["override"] is not None:
                rules.check_quantity(edit["override"])
                rules.check_reason(edit["reason"])
        except InputError as error:
            raise InputError(f"{edit['place']}: {error}" if edit["place"] else str(error)) from None
