import json
from pathlib import Path

from airflow.sdk import BaseNotifier


class FileNotifier(BaseNotifier):
    """Appends each alert to a file, rendered as any of Airflow's notifiers would render it."""

    template_fields = ("kind", "text")

    def __init__(self, path, kind, text):
        super().__init__()
        self.path, self.kind, self.text = path, kind, text

    def notify(self, context):
        with Path(self.path).open("a") as file:
            print(json.dumps([self.kind, self.text]), file=file)
