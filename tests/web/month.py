"""A planner's month in a browser, on the warehouse of `fill_warehouse`. It is the same alone and inside Airflow."""

import re
from dataclasses import dataclass
from typing import Any

import polars as pl
import pytest
from playwright.sync_api import expect

from forecasting.warehouse.desk import approvals
from tests.warehouse.loading import change, month, select
from tests.web.harness import TWO_QUANTITIES

SETTINGS = 'workers = 1\n[forecast]\nmodel = "seasonal_naive"\nhorizon = 3\n[planning]\ncurrency = "€"\n'
TABLETS = "month,wholesaler,product,quantity\n2025-01,South,AMOX,110000\n"
STOCK = "product,batch,expiry,quantity\nAMOX,B1,2026-12-31,50\n"
PRODUCT = "Amoxicillin gélule"
LOADED = "() => document.readyState === 'complete' || new Promise((done) => addEventListener('load', () => done()))"
RUN_TIMEOUT = 1_200_000  # milliseconds


@dataclass(frozen=True)
class Desk:
    page: Any
    pages: Any  # the browser's page, or the frame in it
    warehouse: Any
    look: Any  # called on each page that no link leads to

    def role(self, role, name=None):
        return self.pages.get_by_role(role, name=name)

    def go(self, section):
        self.pages.locator("main").evaluate("main => main.classList.add('left')")  # it may be that very page
        self.role("navigation", "Pages").get_by_role("link", name=section).click()
        expect(self.pages.locator("main:not(.left)")).to_be_visible()
        expect(self.role("navigation", "Pages").locator("[aria-current]")).to_have_text(section)

    def press(self, button, then):
        self.pages.get_by_role("button", name=button, exact=True).click()
        expect(self.pages.get_by_text(then).first).to_be_visible()

    def upload(self, name, text, kind="Sales"):
        self.go("Deliveries")
        form = self.role("form", "Upload a file")
        form.get_by_label("File").set_input_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})
        form.get_by_label("It holds").select_option(label=kind)
        self.press("Read it", "None of it counts until it is stored")
        self.look()

    def to_do(self):
        self.go("Overview")
        expect(self.role("heading", "Needs attention")).to_be_visible()
        return self.role("list", "This month").locator(".open a").all_inner_texts()

    def final(self, number, view="current_forecast"):
        """AMOX's total in a month."""
        where = f"product = 'AMOX' AND wholesaler IS NULL AND period = '{month(number)}'"
        return select(self.warehouse, f"SELECT final_forecast FROM planner.{view} WHERE {where}")[0][0]


def walk_the_month(desk, planner):
    change(desk.warehouse, approvals.approve, "last month's planner")
    _deliver(desk)
    assert desk.to_do()[:2] == ["Reports", "Run"]
    _run(desk, planner)
    assert desk.to_do() == ["Reports", "Exceptions", "Approval", "Orders"]
    _review(desk)
    _edit_by_keyboard(desk)
    _change_many_and_undo(desk)
    _edit_in_excel(desk)
    _approve(desk)
    _order(desk)
    _judge(desk)
    assert "Approval" not in desk.to_do()
    on_record = (
        "SELECT made_by FROM warehouse.uploads UNION SELECT made_by FROM planner.overrides "
        "UNION SELECT handled_by FROM planner.exceptions "
        "UNION SELECT approved_by FROM planner.approvals WHERE is_latest"
    )
    assert select(desk.warehouse, on_record) == [(planner,)]


def _deliver(desk):
    desk.upload("tablets.csv", TABLETS)
    desk.press("Store it", "Held back.")
    desk.look()
    desk.pages.get_by_label("Reason").fill("Tablets, not packs")
    desk.press("Withdraw it", "It is withdrawn")
    desk.upload("january.csv", TWO_QUANTITIES)
    desk.role("radio", "Qty A").check()
    desk.press("Read it so", "How it was read")
    expect(desk.role("row", "North").first).to_have_text(re.compile(r"Jan 2025\s+1\s+320\s+300\s+Dec 2024"))
    desk.look()
    desk.press("Store it", "january.csv is stored: 2 rows.")
    desk.upload("stock.csv", STOCK, "Stock")
    desk.press("Store it", "stock.csv is stored.")


def _run(desk, planner):
    desk.go("Deliveries")
    desk.press("Run Jan 2025", f"{planner} started the run of Jan 2025")
    expect(desk.pages.locator("progress[value]")).to_be_visible(timeout=RUN_TIMEOUT)
    expect(desk.role("progressbar")).to_have_count(0, timeout=RUN_TIMEOUT)
    expect(desk.role("status")).to_contain_text("The forecast of Jan 2025 is published.")
    assert select(desk.warehouse, "SELECT DISTINCT origin FROM planner.current_forecast") == [(month(13),)]


def _review(desk):
    desk.go("Exceptions")
    expect(desk.role("form", "Missing report: <b>")).to_be_visible()
    [(raised,)] = select(desk.warehouse, "SELECT count(*) FROM planner.exceptions")
    for done in range(1, raised + 1):
        desk.role("button", "Acknowledge").first.click()
        expect(desk.role("link", f"Acknowledged ({done})")).to_be_visible()
    assert "Exceptions" not in desk.to_do()
    desk.role("searchbox").fill("gelule amox")
    desk.role("searchbox").press("Enter")
    expect(desk.pages.get_by_text("1 of 6 products")).to_be_visible()
    desk.role("link", PRODUCT).click()
    expect(desk.pages.get_by_text("It comes from one method.")).to_be_visible()
    expect(desk.pages.get_by_text("seasonal_naive").first).to_be_hidden()


def _edit_by_keyboard(desk):
    desk.go("Plan")
    desk.role("link", "Each product").click()
    desk.role("link", PRODUCT).click()
    total = desk.role("textbox", "Total, Feb 2025")
    shown = total.input_value()
    total.evaluate(LOADED)
    total.click()
    for key in ("9", "Escape", "ArrowDown"):
        desk.page.keyboard.press(key)
    expect(total).to_have_value(shown)
    desk.page.keyboard.type("450\nTender won\n")
    expect(desk.role("status")).to_contain_text("is saved")
    assert desk.final(14) == pytest.approx(450 + 100)


def _change_many_and_undo(desk):
    before = desk.final(15)
    form = desk.role("form", "Change many")
    form.get_by_label("From").select_option(label="Mar 2025")
    form.get_by_label("Amount").fill("15")
    form.get_by_label("Reason").fill("Late flu")
    form.get_by_role("button", name="Preview").click()
    expect(desk.role("heading", "Check before saving")).to_be_visible()
    desk.look()
    assert desk.final(15) == before
    desk.press("Save change", "Change 2 is saved")
    assert desk.final(15) == pytest.approx(1.15 * before)
    desk.press("Undo", "Check before saving")
    desk.press("Save change", "Change 3 is saved")
    assert desk.final(15) == before


def _edit_in_excel(desk):
    with desk.page.expect_download() as download:
        desk.role("link", "Download the sheet").click()
    file = download.value.path().with_name("plan.xlsx")
    download.value.save_as(file)
    sheet = pl.read_excel(file)
    april = next(name for name in sheet.columns if name.startswith("2025-04"))
    sheet.with_columns(pl.when(pl.col("wholesaler").is_null()).then(480).otherwise(april).alias(april)).write_excel(
        file
    )
    form = desk.role("form", "Edit in Excel")
    form.get_by_label("Edited sheet").set_input_files(file)
    form.get_by_label("Reason").fill("Campaign")
    form.get_by_role("button", name="Preview").click()
    expect(desk.pages.get_by_text("It changes 1 cell")).to_be_visible()
    desk.press("Save change", "Change 4 is saved")


def _approve(desk):
    desk.press("Approve the plan", "The plan is approved.")
    assert [desk.final(number, "approved_plan") for number in (14, 16)] == pytest.approx([550, 480])


def _order(desk):
    orders = "SELECT * FROM planner.suggested_orders ORDER BY product, due"
    plan = select(desk.warehouse, orders)
    desk.go("Supply")
    order = desk.role("row", PRODUCT)
    expect(order).to_contain_text("50 in stock now")
    expect(order).to_contain_text("Urgent")
    order.get_by_role("link").click()
    desk.pages.get_by_label("Demand changes by").fill("-100")
    desk.role("button", "Compare").click()
    expect(desk.role("row", "Expected to expire").first).to_have_text(re.compile(r"expire\s*0\s*50"))
    desk.look()
    assert select(desk.warehouse, orders) == plan


def _judge(desk):
    desk.go("Accuracy")
    for heading in ("By group", "By wholesaler", "By horizon", "Approved plan"):
        expect(desk.role("heading", heading)).to_be_visible()
    desk.look()
