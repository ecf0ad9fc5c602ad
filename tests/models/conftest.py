import pytest


@pytest.fixture
def brief_training(monkeypatch):
    monkeypatch.setattr("forecasting.models.papers.recurrent.training.MOST_EPOCHS", 2)
    monkeypatch.setattr("forecasting.models.papers.mstl_ceemdan.MOST_ORIGINS", 8)
