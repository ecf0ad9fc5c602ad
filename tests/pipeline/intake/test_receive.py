"""A delivery that is read otherwise than the same wholesaler's last one is held."""

import pytest

from forecasting.pipeline.intake import receive
from forecasting.warehouse import deliveries
from tests.ingest.files import write
from tests.warehouse.loading import change

FIRST = "Date,Item code,Qty,Sales\n31/01/2023,A,5,50\n28/02/2023,A,5,50\n01/02/2023,A,5,50\n"


@pytest.fixture
def send(settings, warehouse):
    def send(text, wholesaler="North"):
        return receive.ingest(warehouse, settings, write(settings.folder, text), wholesaler=wholesaler)

    assert send(FIRST).status == "stored"
    return send


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Date,Item code,Sales\n2023-03-31,A,50\n", 'its quantity column is "sales", not "qty"'),
        ("Date,Item code,Packs\n2023-03-31,A,5\n", 'its quantity column is "packs", not "qty"'),
        ("Date,Item name,Qty\n2023-03-31,Alvexin,5\n", 'its product column is "item name", not "item code"'),
        ("Date,Item code,Qty\n03/31/2023,A,5\n", 'its order of dates is "month first", not "day first"'),
    ],
)
def test_another_reading_is_held_until_it_is_released(warehouse, send, text, cause):
    assert send(text, "South").status == "stored"
    held = send(text)
    assert held.status == "held"
    assert f"otherwise than delivery 1: {cause}" in held.causes[0]
    change(warehouse, deliveries.release, held.id)
    assert send(text.replace("2023", "2022")).status == "stored"


def test_a_mere_change_of_words_is_not_held(send):
    assert send("Month,SKU,Units\n2023-03,A,5\n").status == "stored"
