"""The validation report, from the delivery's page."""

from forecasting.pipeline.intake import receive
from tests.ingest.files import write
from tests.warehouse.loading import cells, deliver
from tests.web.client import visit
from tests.web.harness import SCRIPT


def test_it_is_linked_and_served_from_the_warehouse_alone(warehouse, warehouse_settings):
    file = write(warehouse_settings.folder, "period,product,quantity\n2024-01-01,A,-1234\n")
    held = receive.ingest(warehouse, warehouse_settings, file, wholesaler=SCRIPT)
    deliver(warehouse, cells((1, SCRIPT, "A", 1234)), received=held.received)
    assert not warehouse_settings.home.exists()
    client = visit(warehouse.url)
    page = client.get("/deliveries/1").text
    assert 'href="/deliveries/1/report"' in page
    assert "replaced by a later delivery" in page
    report = client.get("/deliveries/1/report")
    assert "-1234" in report.text
    assert "<script" not in report.text
    assert report.headers["Content-Security-Policy"].startswith("sandbox; default-src 'none'")

    assert "/report" not in client.get("/deliveries/2").text
    assert client.get("/deliveries/2/report").status_code == 404
