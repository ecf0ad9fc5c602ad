import os
from typing import ClassVar

from forecasting.pipeline import alerts
from forecasting.pipeline.alerts import Alert
from forecasting.settings import load_settings


class Flaky:
    heard: ClassVar = []

    def __init__(self, down):
        self.down = down

    def __call__(self, context):
        if os.environ.get(self.down):
            raise ConnectionError
        self.heard.append(context["alert"])


def test_a_notifier_that_is_down_stops_nothing_and_hears_later(tmp_path, monkeypatch):
    notifiers = [{"class": "no.such.Notifier"}, {"class": f"{__name__}.Flaky", "down": "MAIL_IS_DOWN"}]
    settings = load_settings(home=tmp_path, schedule={"notifiers": notifiers})
    alert = alerts.failure("forecast", "manual", "1", OSError("The disk is full."))
    monkeypatch.setenv("MAIL_IS_DOWN", "1")
    alerts.send([alert], settings, {})
    monkeypatch.delenv("MAIL_IS_DOWN")
    alerts.send([alert, alert], settings, {})
    assert Flaky.heard == [Alert("failure", "The task forecast of manual failed", "The disk is full.", "1")]
