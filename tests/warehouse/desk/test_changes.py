import io
from datetime import date

import polars as pl
import pytest

from forecasting.errors import InputError, RxError
from forecasting.ingest import read_plan_sheet
from forecasting.periods import Freq
from forecasting.pipeline import changes, desk
from forecasting.settings import Settings
from forecasting.warehouse import deliveries
from forecasting.warehouse.desk import approvals, stock, supply
from forecasting.warehouse.desk import changes as stored
from tests.warehouse.desk.helpers import correct, load_products, publish, sell
from tests.warehouse.loading import cells, change, deliver, month, select

MEANS = {("North", "A"): [600] * 3, ("South", "A"): [400] * 3, ("North", "B"): [250.4] * 3, ("North", "C"): [0.44] * 3}
ME = changes.Author("planner", "Why")


@pytest.fixture
def planned(warehouse):
    sell(warehouse, MEANS)
    facts = {"A": "J01CA04", "B": "J01DB01", "C": "N02BE01"}
    load_products(warehouse, *({"product": name, "atc": atc, "stock": 900} for name, atc in facts.items()))
    publish(warehouse, 3, MEANS)
    return warehouse


def save(warehouse, propose, *arguments):
    with warehouse.transaction(write=True) as db:
        preview = stored.preview(db, propose(db, *arguments))
        stored.save(db, preview)
    return preview


def adjust(warehouse, operation, amount, author=ME, last=4, **chosen):
    def propose(db):
        selection = changes.select(db, chosen.get("products", []), chosen.get("atc"), chosen.get("wholesaler"))
        return changes.adjust(
            db, [changes.Adjustment(selection, operation, amount, "2024-04", f"2024-0{last}")], author
        )

    return save(warehouse, propose)


def moved(warehouse, period=4):
    rows = select(
        warehouse,
        "SELECT concat_ws(' ', product, wholesaler), final_forecast FROM planner.current_forecast "
        f"WHERE period = '{month(period)}' AND abs(final_forecast - forecast) > 1e-9",
    )
    return {name: round(final, 2) for name, final in rows}


def exported(warehouse):
    content = io.BytesIO()
    with warehouse.transaction() as db:
        desk.export_sheet(db, content, "csv", stored.products(db))
    return content.getvalue().decode()


def bring_back(warehouse, folder, text):
    (folder / "plan.csv").write_text(text)
    return save(warehouse, changes.from_sheet, read_plan_sheet(folder / "plan.csv", Settings(), Freq.MONTH), ME)


def test_a_group_changes_as_one_and_is_undone_as_one(planned):
    correct(planned, "override", "A", 4, 700, wholesaler="North", reason="Depot")
    before = select(planned, "SELECT wholesaler, product, quantity, reason FROM planner.overrides")
    preview = adjust(planned, "percent", 50, atc="j01", last=5)
    assert moved(planned) == {"A": 1650, "A North": 1050, "A South": 600, "B": 375.6, "B North": 375.6}
    assert (preview.before, preview.after, preview.warnings) == (pytest.approx(2600.8), pytest.approx(3901.2), [])
    save(planned, changes.undo, 2, ME)
    assert select(planned, "SELECT wholesaler, product, quantity, reason FROM planner.overrides") == before
    assert (moved(planned), moved(planned, 5)) == ({"A": 1100, "A North": 700}, {})
    with pytest.raises(InputError, match="undone by change 3"):
        save(planned, changes.undo, 2, ME)
    assert save(planned, changes.undo, 1, ME).warnings == []
    assert moved(planned) == {}


def test_an_amount_is_shared_in_proportion_and_never_leaves_less_than_nothing(planned):
    adjust(planned, "add", -425.2, products=["a", "B"], wholesaler="north")
    assert moved(planned) == {"A": 700, "A North": 300, "B": 125.2, "B North": 125.2}
    for operation, amount, message in [("add", -2000, "below zero"), ("percent", -101, "below"), ("add", None, "numb")]:
        with pytest.raises(InputError, match=message):
            adjust(planned, operation, amount)
    with pytest.raises(InputError, match='begins with "Z"'):
        adjust(planned, "percent", 1, atc="Z")
    assert select(planned, "SELECT DISTINCT change FROM planner.corrections") == [(1,)]


def test_saving_leaves_cover_and_supply_as_a_full_refresh_would(planned):
    def derived():
        views = ("stock_cover", "stock_projection", "suggested_orders")
        return [sorted(select(planned, f"SELECT * FROM planner.{view}"), key=str) for view in views]

    change(planned, supply.refresh)
    untouched = "SELECT xmin::text FROM warehouse.plan_positions WHERE product = 'C'"
    before, written = derived(), select(planned, untouched)
    adjust(planned, "percent", 100, atc="J", last=6)
    after = derived()
    assert select(planned, untouched) == written != []
    change(planned, stock.refresh)
    change(planned, supply.refresh)
    assert after == derived()
    assert all(one != other for one, other in zip(before, after, strict=True))


def test_a_preview_tells_of_implausible_numbers_moved_wholesalers_and_unseen_edits(planned):
    def doubts(preview):
        return dict(preview.cells.filter(pl.col("doubt") != "").select("wholesaler", "doubt").iter_rows())

    earlier = changes.Author("buyer", "Why", planned.attempt(stored.version))
    assert doubts(adjust(planned, "set", 22_000, products=["A"])) == {None: "implausible"}
    assert doubts(adjust(planned, "set", 1200, products=["A"])) == {}
    assert doubts(adjust(planned, "set", 12, products=["B"])) == {None: "implausible"}
    assert doubts(adjust(planned, "set", 50, earlier, products=["C"])) == {}
    assert doubts(adjust(planned, "set", 900, earlier, products=["A"], wholesaler="North")) == {
        "North": "changed by planner",
        "South": "moved by another wholesaler",
    }


def test_an_override_of_a_product_that_has_gone_can_be_cleared_and_its_author_is_named(planned):
    correct(planned, "override", "B", 4, 300, by="buyer")
    publish(planned, 3, {("North", "A"): [1]})
    assert adjust(planned, "clear", None, products=["B"]).notes == ['It replaces 1 override by buyer ("Because").']
    assert select(planned, "SELECT * FROM planner.overrides") == []


def test_once_sales_are_in_their_period_cannot_be_changed_by_any_route(planned, tmp_path):
    sheet = exported(planned)
    adjust(planned, "set", 2000, products=["A"], last=5)
    adjust(planned, "set", 300, products=["B"])
    delivery = deliver(planned, cells((4, "South", "A", 390)))
    record = select(planned, "SELECT * FROM planner.override_outcomes")
    routes = [
        lambda: correct(planned, "override", "A", 4, 600, wholesaler="North"),
        lambda: correct(planned, "clear", "A", 4),
        lambda: adjust(planned, "percent", -50, atc="J", last=6),
        lambda: adjust(planned, "clear", None, atc="J"),
        lambda: bring_back(planned, tmp_path, sheet.replace("South,400.0", "South,390")),
        lambda: save(planned, changes.undo, 2, ME),
    ]
    for route in routes:
        with pytest.raises(InputError, match="Sales of 2024-04-01 are in"):
            route()
    assert "before 2024-05-01 stay" in save(planned, changes.undo, 1, ME).notes[0]
    assert (moved(planned)["A"], moved(planned, 5)) == (2000, {})
    assert select(planned, "SELECT * FROM planner.override_outcomes") == record != []
    change(planned, deliveries.withdraw, delivery.id)
    with pytest.raises(InputError, match="are in"):
        routes[0]()


def test_a_held_delivery_with_impossible_dates_closes_no_period(planned):
    deliver(planned, cells((6, "South", "A", 390)), causes=["It is dated ahead."], received=date(2024, 4, 9))
    assert correct(planned, "override", "A", 4, 900) == 1


def test_only_changed_cells_of_a_sheet_count_whatever_has_moved_since(planned, tmp_path):
    sheet = exported(planned)
    assert sheet.splitlines()[:2] == [
        "product,name,atc,wholesaler,2024-04,2024-05,2024-06,reason,version",
        "A,,J01CA04,,1000.0,1000.0,1000.0,,run1e0",
    ]
    correct(planned, "override", "B", 4, 260, by="buyer")
    correct(planned, "override", "A", 5, 450, wholesaler="South", by="buyer")
    publish(planned, 3, MEANS | {("North", "A"): [660] * 3})
    for same in (sheet, sheet.replace("0.44", "0"), sheet.replace("250.0", "250.4").replace("0.44", "0.4")):
        assert bring_back(planned, tmp_path, same).proposal.edits.is_empty()
    edited = sheet.replace("South,400.0,400.0,400.0,", "South,410,420,,Depot").replace("01,,0.44", "01,,0")
    preview = bring_back(planned, tmp_path, edited)
    assert preview.cells.filter(pl.col("doubt") != "").select("period", "doubt").rows() == [
        (month(5), "changed by buyer")
    ]
    assert select(planned, "SELECT product, period, quantity, reason FROM planner.overrides ORDER BY 1, 2") == [
        ("A", month(4), 410, "Depot"),
        ("A", month(5), 420, "Depot"),
        ("B", month(4), 260, "Because"),
        ("C", month(4), 0, "Why"),
    ]
    assert bring_back(planned, tmp_path, edited).proposal.edits.is_empty()


def test_one_bad_cell_refuses_the_whole_sheet_and_is_named(planned, tmp_path):
    sheet = exported(planned).replace("North,600.0", "North,650")
    for old, new, message in [
        ("South,400.0", "South,many", 'line 4, column "2024-04": "many" is not a number'),
        ("South,400.0", "South,-1", 'line 4, column "2024-04": The quantity must be'),
        ("South,", "Total,", 'line 4.*no forecast of A at "Total"'),
        ("South,", "North,", "line 4.*has a row above"),
        ("\nB,", "\nD,", 'line 5.*no product "D"'),
        ("2024-06", "2024-07", "line 2.*runs from"),
        ("2024-06", "2024-05-15", "second column"),
        ("run1e0", "run9e0", "line 2: .* not of this warehouse"),
        ("01CA04,,1000.0", "01CA04,,600", "For A in 2024-04-01"),
    ]:
        with pytest.raises(InputError, match=message):
            bring_back(planned, tmp_path, sheet.replace(old, new))
    assert select(planned, "SELECT * FROM planner.corrections") == []


def test_an_approved_plan_stays_and_later_edits_and_runs_differ_from_it(planned):
    def rows(view):
        return select(planned, f"SELECT * FROM planner.{view} ORDER BY product, wholesaler, period")

    seen = planned.attempt(stored.version)
    correct(planned, "override", "A", 4, 1200)
    assert rows("approved_plan") == rows("plan_changes") == []
    with pytest.raises(InputError, match="changed since"):
        change(planned, approvals.approve, "chief", seen)
    assert [change(planned, approvals.approve, by) for by in ("chief", "other")] == [True, False]
    approved = rows("current_forecast")
    assert (rows("approved_plan"), rows("plan_changes")) == (approved, [])
    correct(planned, "override", "C", 5, 1.44, wholesaler="North")
    publish(planned, 4, MEANS | {("North", "B"): [250.4, 260.4, 999]})
    assert rows("approved_plan") == approved
    assert select(
        planned, "SELECT product, period, change FROM planner.plan_changes WHERE wholesaler IS NULL ORDER BY 1"
    ) == [
        ("B", month(6), pytest.approx(10)),
        ("C", month(5), pytest.approx(1)),
    ]
    assert select(planned, "SELECT origin, approved_by FROM planner.approvals") == [(month(3), "chief")]
    for statement in ("UPDATE warehouse.approved_finals SET final = 0", "DELETE FROM warehouse.approvals"):
        with pytest.raises(RxError, match="approve it again"), planned.transaction(write=True) as db:
            db.execute(statement)


def test_a_period_is_scored_by_the_last_approval_before_its_sales(planned):
    actuals = {("North", "A"): [700], ("South", "A"): [500], ("North", "B"): [250.4], ("North", "C"): [0.44]}
    change(planned, approvals.approve, "chief")
    correct(planned, "override", "A", 4, 1150)
    change(planned, approvals.approve, "chief")
    correct(planned, "override", "A", 4, 1200, last=5)
    sell(planned, actuals, first=4)
    change(planned, approvals.approve, "chief")
    sell(planned, actuals, first=5)
    errors = "statistical_wape * actual AS statistical, approved_wape * actual AS approved"
    scores = select(planned, f"SELECT {errors} FROM planner.approved_accuracy WHERE level = 'total' ORDER BY period")
    assert scores == [pytest.approx((200, 50)), pytest.approx((200, 0))]


def test_bulk_changes_of_totals_and_of_a_wholesaler_do_not_block_each_other(planned):
    adjust(planned, "percent", 100, atc="J")
    adjust(planned, "percent", -50, wholesaler="North", atc="J")
    adjust(planned, "add", 9.6, products=["B"])
    assert moved(planned) == {"A": 2000, "A South": 1400, "B": 260, "B North": 260}
    assert "leaves 2 overrides of single wholesalers" in adjust(planned, "clear", None, atc="J").notes[0]


def test_a_sum_can_be_implausible_though_no_cell_is(warehouse):
    small = {("North", product): [10] for product in "ABCD"}
    sell(warehouse, small)
    publish(warehouse, 3, small)
    assert adjust(warehouse, "set", 400).warnings == ["Implausible in all: the sum goes from 40 to 400."]


def test_a_sheet_may_be_multiplied_as_a_block_and_says_what_it_passes_over(warehouse, tmp_path):
    thirds = {("North", "A"): [333.4] * 2, ("South", "A"): [333.4] * 2}
    sell(warehouse, thirds)
    publish(warehouse, 3, thirds)
    sheet = exported(warehouse)
    bring_back(warehouse, tmp_path, sheet.replace("667.0,667.0", "733.7,-").replace("333.0,333.0", "366.3,333.0"))
    assert (moved(warehouse), moved(warehouse, 5)) == ({"A": 732.6, "A North": 366.3, "A South": 366.3}, {})
    assert bring_back(warehouse, tmp_path, sheet).notes == [
        "Cells that are as exported, so what was overridden there since stays: 3."
    ]


def test_an_edit_that_is_undone_leaves_the_plan_approved(planned):
    change(planned, approvals.approve, "chief")
    adjust(planned, "percent", 10)
    assert planned.attempt(approvals.state)["is_changed"]
    save(planned, changes.undo, 1, ME)
    assert not planned.attempt(approvals.state)["is_changed"]
    with pytest.raises(InputError, match="no change"):
        save(planned, changes.undo, 10**20, ME)
