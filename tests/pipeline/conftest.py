import pytest

from forecasting.settings import load_settings


@pytest.fixture
def settings(warehouse_settings, monkeypatch):
    """With an inbox whose files count as whole at once."""
    monkeypatch.setenv("RXFORECAST_SCHEDULE_SETTLE_SECONDS", "0")
    (warehouse_settings.folder / "inbox").mkdir()
    return load_settings()
