"""The `[reading]` and `[wholesalers.NAME]` tables: how files are read."""

from forecasting.settings.section import Section


class ReadingSettings(Section):
    """What a file cannot say for itself."""


class WholesalerSettings(ReadingSettings):
    """One wholesaler's own settings, over those of `[reading]`."""
