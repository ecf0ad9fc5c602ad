"""What the tables of one delivery share while it is read."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

from forecasting.ingest import limits
from forecasting.ingest.checks.ledger import Ledger
from forecasting.ingest.delivery.sender_settings import options_for
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import quoted
from forecasting.ingest.tables.mapping import Mapping
from forecasting.ingest.values.names import Names
from forecasting.ingest.vocabulary.spelling import tidy
from forecasting.settings import Settings
from forecasting.settings.reading import ReadingSettings

SURROGATE = re.compile("[\ud800-\udfff]")  # stands for a byte of the command line that is not text


@dataclass(frozen=True)
class DeliveryState:
    settings: Settings
    ledger: Ledger = field(default_factory=Ledger)
    wholesalers: Names = field(default_factory=Names)
    products: Names = field(default_factory=Names)
    mappings: dict[Path, Mapping] = field(default_factory=dict)  # those read so far

    def options_of(self, wholesaler: int) -> ReadingSettings:
        return options_for(self.settings, self.wholesalers.spelling(wholesaler))


def begin_delivery(settings: Settings, sender: str | None, log: Log) -> DeliveryState:
    if sender is not None and (not 1 <= len(tidy(sender)) <= limits.NAME_LENGTH or SURROGATE.search(sender)):
        raise log.refusal(
            f"{quoted(sender)} cannot be a wholesaler's name. Give 1 to {limits.NAME_LENGTH} characters of text."
        )
    delivery = DeliveryState(settings)
    for name in settings.wholesalers:
        delivery.wholesalers.prefer(name)
    return delivery
