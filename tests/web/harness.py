"""A small warehouse with awkward names, and a real browser to use its pages."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from forecasting.warehouse.desk import supply
from tests.warehouse.desk.helpers import load_products, publish, sell
from tests.warehouse.loading import change, month

SCRIPT = "</title><script>document.title='run'</script>"
AWKWARD = [SCRIPT, "=1+1", "a/b?c=d&e #100%", "007", '" autofocus x="']
# Nothing tells which of its last two columns is the sales.
TWO_QUANTITIES = "month,wholesaler,product,Qty A,Qty B\n2025-01,North,AMOX,320,32\n2025-01,South,AMOX,110,11\n"
CLIPPED = Path(__file__).with_name("clipped.js").read_text()
TIMEOUT = 120_000  # milliseconds, for a busy machine


def fill_warehouse(warehouse):
    """A year of sales and two runs. AMOX has a cleaned spike, and forecasts of 300 at North and 100 at South."""
    means = {("North", "AMOX"): [300] * 3, ("South", "AMOX"): [100] * 3} | {("<b>", name): [50] * 3 for name in AWKWARD}
    sales = {series: path * 4 for series, path in means.items()}
    sales["North", "AMOX"][5] = 3000
    sales["<b>", SCRIPT][-1] = 1
    sell(warehouse, sales)
    load_products(
        warehouse,
        {"product": "AMOX", "name": "Amoxicillin gélule", "atc": "J01CA04", "price": 2, "stock": 100, "shelf_life": 2},
        {"product": "007", "name": SCRIPT, "replaces": '" autofocus x="', "stock": 500},
    )
    publish(warehouse, 11, means)
    publish(warehouse, 12, means, cleaned=[(month(6), "North", "AMOX", 3000, 300, "spike")])
    change(warehouse, supply.ensure)
    return warehouse


@contextmanager
def serving(url, **environment):
    """The address of a real `rxforecast serve`."""
    command = [sys.executable, "-m", "forecasting", "serve", "--port", "0"]
    environment = os.environ | {"RXFORECAST_DATABASE_URL": url} | environment
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()
    assert server.returncode == 0


@contextmanager
def chromium():
    """Yields a function that opens a page with its own cookies."""
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        pytest.skip("needs chromium on PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=TIMEOUT)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])

        def new_page(**options):
            page = browser.new_page(**options)
            page.set_default_timeout(TIMEOUT)
            return page

        yield new_page
        browser.close()


def clipped(page):
    """What sticks out of the screen, its card or a box that scrolls, on a phone and on a desk, with all unfolded."""
    found = []
    page.wait_for_load_state()
    for width in (390, 1400):
        page.set_viewport_size({"width": width, "height": 900})
        found += [f"{width}: {what}" for what in page.evaluate(CLIPPED)]
    return found
